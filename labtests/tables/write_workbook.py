"""Flat tables as an XLSX workbook, in which text stays text and numbers keep every digit."""

import io
from collections.abc import Iterable, Mapping
from typing import IO, Any

import pandas as pd
import xlsxwriter

from labtests.tables.errors import DataError
from labtests.tables.values import guarded

MAX_ROWS = 1_048_575  # Excel's, less the header


class ExactNumber(float):
    """XlsxWriter formats a number to 16 digits, and a float may need 17."""

    def __format__(self, spec: str) -> str:
        return float.__repr__(self).removesuffix(".0")


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    file = io.BytesIO()
    write_workbook(file, {name: [table] for name, table in sheets.items()})
    return file.getvalue()


def write_workbook(file: IO[bytes], sheets: Mapping[str, Iterable[pd.DataFrame]]) -> None:
    """Each sheet comes in one or more parts with the same columns, of which one at a time is in memory."""
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        header = book.add_format({"bold": True, "bottom": 1, "num_format": "@"})
        text = book.add_format({"num_format": "@"})  # or Excel makes 7 of 007 once the cell is edited
        for name, parts in sheets.items():
            if (rows := _fill(book.add_worksheet(name), parts, header, text)) > MAX_ROWS:
                raise DataError(f"The {name.lower()} fill {rows:,} rows, more than a sheet holds. Export CSV instead.")


def _fill(sheet: Any, parts: Iterable[pd.DataFrame], header: Any, text: Any) -> int:
    """Gives the number of rows, which it goes on counting once the sheet is full."""
    sheet.freeze_panes(1, 1)
    rows = 0
    names: list[str] = []
    longest_word: dict[int, int] = {}
    for part in parts:
        if not names:
            names = [str(name) for name in part.columns]
            for place, name in enumerate(names):
                _write_text(sheet, 0, place, name, header)
        for place, (_, column) in enumerate(part.items()):
            if len(column) and not pd.api.types.is_numeric_dtype(column):
                longest_word[place] = max(longest_word.get(place, 0), *map(len, column.unique()))
        if rows + len(part) <= MAX_ROWS:
            _write_rows(sheet, rows + 1, part, text)
        rows += len(part)
    for place, name in enumerate(names):
        width = max(10, len(name), longest_word.get(place, 0))
        sheet.set_column(place, place, min(width, 40) + 2, text if place in longest_word else None)
    return rows


def _write_rows(sheet: Any, first: int, table: pd.DataFrame, text: Any) -> None:
    for row, cells in enumerate(table.itertuples(index=False, name=None), start=first):
        for place, value in enumerate(cells):
            if isinstance(value, str):
                _write_text(sheet, row, place, value, text)
            elif value == value:
                sheet.write_number(row, place, ExactNumber(value))


def _write_text(sheet: Any, row: int, place: int, text: str, style: Any) -> None:
    if text.startswith("<r>"):  # which write_string would take for XML of its own
        sheet.write_rich_string(row, place, text[:1], text[1:2], text[2:], style)
    elif text:
        # A text cell is never run, so only what the reader would alter needs the apostrophe.
        sheet.write_string(row, place, guarded(text) if text[0] == "'" or not text.strip("-") else text, style)
