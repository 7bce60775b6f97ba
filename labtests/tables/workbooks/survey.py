"""What a sheet holds beside its values. Rows and columns count from 0."""

import re
from dataclasses import dataclass, field

from labtests.tables.limits import check_cells

BUILT_IN_PERCENT_FORMATS = (9, 10)


@dataclass
class Survey:
    height: int = 0
    width: int = 0
    percentages: list[tuple[int, int]] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last row, column

    @property
    def cells(self) -> int:
        return self.height * self.width

    def reach(self, row: int, column: int) -> None:
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            check_cells(self.cells)


def shows_percent(number_format: str) -> bool:
    """A % in quotes or after a backslash is only printed: it does not multiply by 100."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)
