"""The test as the engine sees it: merged rows of times, each with the stress profile of its lamps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.engine.distributions import Floats
from analysis.engine.exposure_times import Profile, SteppedTest, Timetable
from analysis.methods.profiles import Stage, StressModel, merged, stages_until
from labtests.tables.columns import CONDITIONS
from labtests.tables.dataset import Dataset


@dataclass(frozen=True)
class Rows:
    """Sorted, with equal rows merged, so that neither order nor grouping in a file can change a result."""

    profile: NDArray[np.intp]
    last_ok: Floats
    failed_by: Floats
    count: Floats

    @property
    def lamps(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[np.isfinite(self.failed_by)].sum())

    def where(self, kept: Any) -> "Rows":
        return Rows(self.profile[kept], self.last_ok[kept], self.failed_by[kept], self.count[kept])


@dataclass(frozen=True)
class Design:
    """`profiles` are the histories of stress that `model` can tell apart, and `profile_of` each group's."""

    model: StressModel
    profiles: list[list[Stage]]
    profile_of: dict[str, int]

    @classmethod
    def of(cls, stages: Sequence[Stage], model: StressModel) -> "Design":
        by_group: dict[str, list[Stage]] = {}
        for stage in merged(stages, model):
            by_group.setdefault(stage.group, []).append(stage)
        keys = {
            group: tuple((stage.start_h, *model.level(stage.stresses).values()) for stage in own)
            for group, own in by_group.items()
        }
        distinct = {keys[group]: own for group, own in by_group.items()}
        place = {key: index for index, key in enumerate(sorted(distinct))}
        return cls(model, [distinct[key] for key in place], {group: place[key] for group, key in keys.items()})

    @property
    def stepped(self) -> bool:
        return any(len(profile) > 1 for profile in self.profiles)

    @property
    def levels(self) -> list[dict[str, float]]:
        """The stresses of every stage: one a profile, unless the test is `stepped`."""
        return [self.model.level(stage.stresses) for profile in self.profiles for stage in profile]

    @property
    def fixed(self) -> dict[int, float]:
        return {self.model.names.index(name): value for name, value in self.model.fixed.items()}

    @property
    def free_terms(self) -> int:
        return len(self.model.names) - len(self.model.fixed)

    def rows(self, lives: pd.DataFrame) -> Rows:
        lives = lives[(lives["last_ok"] > 0) | (lives["failed_by"] < np.inf)]
        table = np.column_stack([lives["group"].map(self.profile_of), lives["last_ok"], lives["failed_by"]])
        distinct, which = np.unique(table.astype(float), axis=0, return_inverse=True)
        count = np.bincount(which.ravel(), lives["count"]).astype(float)
        return Rows(distinct[:, 0].astype(np.intp), distinct[:, 1].copy(), distinct[:, 2].copy(), count)

    def covariates(self, rows: Rows) -> Floats:
        """For a test that is not `stepped`."""
        return self.model.covariates(self.levels)[rows.profile]

    def stepped_test(self, rows: Rows) -> SteppedTest:
        return SteppedTest.of(self._engine_profiles(), rows.profile, rows.last_ok, rows.failed_by, rows.count)

    def in_use(self, rows: Rows, coefficients: Floats) -> Rows:
        """`rows`, with each time replaced by that which would age a lamp as much at the use condition."""
        times = np.array([rows.last_ok, rows.failed_by])
        if self.stepped:
            last_ok, failed_by = Timetable.of(self._engine_profiles()).in_use(rows.profile, times, coefficients)
        else:
            last_ok, failed_by = times * np.exp(-self.covariates(rows) @ coefficients)
        return Rows(rows.profile, last_ok, failed_by, rows.count)

    def _engine_profiles(self) -> list[Profile]:
        return [
            Profile(
                np.array([stage.end_h - stage.start_h for stage in stages]),
                self.model.covariates([stage.stresses for stage in stages]),
            )
            for stages in self.profiles
        ]


def stages_run(dataset: Dataset, lives: pd.DataFrame) -> list[Stage]:
    """Every stage up to the last time at which one of `lives` was checked."""
    seen_h = lives["failed_by"].where(lives["failed_by"] < np.inf, lives["last_ok"])
    last_h = {str(group): float(hours) for group, hours in seen_h.groupby(lives["group"]).max().items()}
    return stages_until(dataset, last_h, CONDITIONS)
