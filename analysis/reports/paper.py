"""Tables as they are printed: cells as text, and cut into blocks that fit the width of a page."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from math import ceil, isclose
from statistics import median_low

from analysis.methods.table_cells import MISSING
from analysis.reports.content import Cell, Grid

MOST_ROWS = 300
# The most columns beside a table's keys, and the characters that a line of a table holds on A4, padding included.
WIDEST = 12
LINE_CHARACTERS = 122
# A longer word is broken, and a table of no more rows than this is kept on one page.
LONGEST_WORD = 22
SHORT_ROWS = 14
MOST_DECIMALS = 8
_FIGURE = re.compile(r"[<>≤≥]? ?[-+−]?[\d.,]+(e[-+]?\d+)?( ?\S{1,6})?")


@dataclass(frozen=True)
class Printed:
    """One block of a table. Each cell has its text and its CSS class."""

    title: str
    head: list[tuple[str, str]]
    rows: list[list[tuple[str, str]]]
    note: str

    @property
    def is_short(self) -> bool:
        return len(self.rows) <= SHORT_ROWS and sum(len(text) for row in self.rows for text, _ in row) < 2000


def in_words(cell: Cell, decimals: int | None = None) -> str:
    if cell is None:
        return MISSING
    if isinstance(cell, str):
        return cell
    if isinstance(cell, date):
        return f"{cell.day} {cell:%b %Y}" + (f", {cell:%H:%M %Z}" if isinstance(cell, datetime) else "")
    return f"{cell:,.10g}" if decimals is None else f"{cell:,.{decimals}f}"


def lines_taken(grid: Grid) -> int:
    return ceil((len(grid.columns) - grid.keys) / WIDEST) * (len(grid.rows) + 3)


def blocks_of(grid: Grid) -> list[Printed]:
    rows, notes = grid.rows[:MOST_ROWS], [grid.note]
    if len(grid.rows) > MOST_ROWS:
        notes.append(f"The first {MOST_ROWS} of {len(grid.rows):,} rows. The XLSX form of this report has the rest.")
    columns = [[row[place] for row in rows] for place in range(len(grid.columns))]
    # In a table of lamps by times, all values are of one quantity.
    crossed = grid.only == "html" and grid.keys == 1
    shared = _decimals([cell for column in columns[1:] for cell in column]) if crossed else 0
    texts = [_texts(each, shared if crossed and place else _decimals(each)) for place, each in enumerate(columns)]
    if any(any(map(_is_rounded, *each)) for each in zip(columns, texts, strict=True)):
        notes.append("Values are rounded for print; the XLSX form has every digit.")
    styles = [_style(*each, place == 0) for place, each in enumerate(zip(columns, texts, strict=True))]
    widths = [_width(*each) for each in zip(grid.columns, texts, styles, strict=True)]
    parts = _cut(widths, grid.keys)
    return [
        Printed(
            f"{grid.title} (part {number} of {len(parts)})".strip() if len(parts) > 1 else grid.title,
            [(grid.columns[place], styles[place]) for place in part],
            [[(texts[place][row], styles[place]) for place in part] for row in range(len(rows))],
            " ".join(filter(None, notes)) if number == len(parts) else "",
        )
        for number, part in enumerate(parts, start=1)
    ]


def _is_rounded(cell: Cell, text: str) -> bool:
    return isinstance(cell, float) and not isclose(float(text.replace(",", "")), cell, rel_tol=1e-12)


def _decimals(alike: Sequence[Cell]) -> int:
    """One number of decimals, so that the points line up: what any value needs, up to six figures of a typical one."""
    numbers = [Decimal(f"{abs(cell):.12g}") for cell in alike if isinstance(cell, float) and cell]
    if not numbers:
        return 0
    needed = max(-int(number.as_tuple().exponent) for number in numbers)
    return max(min(needed, max(5 - median_low(numbers).adjusted(), 2 - min(numbers).adjusted())), 0)


def _texts(column: Sequence[Cell], decimals: int) -> list[str]:
    if decimals > MOST_DECIMALS:
        return [f"{cell:.6g}" if isinstance(cell, float) else in_words(cell) for cell in column]
    return [in_words(cell, decimals) for cell in column]


def _style(column: Sequence[Cell], texts: Sequence[str], first: bool) -> str:
    filled = [text for text in texts if text not in ("", MISSING)]
    if any(isinstance(cell, date) for cell in column):
        return "whole"
    if not first and all(len(text) <= LONGEST_WORD and _FIGURE.fullmatch(text) for text in filled):
        return "figure"
    if all(len(text) <= 14 for text in filled):
        return "whole"
    return "broken" if any(len(word) > LONGEST_WORD for text in filled for word in text.split()) else ""


def _width(head: str, texts: Sequence[str], style: str) -> int:
    """The fewest characters into which the column can be wrapped."""
    pieces = texts if style in ("whole", "figure") else [word for text in texts for word in text.split()]
    return min(max(map(len, [*head.split(), *pieces]), default=1), LONGEST_WORD + 2) + 2


def _cut(widths: Sequence[int], keys: int) -> list[list[int]]:
    """The columns of each block: as few blocks as will fit, and about equally wide."""
    repeated, others = list(range(keys)), list(range(keys, len(widths)))
    for count in range(max(ceil(len(others) / WIDEST), 1), len(others) + 1):
        size = ceil(len(others) / count)
        parts = [repeated + others[start : start + size] for start in range(0, len(others), size)]
        if size == 1 or all(sum(widths[place] for place in part) <= LINE_CHARACTERS for part in parts):
            return parts
    return [list(range(len(widths)))]
