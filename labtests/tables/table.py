"""A typed table that remembers where each value came from."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from labtests.tables.columns import CONDITIONS, RESERVED
from labtests.tables.errors import Problem, TableError
from labtests.tables.headers import Kind


@dataclass
class Table:
    """`rows` has canonical column names. Its index labels the rows, and `place` turns a label into the file's row.

    Checks add to `problems` and carry on, so that the user sees all faults at once.
    """

    kind: Kind
    rows: pd.DataFrame
    headers: dict[str, str]
    problems: list[Problem] = field(default_factory=list)
    # Where a row of the file makes several of the table. Otherwise the labels are the file's row numbers.
    locate: Callable[[int, str | None], tuple[int, str | None]] | None = None

    @property
    def quantities(self) -> list[str]:
        return [name for name in self.rows.columns if name not in RESERVED]

    @property
    def conditions(self) -> list[str]:
        return [name for name in CONDITIONS if name in self.rows]

    def place(self, row: int, column: str | None = None) -> tuple[int, str | None]:
        """The file's own row and header for a label of `rows` and a canonical column."""
        return self.locate(int(row), column) if self.locate else (int(row), self.headers.get(column or ""))

    def refuse(self, row: int, column: str | None, message: str) -> None:
        self.problems.append(Problem(message, *self.place(row, column)))

    def refuse_where(self, wrong: pd.Series, column: str | None, message: str) -> None:
        for row in wrong.index[wrong]:
            self.refuse(row, column, message)

    def raise_problems(self) -> None:
        if self.problems:
            raise TableError(in_order(self.problems))


def in_order(problems: list[Problem]) -> list[Problem]:
    """By row. Only the first fault of a cell is told: the others follow from it."""
    first: dict[object, Problem] = {}
    for problem in problems:
        first.setdefault((problem.row, problem.column) if problem.column else problem, problem)
    return sorted(first.values(), key=lambda problem: problem.row or 0)
