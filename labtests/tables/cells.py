"""A file or a DataFrame to a header and rows of text, whatever its dialect."""

import csv
import io
import os
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from labtests.tables.decoding import decode
from labtests.tables.errors import DataError, Problem, TableError

Source = str | os.PathLike[str] | bytes | pd.DataFrame

MAX_FILE_BYTES = 50 * 1024 * 1024
TOO_LARGE = "The file is larger than 50 MB. Split it into several files."
_DELIMITERS = ",;\t"


@dataclass(frozen=True)
class Cells:
    """`rows` holds trimmed text. Its index is the row's number in a spreadsheet, and its columns count from 0."""

    header: list[str]
    rows: pd.DataFrame
    header_row: int = 1
    delimiter: str = ","
    problems: list[Problem] = field(default_factory=list)


def read_cells(source: Source) -> Cells:
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    content = source if isinstance(source, bytes) else _content(Path(source))
    if len(content) > MAX_FILE_BYTES:
        raise TableError([Problem(TOO_LARGE)])
    return _from_text(unicodedata.normalize("NFC", decode(content)))


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise DataError(f'Cannot read "{path}": {error.strerror}. Check the name of the file.') from None


def _from_text(text: str) -> Cells:
    if declared := re.match(r"sep=([,;\t])(\r\n|\r|\n)", text):  # Excel's hint, which it does not show as a row
        delimiter, text = declared[1], text[declared.end() :]
    else:
        first_line = re.search(r"[^\r\n]*\w[^\r\n]*", text[:100_000].lstrip())
        delimiter = max(_DELIMITERS, key=re.sub(r'"[^"]*"', "", first_line[0] if first_line else "").count)
    records = _records(text, delimiter)
    if not records:
        raise TableError([Problem("The file is empty. It needs a header row, and rows of data below it.")])
    header_row = next(iter(records))
    header = [cell.strip() for cell in records.pop(header_row)]
    named = max(place for place, name in enumerate(header, 1) if name)
    lengths = {len(cells) for cells in records.values()}
    # A row that is longer than the others may have been shifted by a stray delimiter, even if it ends in a blank.
    width = lengths.pop() if len(lengths) == 1 and min(lengths) >= named else len(header)
    header = (header + [""] * width)[:width]
    advice = f"Give it one cell a column, and put quotes round a cell that contains {delimiter!r}."
    problems = [
        Problem(f"This row has {len(cells)} cells, but the header has {named}. {advice}", row)
        for row, cells in records.items()
        if not named <= len(cells) <= width
    ]
    for problem in problems:
        del records[problem.row or 0]
    columns = {
        place: [cells[place].strip() if place < len(cells) else "" for cells in records.values()]
        for place in range(width)
    }
    return Cells(header, pd.DataFrame(columns, index=list(records), dtype=object), header_row, delimiter, problems)


def _records(text: str, delimiter: str) -> dict[int, list[str]]:
    records = {}
    row = 0
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row, cells in enumerate(reader, 1):
            if "".join(cells).strip():
                records[row] = cells
    except csv.Error:
        cause = "A quotation mark is out of place or never closed, or a cell is far too long. Correct this row."
        raise TableError([Problem(cause, row + 1)]) from None
    return records


def _from_frame(frame: pd.DataFrame) -> Cells:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = {
        place: [_as_text(value) for value in column.astype(object).where(column.notna(), "")]
        for place, (_, column) in enumerate(frame.items())
    }
    rows = pd.DataFrame(columns, index=np.arange(len(frame)) + 2, dtype=object)
    return Cells([str(name).strip() for name in frame.columns], rows[(rows != "").any(axis=1)])


def _as_text(value: object) -> str:
    # pandas turns a column of whole serials into floats as soon as one is missing.
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()
