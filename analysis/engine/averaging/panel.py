"""All lamps' readings of one quantity, side by side."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.engine.clock import Clock
from analysis.engine.distributions import Flags, Floats
from analysis.engine.exposure_times import Indices


@dataclass(frozen=True)
class Panel:
    """`hours`, `loss` and `read` are (lamp, reading), padded where `read` is false. The first column is 0 h.

    `loss` grows from 0 to the lamp's `limit`. `sign` is as `laws_for` takes it. The clock's covariates are measured
    from the use condition, and `group` counts from 0. `given` is each covariate's slope, or NaN to estimate it.
    """

    hours: Floats
    loss: Floats
    read: Flags
    limit: Floats
    group: Indices
    clock: Clock
    sign: int
    given: Floats

    def until(self, hours: Floats) -> "Panel":
        """What was known when each lamp had run its `hours`."""
        read = self.read & (self.hours <= hours[:, None])
        kept = np.s_[:, : read.sum(axis=1).max()]
        return replace(self, hours=self.hours[kept], loss=self.loss[kept], read=read[kept], clock=self.clock[kept])

    @cached_property
    def members(self) -> Floats:
        """(group, lamp): 1 where the lamp is in the group."""
        return (self.group == np.arange(self.group.max() + 1)[:, None]).astype(float)

    @cached_property
    def last(self) -> tuple[Indices, Indices]:
        """The index of each lamp's last reading."""
        return np.arange(len(self.read)), self.read.sum(axis=1) - 1

    @cached_property
    def duration_h(self) -> Floats:
        """For each lamp, how long its group has been read."""
        return (self.members * self.hours[self.last]).max(axis=1)[self.group]

    @cached_property
    def readout(self) -> Indices:
        """For each reading, a number that those at the same hour share."""
        return np.unique(self.hours, return_inverse=True)[1].reshape(self.hours.shape)

    @cached_property
    def stress(self) -> Floats:
        """Each lamp's covariates, averaged over its time under test."""
        spent = self.clock.spent[self.last]
        return spent @ self.clock.levels / spent.sum(axis=1, keepdims=True).clip(1e-300)

    @cached_property
    def stepped(self) -> Flags:
        """For each covariate, whether it has changed for some lamp."""
        away = np.abs(self.clock.levels - self.stress[:, None])
        return (away * (self.clock.spent[self.last] > 0)[..., None]).max(axis=(0, 1)) > 1e-9

    @cached_property
    def compared(self) -> Flags:
        """For each covariate, whether its slope comes from comparing the lives of lamps at different levels."""
        return ~self.stepped & np.isnan(self.given)

    @cached_property
    def spans(self) -> Floats:
        return np.ptp(self.clock.levels, axis=0).clip(1e-9)

    def length(self, slopes: Floats) -> Floats:
        """The typical lamp's age at its last reading, in hours of use, for `slopes` shaped (draw, covariate)."""
        ages = self.clock[self.last].age(slopes)
        return np.exp(np.log(ages[:, self.last[1] > 0]).mean(axis=1))
