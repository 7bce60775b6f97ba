"""Flat tables as an XLSX workbook, in which text stays text and numbers keep every digit."""

import io
from collections.abc import Mapping
from typing import Any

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
    for name, table in sheets.items():
        if len(table) > MAX_ROWS:
            raise DataError(
                f"The {name.lower()} fill {len(table):,} rows, more than a sheet holds. Export CSV instead."
            )
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        header = book.add_format({"bold": True, "bottom": 1, "num_format": "@"})
        text = book.add_format({"num_format": "@"})  # or Excel makes 7 of 007 once the cell is edited
        for name, table in sheets.items():
            _fill(book.add_worksheet(name), table, header, text)
    return file.getvalue()


def _fill(sheet: Any, table: pd.DataFrame, header: Any, text: Any) -> None:
    sheet.freeze_panes(1, 1)
    for place, (name, column) in enumerate(table.items()):
        words = [] if pd.api.types.is_numeric_dtype(column) else list(column.unique())
        width = max(10, *(len(word) for word in [str(name), *words]))
        sheet.set_column(place, place, min(width, 40) + 2, text if words else None)
        _write_text(sheet, 0, place, str(name), header)
    for row, cells in enumerate(table.itertuples(index=False, name=None), start=1):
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
