"""Text to a grid, whatever its delimiter and line ends."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from labtests.tables.errors import Problem, TableError
from labtests.tables.findings import Findings
from labtests.tables.grid import Grid, distinct, trimmed
from labtests.tables.heading import SEARCHED_ROWS, find_heading
from labtests.tables.limits import MAX_VALUES, check_cells, check_values
from labtests.tables.options import ReadOptions

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
# Few enough to keep the garbage collector's work, and so the time a row, the same at any size.
_ROWS_A_CHUNK = 20_000


def text_grid(text: str, options: ReadOptions, found: Findings) -> Grid:
    # Excel's hint, which it does not show as a row.
    declared = re.match(r'"?sep=([,;\t|])"?[,;\t]*(\r\n|\r|\n)', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    hinted = {sign: name for name, sign in _DELIMITERS.items()}[declared[1]] if declared else ""
    name: str = options.delimiter or hinted or _likeliest(text[:200_000], options)
    found.note(f"Cells are separated by a {name}.")
    delimiter = _DELIMITERS[name]
    lines = max(text.count("\n"), text.count("\r"))
    if lines > MAX_VALUES + SEARCHED_ROWS:  # too many to wait for, unless they are blank
        check_values(re.subn(r"[0-9][^\r\n]*", "", text)[1])
    check_cells(lines + (text.count(delimiter) if name != "space" else 0))
    return _grid(_records(text, delimiter, strict=True), delimiter)


def _likeliest(start: str, options: ReadOptions) -> str:
    """The delimiter that gives a header. Counting would not do: titles and decimal commas outnumber it."""

    def merit(name: str) -> tuple[int, int]:
        delimiter = _DELIMITERS[name]
        try:
            grid = _grid(islice(_records(start, delimiter, strict=False), 2 * SEARCHED_ROWS), delimiter)
        except TableError:
            return 0, 0
        if heading := find_heading(grid, options):
            return 1 + heading.sure, 0 if name == "space" else sum(map(bool, heading.headers))
        return 0, 0 if name == "space" else start.count(delimiter)

    merits = {name: merit(name) for name in _DELIMITERS if name == "comma" or _DELIMITERS[name] in start}
    # The words of a title, split at its spaces, can pass for a header.
    if any(rank for name, (rank, _) in merits.items() if name != "space"):
        merits.pop("space", None)
    return max(merits, key=merits.__getitem__)


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    source = map(str.strip, lines) if delimiter == " " else lines
    row = 0
    try:
        for cells in csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=strict):
            row += 1
            yield cells
    except csv.Error:
        cause = "A quotation mark is out of place or never closed, or a cell is far too long. Correct this row."
        raise TableError([Problem(cause, row + 1)]) from None


def _grid(records: Iterator[list[str]], delimiter: str) -> Grid:
    chunks, counts = [np.empty(0, object)], [np.empty(0, int)]
    height = width = 0
    while chunk := list(islice(records, _ROWS_A_CHUNK)):
        counts.append(np.fromiter(map(len, chunk), int))
        height, width = height + len(chunk), max(width, int(counts[-1].max()))
        check_cells(height * width)
        codes, texts = distinct(np.fromiter(chain.from_iterable(chunk), object))
        chunks.append(np.fromiter(map(trimmed, texts), object)[codes])
    lengths = np.concatenate(counts)
    cells = np.full((height, width), "", object)
    cells[np.arange(width) < lengths[:, None]] = np.concatenate(chunks)
    return Grid(cells, np.arange(height) + 1, delimiter, lengths)
