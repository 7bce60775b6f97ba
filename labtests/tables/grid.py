"""A sheet as trimmed text, whatever kind of file it came from."""

import datetime as dt
import unicodedata
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
import pandas as pd

UNCALCULATED = "#FORMULA!"


class Stored(str):
    """A number that its source stored as one, so that its point is beyond doubt."""

    __slots__ = ()


@dataclass
class Grid:
    """`cells` has no blank row. `rows` gives each row's number as a spreadsheet shows it."""

    cells: np.ndarray
    rows: np.ndarray
    delimiter: str = ""
    lengths: np.ndarray | None = None  # how many cells each row of a text file had
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last row, column
    name: str = ""

    def __post_init__(self) -> None:
        filled = (self.cells != "").any(axis=1)
        if not filled.all():
            self.cells, self.rows = self.cells[filled], self.rows[filled]
            self.lengths = None if self.lengths is None else self.lengths[filled]

    def filled_down(self, place: int, start: int) -> np.ndarray:
        """A column from `start` on, in which a merged cell holds for each row that it covers."""
        cells, rows = self.cells[start:, place].copy(), self.rows[start:]
        for first, last, column in self.merged:
            if column == place and (top := np.searchsorted(rows, first)) < len(rows) and rows[top] == first:
                cells[top : np.searchsorted(rows, last, "right")] = cells[top]
        return cells


def distinct(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Each cell's place in the list of distinct texts, so that each text is looked at once."""
    codes, texts = pd.factorize(cells)
    return codes, texts.tolist()


def trimmed(text: str) -> str:
    text = text.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ").strip("\ufeff\u200b\u200e\u200f").strip()
    # ="007" is how an export keeps a spreadsheet from dropping the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') and text.count('"') == 2 else text


def as_text(value: object) -> str:
    """A cell of a workbook or a DataFrame. A whole number has no point, so that serial 7 is not "7.0"."""
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, float):
        return Stored(repr(float(value)).removesuffix(".0"))
    if isinstance(value, dt.timedelta):
        return Stored(f"{value.total_seconds() / 3600!r} h")
    return str(value)


def as_percent(number: str) -> str:
    """A stored fraction as a sheet shows it."""
    return Stored(f"{Decimal(number).scaleb(2):f}%")


def column_letters(place: int) -> str:
    return (column_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
