"""What each column and each row of a wide table is."""

from dataclasses import replace

import numpy as np

from labtests.tables.columns import CONDITIONS
from labtests.tables.fields import UNLABELLED, Context, Field
from labtests.tables.findings import listed
from labtests.tables.headers import Kind, is_quantity
from labtests.tables.heading import meaning_in
from labtests.tables.layouts.naming import Namer
from labtests.tables.layouts.summaries import may_name_a_summary, summary_rows
from labtests.tables.layouts.upright import COPY, Sheet
from labtests.tables.options import IGNORE
from labtests.tables.readouts import Readout, readout_of
from labtests.tables.values import is_missing, quoted
from labtests.tables.vocabulary import MEASURED, WEAK, Meaning, mapped

# What the corner above the serials may say, other than "lamp".
_CORNERS = MEASURED | {"hours", "cycles", "date", "group", "product"}
_PER_READOUT = frozenset({*CONDITIONS, "temperature", "cycles", "hours", "date", IGNORE})


def readout_columns(sheet: Sheet, context: Context) -> tuple[dict[int, Readout], Namer, dict[str, int]]:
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
        readout = readout_of(header if sheet.transposed else COPY.sub("", header)) if place else None
        if readout and (not chosen or (chosen != IGNORE and is_quantity(chosen))):
            if not readout.has_unit:
                time = f"{readout.time} {unit.unit}" if unit.unit else readout.time
                readout = replace(readout, time=type(readout.time)(time), clock=unit.name, has_unit=True)
            readouts[place] = replace(readout, quantity=mapped(header, chosen)) if chosen else readout
        elif place == 0 and not named and not chosen and (not meaning or meaning.name in _CORNERS):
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


def lamp_rows(
    sheet: Sheet, who: Field, places: list[int], context: Context
) -> tuple[np.ndarray, dict[str, tuple[int, Field]]]:
    """The rows that are lamps, and those that give something for each readout, such as its stress."""
    labels, values = who.cells.copy(), sheet.cells[:, places]
    unfit = labels == ""
    for down in np.flatnonzero(unfit).tolist():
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
