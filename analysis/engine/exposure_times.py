"""Failure times under changing stress, reduced to the time that each row spent at each distinct stress level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.engine.distributions import Floats

Indices = NDArray[np.intp]

# A sum of durations such as 0.1 and 0.7 may fall just short of the failure that was noted at 0.8.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Profile:
    """One group's stages in order, with loops written out. The last runs on for ever, whatever its duration.

    `covariates` is (stage, covariate): transformed stresses, measured from the use condition.
    """

    durations: Floats
    covariates: Floats


@dataclass(frozen=True)
class _Schedule:
    """`before` is (stage, level): the time spent at each level when the stage starts."""

    starts: Floats
    level: Indices
    before: Floats

    def at(self, times: Floats) -> tuple[Floats, Indices]:
        # A time on a boundary belongs to the stage that ends there.
        stage = (np.searchsorted(self.starts, times * (1 - _ROUNDING)) - 1).clip(0)
        into = (times - self.starts[stage])[..., None]
        level = self.level[stage]
        return self.before[stage] + into * (level[..., None] == np.arange(self.before.shape[1])), level


@dataclass(frozen=True)
class Timetable:
    """The profiles of a test. `levels` is (level, covariate), and holds each distinct stress once."""

    levels: Floats
    schedules: tuple[_Schedule, ...]

    @classmethod
    def of(cls, profiles: Sequence[Profile]) -> "Timetable":
        stacked = np.concatenate([np.asarray(profile.covariates, dtype=float) for profile in profiles])
        if not np.isfinite(stacked).all():
            raise ValueError("Every stage needs a finite value of every covariate.")
        levels, which = np.unique(stacked, axis=0, return_inverse=True)
        splits = np.cumsum([len(profile.covariates) for profile in profiles])[:-1]
        schedules = []
        for profile, level in zip(profiles, np.split(which.ravel(), splits), strict=True):
            ended = np.asarray(profile.durations, dtype=float)[:-1]
            if len(ended) != len(level) - 1 or not np.all(np.isfinite(ended) & (ended > 0)):
                raise ValueError("A profile needs at least one stage, and a duration above 0 for each but the last.")
            spent = np.zeros((len(level), len(levels)))
            spent[np.arange(1, len(level)), level[:-1]] = ended
            schedules.append(_Schedule(np.append(0, ended.cumsum()), level, spent.cumsum(axis=0)))
        return cls(levels, tuple(schedules))

    def spent(self, group: Indices, times: Floats) -> tuple[Floats, Indices]:
        """For finite `times` shaped (..., row): the time at each level (..., row, level), and the level in force."""
        spent, level = np.empty((*times.shape, len(self.levels))), np.empty(times.shape, dtype=np.intp)
        for index, schedule in enumerate(self.schedules):
            rows = group == index
            spent[..., rows, :], level[..., rows] = schedule.at(times[..., rows])
        return spent, level

    def in_use(self, group: Indices, times: Floats, coefficients: Floats) -> Floats:
        """The time at the use condition that ages a lamp as much as `times` under test. Infinity stays infinite."""
        finite = np.isfinite(times)
        spent, _ = self.spent(group, np.where(finite, times, 0))
        return np.where(finite, spent @ np.exp(-self.levels @ coefficients), np.inf)

    def under_test(self, group: Indices, times_in_use: Floats, coefficients: Floats) -> Floats:
        """The inverse of `in_use`."""
        rates, times = np.exp(-self.levels @ coefficients), np.empty_like(times_in_use)
        for index, schedule in enumerate(self.schedules):
            wanted, reached = times_in_use[..., group == index], schedule.before @ rates
            stage = (np.searchsorted(reached, wanted) - 1).clip(0)
            times[..., group == index] = (
                schedule.starts[stage] + (wanted - reached[stage]) / rates[schedule.level[stage]]
            )
        return times


@dataclass(frozen=True)
class SteppedTest:
    """Rows as in `fit_life`, each with the index of its group's profile. Build one with `SteppedTest.of`."""

    timetable: Timetable
    group: Indices
    last_ok: Floats
    failed_by: Floats
    count: Floats

    @classmethod
    def of(
        cls,
        profiles: Sequence[Profile],
        group: ArrayLike,
        last_ok: ArrayLike,
        failed_by: ArrayLike,
        count: ArrayLike = 1.0,
    ) -> "SteppedTest":
        """Sorts the rows and merges equal ones, so that neither their order nor their grouping changes a result."""
        table = np.column_stack(np.broadcast_arrays(group, last_ok, failed_by, count)).astype(float)
        index, lower, upper, counts = table.T
        if not np.all((lower >= 0) & np.isfinite(lower) & (upper >= lower) & (upper > 0)):
            raise ValueError("Times must satisfy 0 <= last_ok <= failed_by, with failed_by above 0.")
        if not np.all(np.isin(index, np.arange(len(profiles))) & (counts >= 0)):
            raise ValueError("Each row needs the index of a profile, and a count of 0 or more.")
        table = table[(counts > 0) & ((lower > 0) | np.isfinite(upper))]
        rows, which = np.unique(table[:, :3], axis=0, return_inverse=True)
        merged = np.bincount(which.ravel(), table[:, 3]).astype(float)
        return cls(Timetable.of(profiles), rows[:, 0].astype(np.intp), rows[:, 1], rows[:, 2], merged)
