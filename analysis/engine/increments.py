"""Lamps' readings as the steps between readouts, which is what a stochastic process describes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from analysis.engine.distributions import Floats

_ROUNDING = 1e-11


@dataclass(frozen=True)
class Increments:
    """A row a lamp, from no loss at 0 h. A short row repeats its last reading, so the last column is the latest.

    `resolution` is the smallest change that was recorded.
    """

    hours: Floats
    loss: Floats
    resolution: float

    @classmethod
    def of(cls, hours: Sequence[Floats], losses: Sequence[Floats]) -> Self:
        """From each lamp's readings after 0 h."""
        width = max(map(len, hours))

        def table(rows: Sequence[Floats]) -> Floats:
            return np.array([np.pad(np.append(0.0, row), (0, width - len(row)), mode="edge") for row in rows])

        loss = table(losses)
        sizes = np.abs(np.diff(loss))
        return cls(table(hours), loss, float(sizes[sizes > _ROUNDING * np.abs(loss).max()].min(initial=np.inf)))

    def only(self, lamps: slice | NDArray[np.bool_]) -> "Increments":
        return Increments(self.hours[lamps], self.loss[lamps], self.resolution)

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.loss)

    @cached_property
    def seen(self) -> NDArray[np.bool_]:
        """Which of `steps` are real."""
        return np.diff(self.hours) > 0

    @cached_property
    def still(self) -> NDArray[np.bool_]:
        """Steps of no change, but for the rounding of floating point."""
        return self.seen & (np.abs(self.steps) < self.resolution / 2)
