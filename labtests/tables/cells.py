"""A path, bytes or a DataFrame to the grid that holds its table. Files are told apart by content."""

import os
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from labtests.tables.decoding import decode, encoding_of
from labtests.tables.delimited import text_grid
from labtests.tables.errors import Problem, TableError
from labtests.tables.findings import Findings, Question, Unanswered, listed
from labtests.tables.grid import Grid, as_text
from labtests.tables.heading import find_heading
from labtests.tables.limits import MAX_FILE_BYTES, TOO_LARGE, check_cells
from labtests.tables.options import ReadOptions
from labtests.tables.workbooks import is_workbook, sheets_of

Source = str | os.PathLike[str] | bytes | pd.DataFrame

_FOREIGN = {
    (b"%pdf",): "a PDF",
    (b"<?xml", b"<html", b"<!doctype", b"<table"): "a web page or XML",
    (b"\x89png", b"\xff\xd8\xff", b"gif8"): "a picture",
    (b"\x1f\x8b", b"7z\xbc", b"rar!"): "an archive",
}


def read_grid(source: Source, options: ReadOptions, found: Findings, kinds: Collection[str]) -> Grid:
    """Of a workbook's sheets, only those with a table of one of `kinds` compete."""
    if isinstance(source, pd.DataFrame):
        return _frame_grid(source)
    content = source if isinstance(source, bytes) else _content(Path(source))
    if len(content) > MAX_FILE_BYTES:
        raise TableError([Problem(TOO_LARGE)])
    if is_workbook(content):
        return _chosen_sheet(content, options, found, kinds)
    for starts, what in _FOREIGN.items():
        if content[:100].removeprefix(b"\xef\xbb\xbf").lstrip().lower().startswith(starts):
            raise TableError([Problem(f"This is {what}, not a table. Save the table as CSV or XLSX.")])
    encoding = options.encoding or encoding_of(content)
    if options.encoding or encoding.startswith("utf"):
        found.note(f"A text file in {encoding}.")
    else:
        found.warn(f"The file does not state its encoding, and was read as {encoding}. Check any accented names.")
    return text_grid(decode(content, encoding), options, found)


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise TableError([Problem(f'Cannot read "{path}": {error.strerror}. Check the name of the file.')]) from None


def _chosen_sheet(content: bytes, options: ReadOptions, found: Findings, kinds: Collection[str]) -> Grid:
    sheets, hidden = sheets_of(content, options.sheet, found)
    filled = [grid for grid in sheets if len(grid.rows)]
    headed = {grid.name: heading for grid in filled if (heading := find_heading(grid, options))}
    tables = [grid for grid in filled if grid.name in headed]
    tables = [grid for grid in tables if headed[grid.name].kind in kinds] or tables
    tables = [grid for grid in tables if grid.name not in hidden] or tables
    if len(tables) > 1 or not sheets:
        names = [grid.name for grid in tables] or found.sheets
        cause = "Several sheets hold a table." if tables else f'The workbook has no sheet "{options.sheet}".'
        found.ask(Question("sheet", f"{cause} Which is to be read?", dict(zip(names, names, strict=True))))
        raise Unanswered
    chosen = (tables or filled or sheets)[0]
    found.sheet = chosen.name
    found.note(f'Sheet "{chosen.name}" was read.')
    if others := [f'"{grid.name}"' for grid in filled if grid is not chosen]:
        found.warn(f'Only sheet "{chosen.name}" was read, not {listed(others)}.')
    return chosen


def _frame_grid(frame: pd.DataFrame) -> Grid:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    check_cells(frame.size)
    cells = np.empty((len(frame) + 1, frame.shape[1]), object)
    for place, (name, column) in enumerate(frame.items()):
        header = " ".join(map(as_text, name)).strip() if isinstance(name, tuple) else as_text(name)
        cells[:, place] = [header, *map(as_text, column.astype(object).where(column.notna(), ""))]
    return Grid(cells, np.arange(len(cells)) + 1, ",")
