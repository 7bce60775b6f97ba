"""What a preview tells. It is plain data, so that a worker can leave it for the page."""

from dataclasses import dataclass, field

import pandas as pd

from labtests.tables.errors import Problem
from labtests.tables.findings import Findings
from labtests.tables.headers import Kind

MAX_LISTED = 1000


@dataclass(frozen=True)
class Conflict:
    """The file and the study differ. For a reading the values are numbers; for a failure, words."""

    row: int | None
    column: str | None
    lamp: str
    subject: str  # such as "flux_lm at 500 h"
    stored: float | str
    given: float | str

    def as_problem(self) -> Problem:
        stored, given = (value if isinstance(value, str) else f"{value:.13g}" for value in (self.stored, self.given))
        cause = f"Lamp {self.lamp} ({self.subject}) is on record as {stored}, not {given}."
        advice = "Correct the file, or choose whether to keep or replace what is on record."
        repeat = "" if isinstance(self.given, str) else " A repeat measurement needs a replicate number."
        return Problem(f"{cause} {advice}{repeat}", self.row, self.column)


@dataclass(frozen=True)
class DarkLamp:
    """A lamp that reads 0 from `failed_by` on, and has no failure on record."""

    row: int | None
    column: str | None
    lamp: str
    last_ok: float
    failed_by: float


@dataclass
class Preview(Findings):
    """What the reader found, and what an import would do. Each list holds at most `MAX_LISTED`.

    `problems` include those with the study, such as a stress that contradicts its design. While there is one, or a
    question, `counts` is empty. `counts` is that of an import that keeps the values on record and records no dark lamp
    as failed. `new`, `identical` and `conflict_count` count readings, or the lamps of a table of failures.
    """

    kind: Kind | None = None
    problem_count: int = 0
    counts: dict[str, int] = field(default_factory=dict)
    new: int = 0
    identical: int = 0
    conflict_count: int = 0
    conflicts: list[Conflict] = field(default_factory=list)
    conflicts_key: str = ""
    dark_lamp_count: int = 0
    dark_lamps: list[DarkLamp] = field(default_factory=list)
    new_lamps: list[str] = field(default_factory=list)
    new_groups: list[str] = field(default_factory=list)
    new_products: list[str] = field(default_factory=list)
    new_quantities: list[str] = field(default_factory=list)
    quantities: list[str] = field(default_factory=list)
    row_count: int = 0
    lamp_count: int = 0
    sample: dict[str, list[float | str | None]] = field(default_factory=dict)

    @property
    def importable(self) -> bool:
        """Whether nothing but conflicts, if any, stands in the way."""
        return not (self.problems or self.questions)

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @property
    def rows(self) -> pd.DataFrame:
        """The canonical table, for a chart. Of a long one, a spread of lamps: compare its length with `row_count`."""
        numbers = [name for name, cells in self.sample.items() if not any(isinstance(cell, str) for cell in cells)]
        return pd.DataFrame(self.sample).astype(dict.fromkeys(numbers, float))
