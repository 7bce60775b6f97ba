"""The accelerated clock: stress multiplies the speed of ageing, and a path depends on the age alone.

At a change of stress a path therefore goes on from the time at which the new stress would have done the same damage.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.engine.distributions import Floats
from analysis.engine.exposure_times import Indices, Timetable


@dataclass(frozen=True)
class Clock:
    """`spent` is (..., level): the hours at each distinct stress up to each reading. `levels` is (level, covariate).

    Coefficients are slopes of log life, as in a life fit, so that of 1/kT is the activation energy. An age is in hours
    at the stress whose covariates are 0.

    >>> clock = Clock(np.array([[100.0, 0], [100, 50]]), np.array([[0.0], [-1]]))
    >>> clock.age(np.log([4])).round(9).tolist()
    [100.0, 300.0]
    """

    spent: Floats
    levels: Floats

    @classmethod
    def of(cls, timetable: Timetable, group: Indices, hours: Floats) -> "Clock":
        """`group` indexes the timetable's profiles, and broadcasts against `hours`, which are finite."""
        group, hours = np.broadcast_arrays(group, hours)
        spent, _ = timetable.spent(group.ravel(), hours.ravel().astype(float))
        return cls(spent.reshape(*hours.shape, len(timetable.levels)), timetable.levels)

    @property
    def hours(self) -> Floats:
        return self.spent.sum(axis=-1)

    @property
    def centre(self) -> Floats:
        """The mean covariates of the test. Measured from there, a rate and the coefficients are nearly independent."""
        weights = self.spent.reshape(-1, len(self.levels)).sum(axis=0)
        return weights @ self.levels / weights.sum()

    def measured_from(self, covariates: Floats) -> "Clock":
        """The clock whose ages are hours at `covariates`."""
        return Clock(self.spent, self.levels - covariates)

    def __getitem__(self, rows: Any) -> "Clock":
        return Clock(self.spent[rows], self.levels)

    def speeds(self, coefficients: Floats) -> Floats:
        """How fast each level ages a lamp: (level,), or (draw, level) for coefficients shaped (draw, covariate)."""
        return np.exp(-coefficients @ self.levels.T)

    def age(self, coefficients: Floats) -> Floats:
        """Shaped as the readings; coefficients shaped (draw, covariate) add a first axis for the draws."""
        return np.tensordot(self.speeds(coefficients), self.spent, axes=(-1, -1))

    def age_slopes(self, coefficients: Floats) -> Floats:
        """The derivatives of `age` by one set of coefficients, shaped (..., covariate)."""
        return self.spent @ (-self.speeds(coefficients)[:, None] * self.levels)
