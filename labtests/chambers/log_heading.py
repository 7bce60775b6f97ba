"""Finding the table in a logger's file, beneath whatever the logger says about itself. No Django."""

import re
from dataclasses import dataclass
from typing import Literal

from labtests.tables.cells import read_grid
from labtests.tables.dates import is_clock, is_date
from labtests.tables.decoding import decode
from labtests.tables.delimited import text_grid
from labtests.tables.errors import Problem, TableError
from labtests.tables.findings import Findings, Question, Unanswered
from labtests.tables.grid import Grid, column_letters
from labtests.tables.numbers import is_number
from labtests.tables.options import ReadOptions
from labtests.tables.units import words_of
from labtests.tables.workbooks import is_workbook, sheets_of

SEARCHED_ROWS = 200
_DELIMITERS: tuple[Literal["tab", "semicolon", "comma", "bar"], ...] = ("tab", "semicolon", "comma", "bar")
_TEMPERATURE = re.compile(r"\btemp|temperat|celsius|fahrenheit|\bdeg[cf]\b|\bambient|温度|^t\b ?(c|f|k)?$")
_HUMIDITY = re.compile(r"humid|humed|feucht|\br ?[hf]\b|\bhum\b|湿度")
# Columns in degrees or per cent that are not what the air in the chamber was.
_OTHER = re.compile(r"\b(dew|taupunkt|set|soll|sp\b|sv\b|target|alarm|limit|wet|abs|index|batt)|露点|设定")
_NO_TABLE = (
    "No table of samples was found. It needs a header row that names a temperature or a humidity, such as "
    '"Time, Temperature (°C), Humidity (%)", above rows with a date and a time such as 2026-03-14 09:30.'
)


@dataclass(frozen=True)
class LogTable:
    """`first` is the place in `grid` of the first sample. The date and the time of day may share a column."""

    grid: Grid
    headers: list[str]
    first: int
    date_column: int
    clock_column: int | None

    def columns_of(self, quantity: str) -> list[int]:
        return [place for place, header in enumerate(self.headers) if _quantity_of(header) == quantity]


def find_table(content: bytes, sheet: str | None, found: Findings) -> LogTable:
    if is_workbook(content):
        tables = [table for grid in sheets_of(content, sheet, found)[0] if (table := _table_in(grid))]
        if len(tables) > 1 or (sheet and not tables):
            names = [table.grid.name for table in tables] or found.sheets
            found.ask(Question("sheet", "Which sheet holds this chamber's log?", {name: name for name in names}))
            raise Unanswered
        table = tables[0] if tables else None
    else:
        options = _delimited(decode(content)[:100_000])
        table = _table_in(read_grid(content, options, Findings(), ())) if options else None
    if table is None:
        raise TableError([Problem(_NO_TABLE)])
    return table


def _delimited(start: str) -> ReadOptions | None:
    """With the first delimiter that gives a table."""
    lines = "\n".join(start.splitlines()[: SEARCHED_ROWS + 5])
    unreadable = None
    for options in (ReadOptions(delimiter=name) for name in _DELIMITERS):
        try:
            if _table_in(text_grid(lines, options, Findings())):
                return options
        except TableError as error:  # quotation marks make sense with the right delimiter only
            unreadable = error
    if unreadable and start.count('"') % 2:
        raise unreadable
    return None


def _quantity_of(header: str) -> str | None:
    words = " ".join(words_of(header))
    if _OTHER.search(words):
        return None
    if _TEMPERATURE.search(words) or re.search(r"[°º] ?[CF]|[℃℉]", header):
        return "temperature_c"
    return "rh_pct" if _HUMIDITY.search(words) else None


def _table_in(grid: Grid) -> LogTable | None:
    rows = grid.cells[: SEARCHED_ROWS + 5].tolist()
    dated = [{place for place, cell in enumerate(row) if is_date(cell)} for row in rows]
    tables = []
    for first in range(1, min(len(rows), SEARCHED_ROWS)):
        if dated[first] and not dated[first - 1] and (headers := _headers(rows[max(first - 2, 0) : first])):
            date = min(dated[first])
            clock = next((place for place, cell in enumerate(rows[first]) if is_clock(cell)), None)
            timed = ":" in rows[first][date] and not rows[first][date].endswith(" 00:00:00")
            tables.append(LogTable(grid, headers, first, date, None if timed else clock))
    # A summary above the log can look like a table, but has a row or two at most.
    long = [table for table in tables if all(table.date_column in row for row in dated[table.first : table.first + 3])]
    return next(iter(long or tables), None)


def _headers(above: list[list[str]]) -> list[str] | None:
    """From the row above the samples, or from two where the lower one holds units."""
    names = above[-1]
    only_units = all(len("".join(words_of(cell))) <= 5 or not re.search("[a-z]{5}", cell.lower()) for cell in names)
    named = any(re.search("temp|hum|time|date|zeit", cell.lower()) for cell in names)
    if len(above) == 2 and only_units and not named and sum(map(bool, above[0])) >= max(sum(map(bool, names)), 2):
        names = [" ".join(filter(None, pair)) for pair in zip(*above, strict=True)]
    if any(map(is_number, names)) or not any(map(_quantity_of, names)):
        return None
    return [
        f"{name} [{column_letters(place)}]" if name and names.count(name) > 1 else name
        for place, name in enumerate(names)
    ]
