"""A table with a row for each readout, failure or stage."""

import numpy as np

from labtests.tables.columns import TEXT_COLUMNS
from labtests.tables.errors import Problem, TableError
from labtests.tables.fields import Context, Extract, Field
from labtests.tables.findings import Unanswered
from labtests.tables.headers import Kind, is_quantity, lacking
from labtests.tables.heading import meaning_in
from labtests.tables.layouts.body import Body
from labtests.tables.layouts.naming import Namer
from labtests.tables.layouts.summaries import may_name_a_summary, summary_rows
from labtests.tables.limits import MAX_COLUMNS
from labtests.tables.vocabulary import EXACT, Meaning

_TIMES = ("hours", "cycles", "date", "life", "last_ok", "duration_h")


def long_extract(body: Body, announced: str, context: Context) -> Extract:
    if len(body.headers) - len(body.unnamed) > MAX_COLUMNS:
        cause = f"The table has over {MAX_COLUMNS} columns. Remove those that are not needed."
        raise TableError([Problem(cause, body.header_row)])
    meanings = [meaning_in(header, context.options) for header in body.headers]
    kind = _kind(body, Kind(announced), meanings)
    namer = Namer(kind, body.header_row, context)
    for place, (header, meaning) in enumerate(zip(body.headers, meanings, strict=True)):
        # A merged serial or stress holds for all its rows. A merged reading was measured once.
        cells = body.merged if meaning and not is_quantity(meaning.name) else body.cells
        namer.add(header, cells[:, place], unnamed=place in body.unnamed, rows=body.rows)
    if {"status", "censored"} <= namer.fields.keys():
        _refuse_tallies(namer.fields["status"], namer.fields["censored"], body.rows, context)
    _drop_spares(namer, kind)
    namer.report()
    fields = namer.fields
    if lack := lacking(kind, fields):
        if namer.unsettled:
            raise Unanswered
        raise TableError([Problem(lack, body.header_row)])
    wanted = ~_summaries(body, fields, kind, context)
    if not wanted.any():
        cause = "Every row is a summary. Give the lamps' own rows, or group and count columns for averages."
        raise TableError([Problem(cause)])
    if not wanted.all():
        for field in fields.values():
            field.cells = field.cells[wanted]
    return Extract(kind, fields, body.rows[wanted], body.header_row, body.delimiter)


def _kind(body: Body, announced: Kind, meanings: list[Meaning | None]) -> Kind:
    """Time and status make a table of failures, unless its lamps come back with a quantity of the lab's own."""
    names = [meaning.name if meaning else "" for meaning in meanings]
    if announced == Kind.FAILURES and {"lamp", ""} <= set(names) and {"hours", "cycles", "date"} & set(names):
        serials = [serial for serial in body.merged[:, names.index("lamp")] if serial]
        if len(set(serials)) < len(serials):
            return Kind.READINGS
    return announced


def _refuse_tallies(failed: Field, survived: Field, rows: np.ndarray, context: Context) -> None:
    """Columns "Failed" and "Suspended" may count lamps, and would then lose some if read as one status."""
    cause = "This row seems to count lamps. Give failed and surviving lamps a row each, with a status and a count."
    for row, one, other in zip(rows, failed.cells, survived.cells, strict=True):
        if one.isdecimal() and other.isdecimal() and {one, other} != {"0", "1"}:
            context.refuse(cause, row, survived.header)


def _drop_spares(namer: Namer, kind: Kind) -> None:
    """Of several ways to tell the time, the most direct one counts."""
    fields = namer.fields
    if kind == Kind.FAILURES:
        ways: list[str] = [name for name in ("last_ok", "life", "hours", "cycles", "date") if name in fields]
        for name in ways[1:]:
            namer.drop(name, f'"{fields[ways[0]].header}" gives the time')
        for name in ("status", "censored") if "last_ok" in fields else ("censored",) * ("status" in fields):
            namer.drop(name, "other columns say which lamps failed")
    elif "hours" in fields or ("cycles" in fields and "date" in fields and fields["date"].meaning.rank < EXACT):
        namer.drop("date", "the table gives the time under test")
    if "date" not in fields:
        namer.drop("clock", "it is a time of day")
    elif clock := fields.pop("clock", None):
        date = fields["date"]
        days = (day.removesuffix(" 00:00:00") for day in date.cells)
        date.cells = np.array([f"{day} {time}".strip() for day, time in zip(days, clock.cells, strict=True)], object)


def _summaries(body: Body, fields: dict[str, Field], kind: Kind, context: Context) -> np.ndarray:
    """The label stands in the lamp's column or, where that is empty, in another."""
    nothing = np.full(len(body.rows), "", object)
    who = fields.get("lamp") or (fields.get("group") if kind == Kind.READINGS else None)
    labels = (who.cells if who else nothing).copy()
    timed = np.any([fields[name].cells != "" for name in _TIMES if name in fields], axis=0)
    unfit = ~timed
    names = {field.header: name for name, field in fields.items()}
    for place, header in enumerate(body.headers):
        if not len(blank := np.flatnonzero(labels == "")):
            break
        cells = body.cells[blank, place]
        # A group or a mode may have any name where the row is whole.
        whole = timed[blank] & (names.get(header, "lamp") in TEXT_COLUMNS) & (not who or "count" in fields)
        suspects = {text for text in set(cells) if may_name_a_summary(text)}
        if suspects and len(found := blank[np.array([cell in suspects for cell in cells]) & ~whole]):
            labels[found], unfit[found] = body.cells[found, place], True
    measured = [field.cells for name, field in fields.items() if is_quantity(name)]
    values = measured or [fields[name].cells for name in _TIMES if name in fields]
    return summary_rows(labels, np.column_stack(values), unfit, lambda at: f"row {body.rows[at]}", context)
