"""Columns of text to a canonical table, whose rules are still to be checked."""

from dataclasses import replace

import numpy as np
import pandas as pd

from labtests.tables.columns import CONDITIONS, JOINED, LARGEST, LOOPS, QUANTITIES, TEXT_COLUMNS, Column
from labtests.tables.fields import UNLABELLED, Context, Extract
from labtests.tables.findings import Unanswered
from labtests.tables.headers import Kind, is_quantity
from labtests.tables.limits import check_values
from labtests.tables.options import FLUX_THEN_MAINTENANCE
from labtests.tables.parsing import chromaticity, light, measures, serials, status, times
from labtests.tables.parsing.draft import Draft
from labtests.tables.table import Table
from labtests.tables.values import NumberColumn, decimal_marks, parse_names

_LIMITS = {
    **CONDITIONS,
    **QUANTITIES,
    **{name: Column(name, name, "", 0, LARGEST) for name in ("hours", "cycles", "last_ok", "failed_by")},
    JOINED.name: JOINED,
    LOOPS.name: LOOPS,
    "duration_h": Column("duration_h", "Duration", "h", 0.001, LARGEST),
    "replicate": Column("replicate", "Replicate", "", 1, 1000),
    "count": Column("count", "Count", "", 0, 1e9),
}


def parse(extract: Extract, context: Context) -> Table:
    fields = extract.fields
    measured = [field.cells for name, field in fields.items() if is_quantity(name)]
    check_values(sum(int((cells != "").sum()) for cells in measured) if measured else len(extract.rows))
    draft = Draft(extract, context)
    light.name_wide_values(draft)
    dated = times.dated_fields(fields)
    wordy = TEXT_COLUMNS | {"status", "censored", *dated}
    numbers = {name: NumberColumn(field.cells) for name, field in fields.items() if name not in wordy}
    mark = min(decimal_marks(numbers.values()), default="")
    limits = _LIMITS | dict(context.own_quantities)
    for name, field in fields.items():
        if name in numbers:
            draft.columns[name] = measures.measure(draft, name, numbers[name], mark, limits.get(name))
        elif name in TEXT_COLUMNS:
            draft.columns[name], faults = parse_names(field.cells)
            draft.refuse_at(faults, name)
    times.to_hours(draft, dated)
    if context.found.questions:
        raise Unanswered
    if extract.kind == Kind.FAILURES:
        status.to_intervals(draft)
    elif extract.kind == Kind.READINGS:
        light.settle(draft)
        chromaticity.to_uv(draft)
        serials.tell_apart(draft)
    if context.found.questions:
        raise Unanswered
    table = draft.table
    for name, values in draft.columns.items():
        if name not in TEXT_COLUMNS:
            draft.columns[name] = _plausible(table, extract.rows, values, limits.get(name) or Column(name, name))
    table.rows = pd.DataFrame(
        {name: pd.Series(values, extract.rows, values.dtype) for name, values in draft.columns.items()}
    )
    _show(draft)
    return table


def _plausible(table: Table, rows: np.ndarray, values: np.ndarray, column: Column) -> np.ndarray:
    low = -LARGEST if column.minimum is None else column.minimum
    high = LARGEST if column.maximum is None else column.maximum
    wrong = (values < low) | (values > high)
    for row, value in zip(rows[wrong], values[wrong], strict=True):
        percent = column.name == "maintenance" and 2 < value <= 200
        advice = "This column holds fractions. Write percentages under maintenance_pct." if percent else "Correct it."
        cause = f"{value:.12g} is negative, which this cannot be." if value < low == 0 else column.objection(value)
        table.refuse(row, column.name, f"{cause or 'This number is too large.'} {advice}")
    if column.name in ("count", "replicate", LOOPS.name):
        for row in rows[~wrong & (values > np.floor(values))]:
            table.refuse(row, column.name, "This must be a whole number.")
    return np.where(wrong, np.nan, values) + 0.0  # adding zero turns -0 into 0


def _show(draft: Draft) -> None:
    """The preview names what a column turned out to be, so that a saved mapping says the same."""
    columns = draft.context.found.columns
    for place, column in enumerate(columns):
        if column.taken_as in (UNLABELLED, "maintenance", "maintenance_pct", "flux_lm", FLUX_THEN_MAINTENANCE):
            columns[place] = replace(column, taken_as=draft.outcomes.get(column.taken_as, column.taken_as))
