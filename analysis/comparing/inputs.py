"""The values in which two runs' stored tables differ. No Django."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from labtests.tables.dataset import Dataset

MAX_LISTED = 200
# Table, row and column.
Cells = dict[tuple[str, str, str], Any]


@dataclass(frozen=True)
class Difference:
    """A value that one run did not have is None there."""

    table: str
    row: str
    column: str
    first: float | str | None
    second: float | str | None


@dataclass(frozen=True)
class InputChanges:
    """Counts of values, from the first run to the second. `listed` has the changed ones first, and may be cut short."""

    changed: int
    added: int
    removed: int
    listed: list[Difference]

    @property
    def count(self) -> int:
        return self.changed + self.added + self.removed


def input_changes(first: Dataset, second: Dataset) -> InputChanges:
    old, new = _cells(first), _cells(second)
    changed = [key for key, value in old.items() if new.get(key, value) != value]
    removed, added = [key for key in old if key not in new], [key for key in new if key not in old]
    listed = [Difference(*key, old.get(key), new.get(key)) for key in [*changed, *removed, *added][:MAX_LISTED]]
    return InputChanges(len(changed), len(added), len(removed), listed)


def _cells(dataset: Dataset, prefix: str = "") -> Cells:
    cells: Cells = {}
    for row in _rows(dataset.readings):
        lamp, replicate = row.pop("lamp", ""), row.pop("replicate", 1)
        time = f"{row.pop('hours'):.15g} h" if "hours" in row else f"{row.pop('cycles', 0):.15g} cycles"
        name = f"{lamp} at {time}" + (f", replicate {replicate:g}" if replicate != 1 else "")
        # These are the lamp's, and would otherwise count once for each of its readouts.
        cells |= {(f"{prefix}lamps", lamp, key): row.pop(key) for key in ("group", "product", "count") if key in row}
        cells |= {(f"{prefix}readings", name, column): value for column, value in row.items()}
    for table, frame, key in (("failures", dataset.failures, "lamp"), ("stages", dataset.stages, "group")):
        seen: Counter[str] = Counter()
        for row in _rows(frame):
            seen[owner := row.pop(key, "")] += 1
            name = f"{owner}, no. {seen[owner]}" if table == "stages" or seen[owner] > 1 else owner
            cells |= {(prefix + table, name, column): value for column, value in row.items()}
    return cells | (_cells(dataset.reference, "reference ") if dataset.reference else {})


def _rows(frame: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for row in frame.to_dict("records"):
        yield {str(column): value for column, value in row.items() if value != "" and not pd.isna(value)}
