"""A table with a row for each lamp and a column for each readout, or its transpose."""

import re
from dataclasses import dataclass, replace

import numpy as np

from labtests.tables.columns import CONDITIONS, TEXT_COLUMNS
from labtests.tables.errors import Problem, TableError
from labtests.tables.fields import UNLABELLED, Context, Extract, Field
from labtests.tables.findings import Unanswered, listed
from labtests.tables.headers import Kind, is_quantity
from labtests.tables.heading import meaning_in
from labtests.tables.layouts.body import Body
from labtests.tables.layouts.naming import Namer
from labtests.tables.layouts.summaries import may_name_a_summary, summary_rows
from labtests.tables.limits import check_cells
from labtests.tables.options import IGNORE
from labtests.tables.readouts import Readout, readout_of
from labtests.tables.values import is_missing, quoted
from labtests.tables.vocabulary import CHOICES, EXACT, WEAK, Meaning, mapped

_COPY = re.compile(r" \(column [A-Z]+\)$")
_PER_READOUT = frozenset({*CONDITIONS, "temperature", "cycles", "hours", "date", IGNORE})


@dataclass
class _Sheet:
    """The table with its lamps down and its readouts across, whichever way the file has them."""

    body: Body
    transposed: bool
    across: list[str]
    cells: np.ndarray
    merged: np.ndarray

    def place(self, down: int | None, across: int) -> tuple[int, str]:
        """The file's row and header of a cell, or with `down` as None, of the label above it."""
        body = self.body
        if self.transposed:
            return int(body.rows[across - 1]) if across else body.header_row, body.headers[
                0 if down is None else down + 1
            ]
        return body.header_row if down is None else int(body.rows[down]), body.headers[across]

    def name(self, down: int) -> str:
        return "a column" if self.transposed else f"row {self.body.rows[down]}"


def wide_extract(body: Body, transposed: bool, context: Context) -> Extract:
    sheet = _upright(body, transposed)
    readouts, namer, sources = _columns(sheet, context)
    keys = namer.fields
    if "lamp" not in keys and not {"group", "count"} <= keys.keys():
        if namer.unsettled:
            raise Unanswered
        raise TableError([Problem("No column names the lamps. Add one, or say which it is.", body.header_row)])
    if not readouts:
        raise TableError([Problem("No readout has its hours. Check the layout, or add them.", body.header_row)])
    lamps, per_readout = _lamp_rows(sheet, keys.get("lamp") or keys["group"], list(readouts), context)
    clocks = {readout.clock for readout in readouts.values() if readout.has_unit and readout.time != "0"} or {"hours"}
    if len(clocks) > 1:
        raise TableError([Problem("Some readouts are in hours and others in cycles. Use one.", body.header_row)])
    clock = clocks.pop()
    slots = _slots(sheet, readouts, context)
    check_cells(len(lamps) * len(slots) * len({name for slot in slots.values() for name in slot}))
    firsts = [next(iter(slot.values())) for slot in slots.values()]
    fields = {name: replace(field, cells=np.repeat(field.cells[lamps], len(slots))) for name, field in keys.items()}
    times = np.array([readouts[place].time for place in firsts], object)
    fields[clock] = Field(clock, Meaning(clock, rank=EXACT), np.tile(times, len(lamps)))
    for name, (down, field) in per_readout.items():
        if name in fields:
            context.refuse(f"The table gives {name} twice. Keep one.", *sheet.place(down, 0))
        else:
            fields[name] = replace(field, cells=np.tile(sheet.cells[down, firsts], len(lamps)))
    for at, slot in enumerate(slots.values()):
        for name, place in slot.items():
            meaning = readouts[place].quantity or Meaning(UNLABELLED)
            if name not in fields:
                fields[name] = Field(sheet.across[place], meaning, np.full(len(lamps) * len(slots), "", object))
            elif fields[name].meaning.unit != meaning.unit and name != "maintenance":
                context.refuse(f"Other readouts give {name} in another unit. Use one.", *sheet.place(None, place))
            fields[name].cells[at :: len(slots)] = sheet.cells[lamps, place]
    places = list(slots.values())

    def locate(label: int, name: str | None) -> tuple[int, str | None]:
        lamp, at = divmod(label, len(slots))
        if name in per_readout:
            return sheet.place(per_readout[name][0], firsts[at])
        if name == clock:
            return sheet.place(None, firsts[at])
        slot = places[at]
        across = sources.get(name or "", slot.get(name or "", slot.get(UNLABELLED, firsts[at])))
        return sheet.place(int(lamps[lamp]), across)

    # A lamp without a value at a readout was not there, so its row must not lengthen its history.
    labels = np.arange(len(lamps) * len(slots))
    if not per_readout:
        filled = np.any([field.cells != "" for name, field in fields.items() if is_quantity(name)], axis=0)
        labels, fields = labels[filled], {name: replace(one, cells=one.cells[filled]) for name, one in fields.items()}
    if not len(labels):
        raise TableError([Problem("The table has no measured value. Fill in the readings.")])
    return Extract(Kind.READINGS, fields, labels, body.header_row, body.delimiter, locate)


