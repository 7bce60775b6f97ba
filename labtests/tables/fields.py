"""What every layout comes down to: the columns of a long table, still as text."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from labtests.tables.columns import Column
from labtests.tables.errors import Problem
from labtests.tables.findings import FileColumn, Findings
from labtests.tables.headers import Kind
from labtests.tables.options import ReadOptions
from labtests.tables.vocabulary import Meaning

# The values of a wide table whose headers give only hours.
UNLABELLED = "(values)"

# From a row's label and a canonical column to the file's own row and header.
Locate = Callable[[int, str | None], tuple[int, str | None]]


@dataclass(frozen=True)
class Context:
    options: ReadOptions
    own_quantities: Mapping[str, Column]
    found: Findings

    def refuse(self, message: str, row: int | None = None, column: str | None = None) -> None:
        self.found.problems.append(Problem(message, None if row is None else int(row), column))

    def show(self, header: str, taken_as: str, cells: Iterable[str], detail: str = "") -> None:
        samples = dict.fromkeys(str(cell)[:60] for cell, _ in zip(cells, range(200), strict=False) if cell)
        self.found.columns.append(FileColumn(header, taken_as, tuple(samples)[:4], detail))


@dataclass
class Field:
    header: str
    meaning: Meaning
    cells: np.ndarray


@dataclass
class Extract:
    """`rows` labels the cells of each field. Without `locate`, the labels are the file's row numbers."""

    kind: Kind
    fields: dict[str, Field]
    rows: np.ndarray
    header_row: int
    delimiter: str
    locate: Locate | None = None
    titles: list[str] = field(default_factory=list)
