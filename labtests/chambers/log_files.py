"""A logger's CSV file or workbook to samples. No Django."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labtests.chambers.log_heading import LogTable, find_table
from labtests.chambers.log_times import instants, zone_named, zone_stated
from labtests.tables.columns import STRESSES
from labtests.tables.dates import date_orders, is_date, moment_of
from labtests.tables.errors import Problem, TableError
from labtests.tables.findings import Findings, Question, Unanswered, listed
from labtests.tables.grid import column_letters
from labtests.tables.numbers import MARKS
from labtests.tables.units import SAME, UNITS, Unit, words_of
from labtests.tables.values import NumberColumn, by_place, decimal_marks, either_way, is_missing, quoted

MAX_SAMPLES = 100_000
MAX_FILE_BYTES = 20 * 1024 * 1024
NO_COLUMN = "none"
DATE_ORDERS = {"day-first": "Day first", "month-first": "Month first"}
TEMPERATURE_UNITS = {"celsius": "°C", "fahrenheit": "°F", "kelvin": "K"}
_DEGREES = UNITS["ambient_c"]
_LIMITS = {"temperature_c": STRESSES["ambient_c"], "rh_pct": STRESSES["rh_pct"]}
_COLUMN_OPTIONS = {"temperature_c": "temperature_column", "rh_pct": "humidity_column"}
_SUMMARY = re.compile(r"(min|max)(imum)?\b|mean|average|avg|total|sum|std|mittel", re.IGNORECASE)


class Sample(NamedTuple):
    """`at` has a time zone. `row` is its place in a file."""

    at: dt.datetime
    temperature_c: float | None = None
    rh_pct: float | None = None
    row: int | None = None


@dataclass(frozen=True)
class LogOptions:
    """The answers to what a file may leave open. Each is empty where there is none."""

    time_zone: str = ""
    date_order: str = ""
    temperature_unit: str = ""
    temperature_column: str = ""
    humidity_column: str = ""
    decimal_mark: str = ""
    sheet: str = ""


def read_log(content: bytes, options: LogOptions, lab_zone: dt.tzinfo, found: Findings) -> list[Sample]:
    """Raises a `TableError`, or `Unanswered` with the questions in `found`. Its notes say how the file was read."""
    if len(content) > MAX_FILE_BYTES:
        raise TableError([Problem("The file is larger than 20 MB. Export a shorter period.")])
    table = find_table(content, options.sheet or None, found)
    if len(table.grid.rows) - table.first > MAX_SAMPLES:
        raise TableError([Problem(f"The file has more than {MAX_SAMPLES:,} rows. Export a shorter period.")])
    places = {name: place for name in _LIMITS if (place := _column_for(name, table, options, found)) is not None}
    cells, rows = _sample_rows(table, list(places.values()), found)
    columns = {name: NumberColumn(cells[:, place]) for name, place in places.items()}
    file_mark = min(decimal_marks(columns.values(), table.grid.delimiter), default="")
    values = {}
    for name, column in columns.items():
        column.settle(MARKS.get(options.decimal_mark, ""), file_mark, table.grid.delimiter, _LIMITS[name])
        values[name] = _values(name, column, table.headers[places[name]], rows, options, found)
    times = _times(table, cells, rows, options, lab_zone, found)
    if found.questions:
        raise Unanswered
    if found.problems:
        raise TableError(sorted(found.problems, key=lambda problem: problem.row or 0))
    absent = [None] * len(rows)
    read = zip(rows, values.get("temperature_c", absent), values.get("rh_pct", absent), strict=True)
    samples = [Sample(times[row], heat, damp, row) for row, heat, damp in read if (heat, damp) != (None, None)]
    if not samples:
        raise TableError([Problem("No row has a temperature or a humidity. Check the file, and the columns chosen.")])
    return samples


def _column_for(quantity: str, table: LogTable, options: LogOptions, found: Findings) -> int | None:
    option = _COLUMN_OPTIONS[quantity]
    chosen, candidates = getattr(options, option), table.columns_of(quantity)
    if chosen and chosen in table.headers:
        return table.headers.index(chosen)
    if chosen == NO_COLUMN or not (chosen or candidates):
        found.warn(f"No {option.replace('_', ' ')} was read.")
    elif chosen or len(candidates) > 1:
        names = [table.headers[place] for place in candidates] or list(filter(None, table.headers))
        message = f"Which column is the chamber's {option.removesuffix('_column')}?"
        found.ask(Question(option, message, {name: name for name in names} | {NO_COLUMN: "None of them"}))
    else:
        return candidates[0]
    return None


def _sample_rows(table: LogTable, places: list[int], found: Findings) -> tuple[np.ndarray, list[int]]:
    """Without footers and summaries. A row that has a value but no readable date stays, to be reported."""
    cells, rows = table.grid.cells[table.first :], table.grid.rows[table.first :]
    heading = table.grid.cells[: table.first].tolist()
    kept = np.array(
        [
            is_date(row[table.date_column])
            or not (
                row in heading
                or any(_SUMMARY.match(cell) for cell in row)
                or all(is_missing(row[place]) for place in places)
            )
            for row in cells.tolist()
        ]
    )
    if not kept.all():
        found.warn(f"Rows that are not samples were left out: {listed(rows[~kept])}.")
    width = max(place for place, header in enumerate(table.headers) if header) + 1
    if table.grid.delimiter == "," and table.grid.lengths is not None:
        # 85,2 without quotation marks would be read as 85, and its 2 as the next column.
        width = max(width, int(table.grid.lengths[table.first - 1]))
        for at, place in np.argwhere((cells[:, width:] != "") & kept[:, None])[:1]:
            cause = f"Column {column_letters(width + place)} has no header. If commas are decimal marks here, "
            found.problems.append(Problem(f"{cause}export with semicolons between the cells.", int(rows[at])))
    return cells[kept], rows[kept].tolist()


def _values(
    quantity: str, column: NumberColumn, header: str, rows: list[int], options: LogOptions, found: Findings
) -> list[float | None]:
    if column.doubt is not None:
        message = f"{either_way(column.texts[column.doubt])} Which is the decimal mark?"
        found.ask(Question("decimal_mark", message, {name: name.capitalize() for name in MARKS}))
    # As loggers write it for a sensor that did not answer.
    column.faults = {code: cause for code, cause in column.faults.items() if column.texts[code].lower() != "nan"}
    for unit in column.units.keys() - (_DEGREES if quantity == "temperature_c" else UNITS[quantity]).keys():
        column.faults |= dict.fromkeys(column.units[unit], f'"{unit}" is not a unit of this column. Correct it.')
    found.problems += [Problem(cause, rows[at], header) for at, cause in by_place(column.faults, column.codes).items()]
    scale = _temperature_unit(column, header, options, found) if quantity == "temperature_c" else SAME
    found.note(f'Column "{header}" was read{f" and converted from {scale.label}" if scale.label else ""}.')
    values = column.values[column.codes] * scale.factor + scale.offset
    if empty := int(np.isnan(values).sum()):
        found.warn(f"Rows without a value in it: {empty:,}.")
    return [None if math.isnan(value) else value for value in values.tolist()]


def _temperature_unit(column: NumberColumn, header: str, options: LogOptions, found: Findings) -> Unit:
    # A lone letter may be a probe's name or a thermocouple's type, so a degree sign goes first and K needs brackets.
    text = re.sub(r" \[[A-Z]+\]$", "", header) if re.search(r"[)\]CF] \[[A-Z]+\]$", header) else header
    words = re.findall(r"[°º] ?([CF])", text) or [
        w for w in words_of(text) if w != "k" or re.search(r"[(\[]K[)\]]", text)
    ]
    stated = {_DEGREES[word.lower()] for word in (*words, *column.units) if word.lower() in _DEGREES}
    chosen = _DEGREES.get(options.temperature_unit)
    if len(stated) > 1 or (stated and chosen and chosen not in stated):
        units = " and ".join(sorted({unit.label or "°C" for unit in (*stated, chosen) if unit}))
        found.problems.append(Problem(f"Both {units} are given as the unit. Use one.", column=header))
    elif not (stated or chosen):
        found.ask(Question("temperature_unit", f'Column "{header}" states no unit. Which is it?', TEMPERATURE_UNITS))
    return chosen or next(iter(stated), SAME)


def _times(
    table: LogTable, cells: np.ndarray, rows: list[int], options: LogOptions, lab_zone: dt.tzinfo, found: Findings
) -> dict[int, dt.datetime]:
    texts, header = cells[:, table.date_column].tolist(), table.headers[table.date_column]
    if table.clock_column is not None:
        clocks = cells[:, table.clock_column]
        texts = [f"{date.removesuffix(' 00:00:00')} {clock}" for date, clock in zip(texts, clocks, strict=True)]
    elif not table.grid.delimiter and any(":" in text for text in texts):  # a workbook gives midnight as a bare date
        texts = [f"{text} 00:00" if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text for text in texts]
    proven, doubtful = date_orders(texts)
    order = options.date_order or min(proven, default="")
    if doubtful and not order:
        message = f"{quoted(doubtful)} can be read in two ways. Which comes first, the day or the month?"
        found.ask(Question("date_order", message, DATE_ORDERS))
    times = {}
    for row, text in zip(rows, texts, strict=True):
        try:
            times[row] = moment_of(text, order)
            if not 1 < times[row].year < 9999:  # the calendar's very ends overflow when they are moved to UTC
                del times[row]
                raise ValueError("is not a plausible date. Correct it.")
        except ValueError as error:
            found.problems.append(Problem(f"{quoted(text)} {error}", row, header))
    zone = zone_named(options.time_zone) if options.time_zone else _zone_in(table) or lab_zone
    if any(time.tzinfo is None for time in times.values()):
        found.note(f"Times were read as {zone}.")
    return instants(times, zone, found.problems)


def _zone_in(table: LogTable) -> dt.tzinfo | None:
    own = [table.headers[place] for place in (table.date_column, table.clock_column) if place is not None]
    preamble = [" ".join(row) for row in table.grid.cells[: table.first].tolist()]
    return next(filter(None, map(zone_stated, [*own, *(line for line in preamble if "zone" in line.lower())])), None)
