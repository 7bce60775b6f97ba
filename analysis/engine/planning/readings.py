"""What the errors of readings do to a lamp's fitted rates, and to the check of its path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats
from analysis.engine.planning.precision import Group
from analysis.engine.stage_rates import exposure

# Fixed, evenly spread points of a five-dimensional standard normal (a Kronecker sequence).
_NORMALS = special.ndtri(np.outer(np.arange(1, 257), np.sqrt([2, 3, 5, 7, 11])) % 1)


@dataclass(frozen=True)
class Schedule:
    """`weights` takes a lamp's losses to its rates as `fit_stage_rates` does; `spent` takes them back."""

    group: Group
    spent: Floats
    weights: Floats

    @classmethod
    def of(cls, group: Group) -> "Schedule":
        spent = exposure(group.readouts_h, group.starts_h)
        own = spent * (group.readouts_h[:, None] <= group.ends_h)
        return cls(group, spent, np.asarray(np.linalg.solve(own.T @ spent, own.T), dtype=float))

    @property
    def rate_covariance(self) -> Floats:
        """For readings with a standard deviation of 1."""
        return _covariance(self.weights)

    @property
    def bend_covariance(self) -> Floats:
        """Likewise of the mean residual, the last, and the mean over each third."""
        count = len(self.spent)
        means = np.zeros((5, count))
        means[0], means[1, -1] = 1 / count, 1
        for row, third in enumerate(np.array_split(np.arange(count), 3), start=2):
            means[row, third] = 1 / max(len(third), 1)
        return _covariance(means - means @ self.spent @ self.weights)


def _covariance(weights: Floats) -> Floats:
    """The error of the 0 h reading is in every loss."""
    first = weights.sum(axis=1)
    return weights @ weights.T + np.outer(first, first)


def chance_of_bend(schedules: Sequence[Schedule], noise: float, shared: float, least: float, p: float) -> float:
    """That straight paths seem to share a bend larger than `least`, and significant at `p`, by reading errors alone."""
    lamps = np.array([each.group.lamps for each in schedules])
    count, shares = lamps.sum(), lamps / lamps.sum()
    bends = np.array([each.bend_covariance for each in schedules])
    of_mean = np.einsum("g,gij->ij", shares * noise**2 / count + shares**2 * shared**2, bends)
    between = np.einsum("g,gii->i", shares * (noise**2 + (1 - shares) * shared**2), bends)
    limit = np.maximum(special.stdtrit(count - 1, 1 - p / 2) * np.sqrt(between / count), least)
    values, vectors = np.linalg.eigh(of_mean)
    return float((np.abs(_NORMALS @ (vectors * np.sqrt(values.clip(0))).T) > limit).any(axis=1).mean())
