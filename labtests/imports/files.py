"""A file into a study: read and compared first, so that the study is locked only for the writing."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace

import pandas as pd
from django.core.exceptions import PermissionDenied, ValidationError

from labtests import records
from labtests.audit.channels import Channel, through
from labtests.export import dataset_of
from labtests.imports.batch import Batch, Report, silently
from labtests.imports.choices import Choices
from labtests.imports.comparison import compare
from labtests.imports.counts import KEYS
from labtests.imports.failures import name_lamps, save_failures
from labtests.imports.groups import design_of, save_groups
from labtests.imports.journal import latest_change
from labtests.imports.lamps import save_lamps
from labtests.imports.readings import save_readings
from labtests.models import Import, Quantity, Stage, Study
from labtests.models.change import Action
from labtests.models.study import Origin
from labtests.tables.design import Design
from labtests.tables.errors import Problem, TableError
from labtests.tables.headers import Kind
from labtests.tables.options import ReadOptions
from labtests.tables.strays import stray_groups
from labtests.tables.table import Table
from labtests.tables.whole_study import WholeFile, in_sheet, recognise_whole


def import_file(
    study: Study,
    file_name: str,
    content: bytes,
    *,
    by: records.Actor,
    options: ReadOptions | None = None,
    choices: Choices | None = None,
) -> Import:
    """Add a file's table to `study`, with the lamps, groups and stages that it implies, and keep the file.

    Raises a `TableError`, and saves nothing, if any row is at fault or contradicts the study.
    """
    with importing(study, file_name, content, by, options or ReadOptions(), choices or Choices()) as source:
        return source


@contextmanager
def importing(
    study: Study,
    file_name: str,
    content: bytes,
    by: records.Actor,
    options: ReadOptions,
    choices: Choices,
    report: Report = silently,
) -> Iterator[Import]:
    """`import_file`, for a caller with something of its own to write in the same transaction."""
    choices.check()
    report(0.02, "Reading the file")
    recognition = read(content, options)
    source = Import(
        study=study,
        file_name=printable(file_name),
        content=content,
        sha256=hashlib.sha256(content).hexdigest(),
        options=options.model_dump(mode="json", exclude_defaults=True),
        imported_by_id=by.pk if by else None,
    )
    with (
        through(Channel.IMPORT),
        written(source, recognition.require_table(), by, choices, report, beside=recognition.beside) as batch,
    ):
        if choices.conflicts_seen not in ("", batch.conflicts_hash.hexdigest()) and batch.conflict_count:
            cause = "The study has changed since the preview, and so have the conflicts. Look at them and choose again."
            raise TableError([Problem(cause)])
        records.trace(source, Action.CREATED, by, new={"file_name": source.file_name, "sha256": source.sha256})
        source.counts = {key: batch.counts[key] for key in KEYS}
        source.journal = asdict(replace(batch.journal, last_change=latest_change()))
        source.warnings = [{"code": "reading", "message": note.message} for note in recognition.notes if note.important]
        source.warnings += [*_warnings(batch), *_lost_mark(source.file_name, batch.study)]
        source.save(update_fields=["counts", "journal", "warnings"])
        yield source


def doubts_about(source: Import) -> list[str]:
    """What the user should check after an import."""
    return [warning["message"] for warning in source.warnings]


def printable(file_name: str) -> str:
    return "".join(filter(str.isprintable, file_name)).strip()[-255:] or "table.csv"


def read(content: bytes, options: ReadOptions) -> WholeFile:
    return recognise_whole(content, options, {quantity.name: quantity.column for quantity in Quantity.objects.all()})


@contextmanager
def written(
    source: Import,
    table: Table,
    by: records.Actor,
    choices: Choices,
    report: Report,
    *,
    beside: Sequence[Table] = (),
    rehearsal: bool = False,
) -> Iterator[Batch]:
    """Write `table`, and hold the transaction open. A study that is not yet saved is created in it."""
    if any(each.kind == Kind.STAGES for each in (table, *beside)) and by and not by.has_perm("labtests.add_stage"):  # type: ignore[union-attr]
        raise PermissionDenied("A table of stages changes the study's design. Ask an engineer to import it.")
    study = source.study
    report(0.3, "Comparing it with the study")
    version = _version(study)
    plan = None if beside else _plan(study, table)
    try:
        with records.editing(study):
            if plan and _version(study) != version:
                plan = _plan(study, table)
            report(0.45, "Saving lamps and groups")
            if study.pk is None:
                records.save(study, by=by)
            # Not through records.save, which would mark results as stale even where the file adds nothing.
            source.save()
            batch = Batch(source, table, by, choices, report, rehearsal)
            for other in beside:
                if other.kind == Kind.FAILURES:  # before the readings, so that a failed lamp's 0 is no news
                    _save(batch, *_plan(study, table), lamps_only=True)
                _save_sheet(batch, other)
            _save(batch, *(plan or _plan(study, table)))
            yield batch
    except ValidationError as error:
        raise TableError(Problem(message) for message in error.messages) from error


def _save(batch: Batch, table: Table, design: Design, values: pd.DataFrame | None, *, lamps_only: bool = False) -> None:
    batch.table = table
    groups = save_groups(batch, design)
    if lamps_only:
        save_lamps(batch, groups)
        table.raise_problems()
    elif values is not None:
        save_readings(batch, save_lamps(batch, groups), values)
    elif table.kind == Kind.FAILURES:
        name_lamps(batch)
        save_failures(batch, save_lamps(batch, groups))


def _save_sheet(batch: Batch, table: Table) -> None:
    try:
        _save(batch, *_plan(batch.study, table))
    except TableError as error:
        where = in_sheet(table.kind.capitalize())
        raise TableError(replace(problem, message=problem.message + where) for problem in error.problems) from None


def _version(study: Study) -> int | None:
    version = Study.objects.filter(pk=study.pk).values_list("data_version", flat=True).first()
    if study.pk and version is None:
        raise TableError([Problem("Somebody else has just deleted this study.")])
    return version


def _plan(study: Study, table: Table) -> tuple[Table, Design, pd.DataFrame | None]:
    table = replace(table, rows=table.rows.copy(), problems=[])
    design = design_of(study) if study.pk else Design()
    design.take(table)
    return table, design, compare(study, table) if table.kind == Kind.READINGS else None


def _lost_mark(file_name: str, study: Study) -> Iterator[dict[str, str]]:
    """An export's name is all that marks its data as simulated."""
    if f"-{Origin.SIMULATED}" in file_name and study.origin != Origin.SIMULATED:
        message = (
            f"The file's name says that its data is simulated, but the study's origin is {study.origin}. "
            "If it is simulated, edit the study and say so, or undo this import."
        )
        yield {"code": "simulated-file", "message": message}


def _warnings(batch: Batch) -> Iterator[dict[str, str]]:
    if batch.dark_lamps and not batch.choices.zeros_as_failures:
        serials = [lamp.lamp for lamp in batch.dark_lamps]
        listed = ", ".join(serials[:10]) + (" and others" if len(serials) > 10 else "")
        message = (
            f"A light output of 0 was saved as a reading, with no failure, for lamp{'s' * (len(serials) > 1)} "
            f"{listed}. If the light is out, import the file again and choose to record zeros as failures."
        )
        yield {"code": "dark-lamp", "message": message}
    # Only a group with a made-up name can be a stray, and only beside one whose stress changes.
    made_up = batch.counts["groups"] and batch.counts["readings"] and "group" not in batch.table.headers
    if made_up and Stage.objects.filter(group__study=batch.study, order__gt=1).exists():
        yield from ({"code": "stray-group", "message": doubt} for doubt in stray_groups(dataset_of(batch.study)))
