import hashlib

from django.core.exceptions import PermissionDenied, ValidationError

from labtests import records
from labtests.export import dataset_of
from labtests.imports.batch import Batch
from labtests.imports.counts import KEYS
from labtests.imports.failures import name_lamps, save_failures
from labtests.imports.groups import design_of, save_groups
from labtests.imports.lamps import save_lamps
from labtests.imports.readings import save_readings
from labtests.models import Import, Quantity, Study
from labtests.models.change import Action
from labtests.tables.checks import read_table
from labtests.tables.errors import Problem, TableError
from labtests.tables.headers import Kind
from labtests.tables.strays import stray_groups


def import_file(study: Study, file_name: str, content: bytes, *, by: records.Actor) -> Import:
    """Add a canonical table to `study`, with the lamps, groups and stages that it implies, and keep the file.

    Raises a `TableError`, and saves nothing, if any row is at fault or contradicts the study.
    """
    table = read_table(content, {quantity.name: quantity.column for quantity in Quantity.objects.all()})
    if table.kind == Kind.STAGES and by and not by.has_perm("labtests.add_stage"):  # type: ignore[union-attr]
        raise PermissionDenied("A table of stages changes the study's design. Ask an engineer to import it.")
    source = Import(
        study=study,
        file_name="".join(filter(str.isprintable, file_name)).strip()[-255:] or "table.csv",
        content=content,
        sha256=hashlib.sha256(content).hexdigest(),
        imported_by_id=by.pk if by else None,
    )
    try:
        with records.locked(study):
            # Not through records.save, which would mark results as stale even where the file adds nothing.
            source.save()
            batch = Batch(source, table, by)
            _save(batch)
            source.counts = {key: batch.counts[key] for key in KEYS}
            source.save(update_fields=["counts"])
            records.trace(source, Action.CREATED, by, new={"file_name": source.file_name, "sha256": source.sha256})
    except ValidationError as error:
        raise TableError(Problem(message) for message in error.messages) from error
    return source


def doubts_about(source: Import) -> list[str]:
    """What the user should check after an import that made groups from its readings' stresses."""
    made_groups = source.counts["groups"] and source.counts["readings"]
    return list(stray_groups(dataset_of(source.study))) if made_groups else []


def _save(batch: Batch) -> None:
    table = batch.table
    design = design_of(batch.study)
    design.take(table)
    groups = save_groups(batch, design)
    if table.kind == Kind.READINGS:
        save_readings(batch, save_lamps(batch, groups))
    elif table.kind == Kind.FAILURES:
        name_lamps(batch)
        save_failures(batch, save_lamps(batch, groups))