def _upright(body: Body, transposed: bool) -> _Sheet:
    while len(body.headers) > 1 and 0 in body.unnamed and not body.cells[:, 0].any():  # a margin
        body.headers, body.cells, body.merged = body.headers[1:], body.cells[:, 1:], body.merged[:, 1:]
        body.unnamed = {place - 1 for place in body.unnamed if place}
    if not transposed:
        return _Sheet(body, False, body.headers, body.cells, body.merged)
    serials = ["" if place in body.unnamed else _COPY.sub("", header) for place, header in enumerate(body.headers)]
    cells, merged = (np.vstack([np.array(serials, object), rows]).T[1:] for rows in (body.cells, body.merged))
    return _Sheet(body, True, ["lamp", *body.cells[:, 0]], cells, merged)


def _columns(sheet: _Sheet, context: Context) -> tuple[dict[int, Readout], Namer, dict[str, int]]:
    """The readouts by place; the columns that describe a lamp; and the places of those."""
    body, options = sheet.body, context.options
    # A transposed table's labels are not headers of the file, so they do not show in the preview.
    quiet = replace(context, found=replace(context.found, columns=[])) if sheet.transposed else context
    namer = Namer(Kind.READINGS, None if sheet.transposed else body.header_row, quiet, takes_unknown=False)
    meanings = [meaning_in(header, options) for header in sheet.across]
    named = any(meaning and meaning.name in ("lamp", "count") for meaning in meanings)
    corner = meaning_in(body.headers[0], options)
    unit = corner if corner and corner.name in ("hours", "cycles") else Meaning("hours")
    readouts, summaries = {}, []
    for place, (header, meaning) in enumerate(zip(sheet.across, meanings, strict=True)):
        chosen = options.columns.get(header)
        readout = readout_of(header if sheet.transposed else _COPY.sub("", header)) if place else None
        if readout and (not chosen or (chosen != IGNORE and is_quantity(chosen))):
            if not readout.has_unit:
                time = f"{readout.time} {unit.unit}" if unit.unit else readout.time
                readout = replace(readout, time=type(readout.time)(time), clock=unit.name, has_unit=True)
            readouts[place] = replace(readout, quantity=mapped(header, chosen)) if chosen else readout
        elif place == 0 and not named and not (chosen and meaning and meaning.name in TEXT_COLUMNS):
            namer.add(header, sheet.merged[:, 0], meaning=Meaning("lamp", rank=WEAK))
        elif may_name_a_summary(header) and not meaning:
            summaries.append(quoted(header))
        elif sheet.transposed and not meaning:
            if sheet.cells[:, place].any():
                context.refuse(f"{quoted(header)} is not a time. Give the hours.", *sheet.place(None, place))
        else:
            unnamed = not sheet.transposed and place in body.unnamed
            cells = sheet.cells if meaning and is_quantity(meaning.name) else sheet.merged
            namer.add(header, cells[:, place], unnamed=unnamed, rows=body.rows)
    if summaries:
        context.found.warn(f"Left out as a summary of the readouts: {listed(summaries)}.")
    for name in ("date", "clock", "hours", "cycles"):
        namer.drop(name, "the readouts give the time")
    namer.report()
    sources = {name: sheet.across.index(field.header) for name, field in namer.fields.items()}
    for name in [name for name in namer.fields if is_quantity(name)]:
        field = namer.fields.pop(name)
        context.found.warn(f'Column "{field.header}" names no readout, so it was taken as measured at 0 h.')
        readouts[sources.pop(name)] = Readout("0", quantity=field.meaning)
    if not sheet.transposed:
        shown = {column.header for column in context.found.columns}
        for place, readout in readouts.items():
            if sheet.across[place] not in shown:
                name = readout.quantity.name if readout.quantity else UNLABELLED
                context.show(sheet.across[place], name, sheet.cells[:, place], f"at {readout.time}")
        order = {header: place for place, header in enumerate(sheet.across)}
        context.found.columns.sort(key=lambda column: order[column.header])
    return readouts, namer, sources


