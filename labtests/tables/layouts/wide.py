"""A table with a row for each lamp and a column for each readout, or its transpose."""

import re
from dataclasses import replace

import numpy as np

from labtests.tables.errors import Problem, TableError
from labtests.tables.fields import UNLABELLED, Context, Extract, Field
from labtests.tables.findings import Unanswered
from labtests.tables.headers import Kind, is_quantity
from labtests.tables.layouts.axes import lamp_rows, readout_columns
from labtests.tables.layouts.body import Body
from labtests.tables.layouts.upright import Sheet, upright
from labtests.tables.limits import check_cells, check_values
from labtests.tables.options import IGNORE
from labtests.tables.readouts import Readout
from labtests.tables.units import SAME, UNITS
from labtests.tables.vocabulary import CHOICES, EXACT, Meaning, mapped


def wide_extract(body: Body, transposed: bool, context: Context) -> Extract:
    sheet = upright(body, transposed, context)
    readouts, namer, sources = readout_columns(sheet, context)
    keys = namer.fields
    if "lamp" not in keys and not {"group", "count"} <= keys.keys():
        if namer.unsettled:
            raise Unanswered
        raise TableError([Problem("No column names the lamps. Add one, or say which it is.", body.header_row)])
    if not readouts:
        raise TableError([Problem("No readout has its hours. Check the layout, or add them.", body.header_row)])
    lamps, per_readout = lamp_rows(sheet, keys.get("lamp") or keys["group"], list(readouts), context)
    if transposed:
        readouts = _with_chosen_quantity(readouts, body, context)
    clocks = {readout.clock for readout in readouts.values() if readout.has_unit and readout.time != "0"} or {"hours"}
    if len(clocks) > 1:
        raise TableError([Problem("Some readouts are in hours and others in cycles. Use one.", body.header_row)])
    clock = clocks.pop()
    check_values(int((sheet.cells[lamps][:, list(readouts)] != "").sum()))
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
            elif len({UNITS.get(name, {}).get(one.unit, SAME) for one in (fields[name].meaning, meaning)}) > 1:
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


def _with_chosen_quantity(readouts: dict[int, Readout], body: Body, context: Context) -> dict[int, Readout]:
    """To say what a lamp's column holds is to say what all of them do."""
    chosen = {name for header in body.headers[1:] if (name := context.options.columns.get(header, IGNORE)) != IGNORE}
    quantities = [meaning for name in chosen if is_quantity((meaning := mapped("", name)).name)]
    if len(quantities) > 1:
        raise TableError([Problem("With a column for each lamp, all hold one quantity. Choose one.", body.header_row)])
    return {place: replace(one, quantity=quantities[0]) for place, one in readouts.items()} if quantities else readouts


def _slots(sheet: Sheet, readouts: dict[int, Readout], context: Context) -> dict[str, dict[str, int]]:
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
