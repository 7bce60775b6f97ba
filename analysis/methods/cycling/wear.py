"""How one part wears at each tested condition, and the factor that joins the conditions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.engine.distributions import Floats
from analysis.engine.switching import Factor, cycle_terms, fit_factor
from analysis.methods.cycling.parts import Part, Path
from analysis.methods.display import stress_values
from labtests.tables.columns import CONDITIONS, TEMPERATURES
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError


@dataclass(frozen=True)
class Condition:
    groups: tuple[str, ...]
    stresses: dict[str, float]

    @property
    def label(self) -> str:
        shown = {name: self.stresses[name] for name in ("ambient_c",) if name in self.stresses}
        names = ", ".join(self.groups)
        return names if stress_values(shown) in names else f"{names} ({stress_values(shown)})"

    @property
    def temperatures(self) -> dict[str, float]:
        return {name: value for name, value in self.stresses.items() if name in TEMPERATURES}


def tested_conditions(dataset: Dataset) -> list[Condition]:
    """The distinct conditions at which lamps were read, the hottest first."""
    stages = dataset.stages[dataset.stages["group"].isin(dataset.readings["group"])]
    levels = stages.reindex(columns=["group", *CONDITIONS]).drop_duplicates()
    if len(changing := levels.loc[levels["group"].duplicated(), "group"]):
        raise DataError(
            f'The stress on group "{changing.iloc[0]}" changes during the test, and cycling needs each lamp at one '
            "condition. With hours for every reading, use the method step-stress."
        )
    groups: dict[tuple[tuple[str, float], ...], list[str]] = {}
    for row in levels.to_dict("records"):
        key = tuple((name, float(row[name])) for name in CONDITIONS if np.isfinite(row[name]))
        groups.setdefault(key, []).append(row["group"])
    found = [Condition(tuple(names), dict(key)) for key, names in groups.items()]
    return sorted(found, key=lambda each: [-each.stresses.get(name, 0) for name in ("ambient_c", *TEMPERATURES)])


def terms_at(part: Part, stresses: dict[str, float]) -> Floats | None:
    """None unless both temperatures are known, and the part warms when the lamp is on."""
    ambient, peak = stresses.get("ambient_c"), stresses.get(part.peak)
    return None if ambient is None or peak is None or peak <= ambient else cycle_terms(ambient, peak)


@dataclass(frozen=True)
class Level:
    """One part at one condition. Its mean path is the mean of the lamps' ln(reading)."""

    part: Part
    condition: Condition
    paths: list[Path]

    @cached_property
    def _mean(self) -> Floats:
        fitted = [path for path in self.paths if np.isfinite(path.rate)]
        if not fitted:
            return np.full(2, np.nan)
        return np.average([[p.log_start, p.rate] for p in fitted], axis=0, weights=[p.count for p in fitted])

    @property
    def log_start(self) -> float:
        return float(self._mean[0])

    @property
    def rate(self) -> float:
        return float(self._mean[1])

    @property
    def margin(self) -> float:
        return self.part.margin(self.log_start)

    @property
    def life(self) -> float | None:
        return self.margin / self.rate if self.rate > 0 else None

    @property
    def terms(self) -> Floats | None:
        return terms_at(self.part, self.condition.stresses)


@dataclass(frozen=True)
class Wear:
    part: Part
    levels: list[Level]

    @classmethod
    def of(cls, part: Part, paths: list[Path], conditions: list[Condition]) -> "Wear":
        levels = (Level(part, each, [path for path in paths if path.group in each.groups]) for each in conditions)
        return cls(part, [level for level in levels if level.paths])

    @property
    def paths(self) -> list[Path]:
        return [path for level in self.levels for path in level.paths]

    @cached_property
    def modelled(self) -> list[Level]:
        """The levels on which the factor rests."""
        return [level for level in self.levels if level.life and level.terms is not None]

    @cached_property
    def terms(self) -> Floats:
        return np.array([level.terms for level in self.modelled])

    @cached_property
    def factor(self) -> Factor | None:
        return fit_factor(self.terms, np.array([level.rate for level in self.modelled])) if self.modelled else None

    def at(self, condition: Condition) -> Level | None:
        return next((level for level in self.levels if level.condition == condition), None)
