"""The rows under a header, less those that hold no data."""

import re
from dataclasses import dataclass

import numpy as np

from labtests.tables.errors import Problem, TableError
from labtests.tables.fields import Context
from labtests.tables.findings import listed
from labtests.tables.grid import Grid, column_letters
from labtests.tables.heading import Heading
from labtests.tables.layouts.summaries import names_a_summary
from labtests.tables.values import quoted

_REMARK = re.compile(r"[#*]\D|//|\S+ \S+ \S|\w+: |\w{3,} [^\W\d]{3,}|(?i:end|eof)$")


@dataclass
class Body:
    """`headers` are distinct and never empty. `merged` is `cells` with each merged cell filled down."""

    headers: list[str]
    unnamed: set[int]
    cells: np.ndarray
    merged: np.ndarray
    rows: np.ndarray
    header_row: int
    delimiter: str

    def keep(self, wanted: np.ndarray) -> None:
        if not wanted.all():
            shared = self.merged is self.cells
            self.cells, self.rows = self.cells[wanted], self.rows[wanted]
            self.merged = self.cells if shared else self.merged[wanted]


def labels_of(headers: list[str]) -> list[str]:
    """A label for each column that messages and mappings can tell from the others."""
    labels: dict[str, None] = {}
    for place, header in enumerate(headers):
        letters = column_letters(place)
        label = f"{header} (column {letters})" if header in labels else header or f"Column {letters}"
        labels[label if label not in labels else f"{label} {place + 1}"] = None
    return list(labels)


def body_of(grid: Grid, heading: Heading, context: Context) -> Body:
    start, headers = heading.body, heading.headers
    cells = merged = grid.cells[start:]
    if grid.merged:
        merged = np.column_stack([grid.filled_down(place, start) for place in range(cells.shape[1])])
    unnamed = {place for place, header in enumerate(headers) if not header or re.fullmatch(r"Unnamed: \d+", header)}
    header_row = int(grid.rows[heading.top])
    body = Body(labels_of(headers), unnamed, cells, merged, grid.rows[start:], header_row, grid.delimiter)
    filled = cells != ""
    repeats = np.zeros(len(cells), bool)
    for header in grid.cells[heading.top : start]:
        repeats |= (cells == header).all(axis=1)
    if repeats.any():
        context.found.warn(f"Left out, as it repeats the header: row {listed(body.rows[repeats])}.")
    remarks = _remarks(body, filled, repeats, context)
    wanted = ~repeats & ~remarks
    # A rule under the header, or a row of units that has only dashes.
    wanted[:1] &= any(cell.strip("-=_ ") for cell in cells[:1].flat)
    if grid.lengths is not None:
        wanted &= ~_ragged(body, grid.lengths[start:], int(grid.lengths[heading.top]), wanted, context)
    body.keep(wanted)
    if not len(body.rows):
        raise TableError(
            [] if context.found.problems else [Problem("There are no rows below the header. Add the data.")]
        )
    return body


def _remarks(body: Body, filled: np.ndarray, repeats: np.ndarray, context: Context) -> np.ndarray:
    """Comments, and notes at the foot. A title between rows may change what those below it mean, so it is refused."""
    lone = (filled.sum(axis=1) == 1) & (len(body.headers) > 1) & ~repeats
    last = np.flatnonzero(~lone).max(initial=-1)
    remarks, notes = np.zeros(len(lone), bool), []
    for at in np.flatnonzero(lone):
        text = body.cells[at, filled[at].argmax()]
        heads_a_block = repeats[at + 1 : at + 3].any() or (at < last and re.search(r"\d ?(°|℃|mA\b)", text))
        if heads_a_block and not text.startswith("#"):
            cause = (
                f"{quoted(text)} seems to head another table. Put what sets it apart in a column, or split the file."
            )
            context.refuse(cause, body.rows[at])
            remarks[at] = True
        elif _REMARK.match(text) and (at > last or text.startswith(("#", "//"))):
            remarks[at] = True
            notes.append(f"{body.rows[at]} ({quoted(text)})")
    if notes:
        context.found.warn(f"Left out as a remark: row {listed(notes)}.")
    return remarks


def _ragged(body: Body, lengths: np.ndarray, header_length: int, wanted: np.ndarray, context: Context) -> np.ndarray:
    """A short row may have lost a cell in its middle. A long one may be shifted, even if it ends in a blank."""
    named = max(set(range(len(body.headers))) - body.unnamed, default=0) + 1
    usual = np.unique(lengths[wanted])
    width = usual[0] if len(usual) == 1 and usual[0] >= named else header_length
    ragged = wanted & ((lengths < named) | (lengths > width))
    advice = f"Give it one cell a column, and put quotes round a cell that contains {body.delimiter!r}."
    for at in np.flatnonzero(ragged):
        if names_a_summary(body.cells[at, 0]):
            context.found.warn(
                f"Left out as a summary of other rows: row {body.rows[at]} ({quoted(body.cells[at, 0])})."
            )
        else:
            context.refuse(f"This row has {lengths[at]} cells, but the header has {named}. {advice}", body.rows[at])
    return ragged
