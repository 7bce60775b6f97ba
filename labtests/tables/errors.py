"""Errors about a user's data."""

from collections.abc import Iterable
from dataclasses import dataclass

MAX_PROBLEMS_SHOWN = 20


class DataError(ValueError):
    """The input is wrong or cannot support an estimate. The message names the place, the cause and the way out."""


@dataclass(frozen=True)
class Problem:
    """One fault in a table. `row` counts as a spreadsheet does: the header is row 1."""

    message: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [f"row {self.row}"] * (self.row is not None) + [f'column "{self.column}"'] * (self.column is not None)
        text = ", ".join(place)
        return f"{text[0].upper()}{text[1:]}: {self.message}" if text else self.message


class TableError(DataError):
    """Everything that is wrong with a table, so that one round of corrections is enough."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MAX_PROBLEMS_SHOWN]]
        if (hidden := len(self.problems) - MAX_PROBLEMS_SHOWN) > 0:
            lines.append(f"… and {hidden} more.")
        return "\n".join(lines)
