"""Tables pasted from a spreadsheet, with what their boxes add, as one dataset for TM-21. No Django."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from analysis.methods.criterion import LUMEN_COLUMNS
from analysis.methods.display import stress_values
from labtests.tables.cells import read_grid
from labtests.tables.columns import CONDITIONS, QUANTITIES, STRESSES
from labtests.tables.dataset import Dataset, typed
from labtests.tables.decoding import decode, encoding_of
from labtests.tables.errors import DataError, Problem, TableError
from labtests.tables.findings import Findings, Question, Unanswered, listed
from labtests.tables.headers import Kind
from labtests.tables.heading import find_heading
from labtests.tables.options import ReadOptions
from labtests.tables.read import read_dataset
from labtests.tables.recognise import Recognition, recognise
from labtests.tables.workbooks import is_workbook

MAX_TABLES = 6
MAX_CHARACTERS = 200_000
MAX_FILE_BYTES = 1_000_000
MAX_CONDITIONS = 24
TOO_LONG = f"The table has more than {MAX_CHARACTERS:,} characters. Import it into a study, and run TM-21 there."
_TWO_NUMBERS = re.compile(r'\s*"?\d[\d.,]*"?\s*?([\t;, ])\s*"?\d[\d.,]* ?%?"?[ \t]*(\r|\n)')
_UNNAMED = "Series"


@dataclass(frozen=True)
class Pasted:
    """`case_c`, `current_ma` and `units` hold for every condition of the table that does not state its own."""

    text: str
    case_c: float | None = None
    current_ma: float | None = None
    units: int | None = None


def text_of(content: bytes, options: ReadOptions) -> tuple[str, list[str]]:
    """A file as if it had been pasted, so that the page can keep it; and what was left out on the way."""
    if len(content) > MAX_FILE_BYTES:
        raise DataError("The file is larger than 1 MB. Paste the table alone, or import the file into a study.")
    found = Findings()
    try:
        grid = read_grid(content, options, found, [Kind.READINGS])
    except Unanswered:
        raise TableError(map(_asked, found.questions)) from None
    notes = [note.message for note in found.notes if note.important]
    if not is_workbook(content):
        return decode(content, encoding_of(content)), notes
    if grid.cells.size > MAX_CHARACTERS or grid.rows.max(initial=0) > MAX_CHARACTERS:
        raise DataError(TOO_LONG)
    columns = [grid.filled_down(place, 0) for place in range(grid.cells.shape[1])]
    return _written(grid.rows.tolist(), list(zip(*columns, strict=True)), "\t"), notes


def dataset_from(tables: Sequence[tuple[int, Pasted]], options: ReadOptions) -> Dataset:
    """Each table comes with its number on the page, by which messages name it."""
    parts, notes, problems = [], [], []
    for number, table in tables:
        try:
            part = _completed(_read(table.text, options), table)
        except DataError as error:
            problems += [Problem(f"Table {number}: {line}") for line in str(error).splitlines()]
            continue
        notes += [f"Table {number}: {note}" for note in part.notes]
        parts.append(_renamed(part, f"Table {number}") if len(tables) > 1 else part)
    if problems:
        raise TableError(problems)
    readings, failures, stages = (
        typed(pd.concat([getattr(part, name) for part in parts])) for name in ("readings", "failures", "stages")
    )
    if (conditions := readings["group"].nunique()) > MAX_CONDITIONS:
        raise DataError(f"There are {conditions:,} conditions. The calculator takes at most {MAX_CONDITIONS}.")
    if "count" in readings:
        readings["count"] = readings["count"].fillna(1)
    return Dataset(readings, failures, stages, notes=tuple(notes))


def _read(text: str, options: ReadOptions) -> Dataset:
    if len(text) > MAX_CHARACTERS:
        raise DataError(TOO_LONG)
    if bare := _TWO_NUMBERS.match(text):
        try:
            dataset = _read(f"Hours{bare[1]}Maintenance\n{text}", options)
        except TableError as error:
            raise TableError(
                replace(each, row=(each.row and each.row - 1) or None) for each in error.problems
            ) from None
        return replace(dataset, notes=("There is no header: read as hours and maintenance.", *dataset.notes))
    found = recognise(text.encode(), options, kinds=[Kind.READINGS])
    taken = {column.taken_as for column in found.columns}
    if found.layout == "long" and "hours" in taken and not taken & {"lamp", "count"}:
        text, options = _with_lamps(text, options, found)
        found = recognise(text.encode(), options, kinds=[Kind.READINGS])
    if found.table is None:
        raise TableError([*map(_asked, found.questions), *found.problems])
    if found.table.kind != Kind.READINGS:
        raise DataError(f"This is a table of {found.table.kind}. Paste readings of flux or maintenance.")
    return read_dataset(text.encode(), options=options)


def _with_lamps(text: str, options: ReadOptions, found: Recognition) -> tuple[str, ReadOptions]:
    """Averages that name no lamp get one for each condition, since the reader wants every series named."""
    grid = read_grid(text.encode(), options, Findings(), [Kind.READINGS])
    heading = find_heading(grid, options)
    if heading is None:
        return text, options
    taken, top = {column.header: column.taken_as for column in found.columns}, heading.top
    meanings = [taken.get(header) for header in grid.cells[top]]
    naming = [place for place, name in enumerate(meanings) if name == "group" or name in STRESSES]
    rows = [
        [*row, " ".join(filter(None, (_UNNAMED, *row[naming]))) if at > top and re.search(r"\d", "".join(row)) else ""]
        for at, row in enumerate(grid.cells)
    ]
    rows[top][-1] = "lamp"
    values = [header for header, name in taken.items() if name not in ("hours", "group", "ignore", *CONDITIONS)]
    # The spreadsheet calculators head maintenance "Flux".
    if len(values) == 1 and (taken[values[0]] not in QUANTITIES or values[0].casefold() == "flux"):
        options = options.model_copy(update={"columns": {values[0]: options.wide_quantity or "maintenance"}})
    return _written(grid.rows.tolist(), rows, grid.delimiter.strip(" ") or "\t"), options


def _written(numbers: Sequence[int], rows: Sequence[Sequence[str]], delimiter: str) -> str:
    """Each row on the line that it had, so that messages point to the right one."""
    text, by_number = io.StringIO(), dict(zip(numbers, rows, strict=True))
    lines = (by_number.get(number, ()) for number in range(1, max(numbers, default=0) + 1))
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(lines)
    return text.getvalue()


def _asked(question: Question) -> Problem:
    field = ReadOptions.model_fields[question.option]
    if question.option in ("sheet", "decimal_mark", "wide_quantity"):
        choices = f" ({listed(question.choices)})" if question.option == "sheet" else ""
        way_out = f'Set "{field.title}"{choices}.'
    else:
        way_out = 'Head the columns plainly, such as "Unit", "Tc", "0 h", "1000 h", or "Hours" and "Maintenance (%)".'
    return Problem(f"{question.message} {way_out}", question.row, question.column)


def _completed(dataset: Dataset, table: Pasted) -> Dataset:
    readings, stages = dataset.readings, dataset.stages.copy()
    if not set(dataset.quantities) & set(LUMEN_COLUMNS):
        raise DataError('There is no flux or maintenance. Head the values "Flux (lm)" or "Maintenance (%)".')
    if dataset.reference:
        raise DataError("The calculator takes no reference groups. Remove the column that marks them.")
    for name, given in (("case_c", table.case_c), ("current_ma", table.current_ma)):
        if given is not None:
            stages[name] = stages[name].fillna(given) if name in stages else given
            if others := sorted(set(stages[name]) - {given}):
                column = STRESSES[name]
                stated = f"{listed(f'{value:g}' for value in others)} {column.unit}"
                raise DataError(f"The table itself gives {stated}, not {given:g}. Clear the {column.label.lower()}.")
    counts = readings["count"] if "count" in readings else pd.Series(1.0, readings.index)
    series = readings.groupby("group")["lamp"].transform("nunique")
    uncounted = (series == 1) & (counts == 1)
    if table.units is None and uncounted.any():
        raise DataError('One series of values is an average. Give the "Number of units" behind it.')
    if table.units is not None:
        if len(stated_units := (series * counts)[~uncounted & (series * counts != table.units)]):
            raise DataError(
                f'The table itself has {stated_units.iloc[0]:g} units, not {table.units}. Clear "Number of units"; or, '
                "if its columns are averages of different conditions, paste each as a table of its own."
            )
        if table.units > 1:
            readings = readings.assign(
                count=counts.mask(uncounted, table.units), lamp=readings["lamp"].mask(uncounted, readings["group"])
            )
    return replace(dataset, readings=readings, stages=stages)


def _renamed(dataset: Dataset, name: str) -> Dataset:
    """Two tables may both number their units from 1."""
    alone = dataset.readings["group"].nunique() == 1
    first = dataset.stages.iloc[0].dropna()
    stresses = stress_values({key: first[key] for key in ("case_c", "current_ma") if key in first})
    readings, stages = (
        frame.assign(group=f"{name}, {stresses}".strip(", ") if alone else f"{name}, " + frame["group"])
        for frame in (dataset.readings, dataset.stages)
    )
    average = dataset.readings["lamp"] == dataset.readings["group"]
    readings["lamp"] = readings["group"].where(average, readings["lamp"] + f" ({name.lower()})")
    return replace(dataset, readings=readings, stages=stages)
