"""A preview is the import itself, rolled back, so that the two cannot disagree."""

from dataclasses import fields, replace
from uuid import uuid4

import numpy as np
import pandas as pd
from django.core.exceptions import PermissionDenied
from django.db import transaction

from labtests.imports.batch import Batch, Report, silently
from labtests.imports.choices import Choices
from labtests.imports.counts import KEYS
from labtests.imports.files import read, written
from labtests.imports.reports import MAX_LISTED, Preview
from labtests.models import Group, Import, Lamp, Product, Quantity, Study
from labtests.records import Actor
from labtests.tables.errors import Problem, TableError
from labtests.tables.findings import Findings
from labtests.tables.headers import Kind
from labtests.tables.options import ReadOptions

SAMPLE_ROWS = 5000
SAMPLE_CELLS = 100_000
SAMPLE_LAMPS = 200


def rehearse(
    study_id: int | None, content: bytes, options: ReadOptions, choices: Choices, by: Actor, report: Report = silently
) -> Preview:
    """Conflicts are listed and counted as kept, where the import itself would be refused for them."""
    choices = replace(choices, conflicts="keep") if choices.conflicts == "refuse" else choices
    report(0.02, "Reading the file")
    recognition = read(content, options)
    shown = Preview(**{field.name: getattr(recognition, field.name) for field in fields(Findings)})
    if (table := recognition.table) is not None:
        rows = table.rows
        study = Study.objects.get(pk=study_id) if study_id else Study(code=uuid4().hex, title="Preview")
        source = Import(study=study, file_name="preview", content=b"")
        try:
            with written(source, table, by, choices, report, beside=recognition.beside, rehearsal=True) as batch:
                _describe(batch, shown)
                transaction.set_rollback(True)
            if table.kind == Kind.READINGS:
                rows = batch.table.rows  # with the group of each lamp
        except TableError as error:
            shown.problems = list(error.problems)
        except PermissionDenied as error:
            shown.problems = [Problem(str(error))]
        shown.kind, shown.row_count, shown.sample = table.kind, len(rows), _sample(rows, table.kind)
        shown.quantities = table.quantities if table.kind == Kind.READINGS else []
        if table.kind != Kind.STAGES:
            shown.lamp_count = rows["lamp"].nunique() if table.kind == Kind.READINGS else int(rows["count"].sum())
    shown.problem_count, shown.problems = len(shown.problems), shown.problems[:MAX_LISTED]
    return shown


def _describe(batch: Batch, shown: Preview) -> None:
    counts = shown.counts = {key: batch.counts[key] for key in KEYS}
    shown.new = sum(counts[key] for key in ("readings", "failures", "survivors", "survivors_updated"))
    shown.identical = counts["skipped"]
    shown.conflict_count, shown.conflicts = batch.conflict_count, batch.conflicts[:MAX_LISTED]
    shown.conflicts_key = batch.conflicts_hash.hexdigest()
    shown.dark_lamp_count, shown.dark_lamps = len(batch.dark_lamps), batch.dark_lamps[:MAX_LISTED]
    shown.new_lamps, shown.new_groups, shown.new_products, shown.new_quantities = (
        [str(record) for record in batch.created if isinstance(record, model)][:MAX_LISTED]
        for model in (Lamp, Group, Product, Quantity)
    )


def _sample(rows: pd.DataFrame, kind: Kind) -> dict[str, list[float | str | None]]:
    """Whole lamps, spread evenly over the file."""
    room = max(min(SAMPLE_ROWS, SAMPLE_CELLS // rows.shape[1]), 1)
    if len(rows) > room and kind == Kind.READINGS:
        serials = rows["lamp"].unique()
        wanted = int(np.clip(room * len(serials) // len(rows), 1, SAMPLE_LAMPS))
        rows = rows[rows["lamp"].isin(serials[np.linspace(0, len(serials) - 1, wanted).astype(int)])]
    rows = rows.iloc[:: -(-len(rows) // room)]
    return {str(name): cells.astype(object).where(cells.notna(), None).tolist() for name, cells in rows.items()}
