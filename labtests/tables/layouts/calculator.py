"""The input sheet of PNNL's TM-21 calculator: two columns for each test condition.

Its rows have no labels. They are the condition's name, case temperature, current, number of lamps and number of
failures, then "Hours" and "Flux" above the averages.
"""

import numpy as np

from labtests.tables.errors import Problem, TableError
from labtests.tables.fields import Context, Extract, Field
from labtests.tables.grid import Grid, column_letters
from labtests.tables.headers import Kind
from labtests.tables.vocabulary import EXACT, USUAL, Meaning

_ABOVE = {"group": 0, "case_c": 1, "current_ma": 2, "count": 3}
_FAILURES, _HEADER = 4, 5


def calculator_extract(grid: Grid, context: Context) -> Extract:
    cells = grid.cells
    starts = range(cells.shape[1] - 1) if len(cells) > _HEADER + 1 else []
    lefts = [left for left in starts if cells[_HEADER, left].casefold() == "hours"]
    points = [
        (row, left) for left in lefts for row in range(_HEADER + 1, len(cells)) if cells[row, left : left + 2].any()
    ]
    if not points:
        cause = 'The TM-21 calculator\'s layout has "Hours" and "Flux" in its sixth row, above the readings.'
        raise TableError([Problem(f"{cause} Choose another layout.")])
    rows, columns = np.array(points).T
    places = {name: (np.full(len(rows), row), columns) for name, row in _ABOVE.items()}
    places |= {"hours": (rows, columns), "maintenance": (rows, columns + 1)}
    texts = {name: cells[place] for name, place in places.items()}
    fields = {
        name: Field(name, Meaning(name, rank=USUAL if name == "maintenance" else EXACT), text)
        for name, text in texts.items()
    }
    context.found.warn(
        "Read as the TM-21 calculator's sheet: under each condition stand its case temperature (°C), current (mA) and "
        "number of lamps."
    )
    for left in np.unique(columns):
        tested, failed = cells[_ABOVE["count"], left], cells[_FAILURES, left]
        if tested.isdecimal() and failed.isdecimal() and 0 < int(failed) < int(tested):
            # The averages are those of the survivors, whose number also sets TM-21's cap.
            survivors = int(tested) - int(failed)
            texts["count"][columns == left] = str(survivors)
            context.found.warn(
                f'The failures of "{cells[0, left]}" have no times, and were left out. Its count is that of the '
                f"{survivors} survivors."
            )
        elif failed not in ("", "0"):
            context.found.warn(f'The failures of "{cells[0, left]}" have no times, and were left out.')

    def locate(label: int, name: str | None) -> tuple[int, str | None]:
        row, column = (
            part[label] for part in places.get("group" if name == "lamp" else name or "", places["maintenance"])
        )
        return int(grid.rows[row]), column_letters(column)

    return Extract(Kind.READINGS, fields, np.arange(len(rows)), int(grid.rows[_HEADER]), grid.delimiter, locate)
