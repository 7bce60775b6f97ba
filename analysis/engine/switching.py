"""The modified Coffin-Manson factor of Padmasali, Lokesh and Kini (their equation 5), and parts in series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.engine.distributions import Floats
from analysis.engine.stresses import ZERO_CELSIUS_K


def cycle_terms(ambient_c: ArrayLike, peak_c: ArrayLike) -> Floats:
    """ln ΔT and -1/T along the last axis. The log of a rate of decay is linear in them, with slopes n and a."""
    peak = np.asarray(peak_c, dtype=float)
    return np.stack([np.log(peak - ambient_c), -1 / (peak + ZERO_CELSIUS_K)], axis=-1)


@dataclass(frozen=True)
class Factor:
    """`slopes` are n and a, of which only those that are `free` varied in the test; the others stand at 0.

    `errors` are their standard errors, NaN without degrees of freedom. `inflation` is how many times larger their
    variances are than if swing and peak had been varied independently.
    """

    centre: Floats
    log_rate: float
    slopes: Floats
    errors: Floats
    free: NDArray[np.intp]
    degrees_of_freedom: int
    inflation: float

    def rate(self, terms: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self.log_rate + (terms - self.centre) @ self.slopes)

    def reaches(self, terms: Floats) -> bool:
        """Whether `terms` differ from the test only in what the test varied."""
        return bool(np.allclose(np.delete(terms, self.free), np.delete(self.centre, self.free), rtol=1e-6, atol=0))


def fit_factor(terms: Floats, rates: Floats) -> Factor | None:
    """Least squares on the log rates, a row a condition. None where the conditions cannot tell n from a.

    >>> terms = cycle_terms([80, 60, 27], [113.02, 98.84, 79.25])
    >>> round(float(fit_factor(terms, np.array([11.37e-5, 7.65e-5, 3.28e-5])).slopes[0]), 3)
    -4.859
    """
    centre, logs = terms.mean(axis=0), np.log(rates)
    free = np.flatnonzero(np.ptp(terms, axis=0) > 1e-9 * np.abs(terms).max(axis=0))
    if not len(free):
        return None
    design = (terms - centre)[:, free]
    norms = np.linalg.norm(design, axis=0)
    design = design / norms
    if np.linalg.matrix_rank(design, tol=1e-6) < len(free):
        return None
    inverse = np.linalg.inv(design.T @ design)
    solution = inverse @ design.T @ (logs - logs.mean())
    left = len(rates) - 1 - len(free)
    variance = np.sum((logs - logs.mean() - design @ solution) ** 2) / left if left else np.nan
    slopes, errors = np.zeros(2), np.full(2, np.nan)
    slopes[free], errors[free] = solution / norms, np.sqrt(variance * inverse.diagonal()) / norms
    return Factor(centre, float(logs.mean()), slopes, errors, free, left, float(inverse.diagonal().max()))


def first_failure(shares: Floats, parts: Sequence[Floats]) -> Floats:
    """The times by which `shares` of lamps have lost a part, from the same times of each independent part.

    Between and below the given times a part is taken as Weibull, for which this is exact.
    """
    wanted, logs = np.log(-np.log1p(-shares)), np.log(parts)
    earliest = logs.min(axis=0)
    low, high = earliest - 10, earliest
    for _ in range(50):
        middle = (low + high) / 2
        hazard = np.zeros(len(shares))
        for own in logs:
            below = np.minimum(middle - own[0], 0) * (wanted[1] - wanted[0]) / max(own[1] - own[0], 1e-12)
            hazard += np.exp(np.interp(middle, own, wanted) + below)
        late = hazard > np.exp(wanted)
        low, high = np.where(late, low, middle), np.where(late, middle, high)
    return np.exp(high)
