"""Cells to a typed table that remembers where each value came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from labtests.tables.cells import Cells
from labtests.tables.columns import CONDITIONS, JOINED, QUANTITIES, RESERVED, TEXT_COLUMNS, Column
from labtests.tables.errors import Problem, TableError
from labtests.tables.headers import Kind, read_header
from labtests.tables.values import NumberColumn, decimal_marks, parse_names

_LARGEST = 1e15
_LIMITS = {
    **CONDITIONS,
    **QUANTITIES,
    **{name: Column(name, name, "", 0, _LARGEST) for name in ("hours", "cycles", "last_ok", "failed_by")},
    JOINED.name: JOINED,
    "duration_h": Column("duration_h", "Duration", "h", 0.001, _LARGEST),
    "replicate": Column("replicate", "Replicate", "", 1, 1000),
    "count": Column("count", "Count", "", 0, 1e9),
}


@dataclass
class Table:
    """`rows` has canonical column names, and each row's number in the file as its index.

    Checks add to `problems` and carry on, so that the user sees all faults at once.
    """

    kind: Kind
    rows: pd.DataFrame
    headers: dict[str, str]
    problems: list[Problem] = field(default_factory=list)

    @property
    def quantities(self) -> list[str]:
        return [name for name in self.rows.columns if name not in RESERVED]

    @property
    def conditions(self) -> list[str]:
        return [name for name in CONDITIONS if name in self.rows]

    def refuse(self, row: int, column: str | None, message: str) -> None:
        self.problems.append(Problem(message, int(row), self.headers.get(column or "")))

    def refuse_where(self, wrong: pd.Series, column: str | None, message: str) -> None:
        for row in wrong.index[wrong]:
            self.refuse(row, column, message)

    def raise_problems(self) -> None:
        """Only the first fault of a cell is told: the others follow from it."""
        first: dict[object, Problem] = {}
        for problem in self.problems:
            first.setdefault((problem.row, problem.column) if problem.column else problem, problem)
        if first:
            raise TableError(sorted(first.values(), key=lambda problem: problem.row or 0))


def parse_table(cells: Cells, own_quantities: Mapping[str, Column]) -> Table:
    kind, places, problems = read_header(cells, list(own_quantities))
    headers = {name: cells.header[place] for name, place in places.items()}
    table = Table(kind, pd.DataFrame(index=cells.rows.index), headers, [*cells.problems, *problems])
    if cells.rows.empty:
        raise TableError(table.problems or [Problem("There are no rows below the header. Add the data.")])
    numbers = {name: NumberColumn(cells.rows[place]) for name, place in places.items() if name not in TEXT_COLUMNS}
    marks = decimal_marks(numbers.values(), cells.delimiter)
    columns = {}
    for name, place in places.items():
        if name not in _LIMITS and name in numbers and numbers[name].is_text:
            table.refuse(cells.header_row, name, "This column holds text, but a quantity is a number. Remove it.")
            continue
        columns[name], faults = numbers[name].parse(marks) if name in numbers else parse_names(cells.rows[place])
        for row, message in faults.items():
            table.refuse(row, name, message)
        if name in numbers:
            limits = own_quantities.get(name) or _LIMITS.get(name) or Column(name, name)
            columns[name] = _plausible(table, columns[name], limits)
    table.rows = pd.DataFrame(columns)
    return table


def _plausible(table: Table, values: pd.Series, column: Column) -> pd.Series:
    low = -_LARGEST if column.minimum is None else column.minimum
    high = _LARGEST if column.maximum is None else column.maximum
    wrong = (values < low) | (values > high)
    for row, value in zip(values.index[wrong], values[wrong], strict=True):
        percent = column.name == "maintenance" and 2 < value <= 200
        advice = "If these are percentages, name the column maintenance_pct." if percent else "Correct it."
        cause = f"{value:.12g} is negative, which this cannot be." if value < low == 0 else column.objection(value)
        table.refuse(row, column.name, f"{cause or 'This number is too large.'} {advice}")
    if column.name in ("count", "replicate"):
        table.refuse_where(~wrong & (values > np.floor(values)), column.name, "This must be a whole number.")
    return values.mask(wrong) + 0.0  # adding zero turns -0 into 0