def _lamp_rows(
    sheet: _Sheet, who: Field, places: list[int], context: Context
) -> tuple[np.ndarray, dict[str, tuple[int, Field]]]:
    """The rows that are lamps, and those that give something for each readout, such as its stress."""
    labels, values = who.cells.copy(), sheet.cells[:, places]
    unfit = labels == ""
    for down in np.flatnonzero(unfit):
        labels[down] = next((cell for cell in sheet.cells[down] if may_name_a_summary(cell)), "")
    namer = Namer(Kind.READINGS, sheet.body.header_row if sheet.transposed else None, context, takes_unknown=False)
    lamps, downs = np.ones(len(labels), bool), {}
    if sheet.transposed:
        context.show(sheet.body.headers[0], "hours", sheet.across[1:])
    for down, label in enumerate(labels):
        # One or two letters are as likely a serial: A, B, … H.
        chosen = label in context.options.columns
        meaning = meaning_in(label, context.options) if chosen or (len(label) > 1 and not label[-1].isdigit()) else None
        if meaning and meaning.name in _PER_READOUT and (chosen or len(label) > 2 or label in ("Tj", "Ta", "Tc", "Ts")):
            namer.add(label, values[down])
            lamps[down], downs[label] = False, down
        elif sheet.transposed and label:
            context.show(label, UNLABELLED, values[down], f"of lamp {label}")
    for name in ("date", "hours"):
        namer.drop(name, "the readouts give the time")
    namer.report()
    rows = np.flatnonzero(lamps)
    lamps[rows] = ~summary_rows(labels[rows], values[rows], unfit[rows], lambda at: sheet.name(rows[at]), context)
    empty = lamps & np.array([all(map(is_missing, row)) for row in values])
    if names := [quoted(label) for label in labels[empty] if label]:
        context.found.warn(f"Left out, having no value: {listed(names)}.")
    return np.flatnonzero(lamps & ~empty), {name: (downs[field.header], field) for name, field in namer.fields.items()}


def _slots(sheet: _Sheet, readouts: dict[int, Readout], context: Context) -> dict[str, dict[str, int]]:
    """For each time, the place of each quantity."""
    slots: dict[str, dict[str, int]] = {}
    for place, readout in readouts.items():
        name = readout.quantity.name if readout.quantity else UNLABELLED
        time = re.sub(r"(?i) (h|hrs?|hours?|cycles?)$", "", readout.time)
        if slots.setdefault("0" if re.fullmatch(r"0+( .*)?", time) else time, {}).setdefault(name, place) != place:
            what = CHOICES.get(name, "a value" if name == UNLABELLED else name)
            cause = f"Another readout already has {what} at this time. Correct the time, or give replicates a row each."
            context.refuse(cause, *sheet.place(None, place))
    return slots
