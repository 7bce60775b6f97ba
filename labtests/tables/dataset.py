"""The canonical tables in their normal form: where a file, the database and a notebook meet."""

import json
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from labtests.tables.columns import FAILURE_COLUMNS, READING_KEYS, STAGE_KEYS, TEXT_COLUMNS


def typed(frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` with text columns as strings ("" where missing) and all others as floats (NaN where missing)."""
    return pd.DataFrame(
        {
            name: _as_text(column) if name in TEXT_COLUMNS else column.astype(float)
            for name, column in frame.reset_index(drop=True).items()
        }
    )


def _as_text(column: pd.Series) -> pd.Series:
    # Through object, since a column with nothing in it arrives as floats, which cannot hold "".
    return column.astype(object).where(column.notna(), "").astype(str)


def _empty(*names: str) -> pd.DataFrame:
    return typed(pd.DataFrame(columns=list(names)))


@dataclass(frozen=True, eq=False)
class Dataset:
    """Checked tables, in which every row has a `group` and stresses stand only in `stages`.

    readings: `lamp`, `group`, `hours`, `replicate`, then one column a quantity; where there are any, `cycles`,
        `product`, and `count` (a group's average, whose `lamp` is the group's name). `hours` is NaN in a test that
        counts only cycles.
    failures: all of `FAILURE_COLUMNS`. `lamp` is "" where the table names none, and `failed_by` NaN for a survivor.
    stages: `group`, `duration_h`, then the stresses and stage settings that are known, in the order in which they ran
        and with loops written out. Every group has a stage; its last runs on to the end of the test, and may have a
        NaN duration. A reading at a stage's end belongs to that stage.
    reference: lamps aged at the use condition, kept out of the fit so that they can test its prediction.
    notes: what the reader left out of the files, or converted. They are not data, so the stored form has none.
    """

    readings: pd.DataFrame = field(default_factory=lambda: _empty("lamp", "group", "hours", "replicate"))
    failures: pd.DataFrame = field(default_factory=lambda: _empty(*FAILURE_COLUMNS))
    stages: pd.DataFrame = field(default_factory=lambda: _empty(*STAGE_KEYS))
    reference: "Dataset | None" = None
    notes: tuple[str, ...] = ()

    @property
    def quantities(self) -> list[str]:
        return [name for name in self.readings.columns if name not in READING_KEYS]

    def to_json(self) -> str:
        """The stored form of a run's input. Floats keep every digit, and equal tables give equal text."""
        return json.dumps(self._to_dict(), allow_nan=False, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> "Dataset":
        return cls._from_dict(json.loads(text))

    def _to_dict(self) -> dict[str, Any]:
        tables = {"readings": self.readings, "failures": self.failures, "stages": self.stages}
        return {
            **{
                table: {
                    name: column.astype(object).where(column.notna(), None).tolist() for name, column in frame.items()
                }
                for table, frame in tables.items()
            },
            "reference": self.reference and self.reference._to_dict(),
        }

    @classmethod
    def _from_dict(cls, stored: dict[str, Any]) -> "Dataset":
        tables = {name: typed(pd.DataFrame(stored[name], dtype=object)) for name in ("readings", "failures", "stages")}
        return cls(**tables, notes=(), reference=stored["reference"] and cls._from_dict(stored["reference"]))
