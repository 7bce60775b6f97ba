"""Independent parts in series: the whole works while every part does, so their reliabilities multiply."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.engine.distributions import EXTREME_VALUE, Family, Floats

_BISECTIONS = 60
# In log life. A bound further than this from the estimate is none.
_REACH = 15


@dataclass(frozen=True)
class Part:
    """ln(life) = location + sigma · z."""

    family: Family
    location: float
    sigma: float

    def log_life(self, shares: Floats) -> Floats:
        return self.location + self.sigma * self.family.quantile(shares)

    def log_survival(self, log_times: Floats) -> Floats:
        return self.family.log_survival((log_times - self.location) / self.sigma)


@dataclass(frozen=True)
class Tabulated:
    """A life known only at points, joined by straight lines on Weibull paper."""

    log_times: Floats
    z: Floats
    family: Family = EXTREME_VALUE

    @classmethod
    def through(cls, times: Floats, shares: Floats) -> "Tabulated":
        return cls(*_curve(np.log(times), EXTREME_VALUE.quantile(shares)))

    def log_life(self, shares: Floats) -> Floats:
        return _along(self.family.quantile(shares), self.z, self.log_times)

    def log_survival(self, log_times: Floats) -> Floats:
        return self.family.log_survival(_along(log_times, self.log_times, self.z))


def series_life(parts: Sequence[Part | Tabulated], shares: Floats) -> Floats:
    """The time by which each of `shares` of the systems has failed.

    >>> halves = [Part(EXTREME_VALUE, np.log(2000), 1)] * 2
    >>> series_life(halves, np.array([1 - np.exp(-1)])).round(6).tolist()
    [1000.0]
    """
    # The system fails no later than its weakest part, and no sooner than if the parts' shares simply added up.
    low = np.min([part.log_life(shares / len(parts)) for part in parts], axis=0)
    high = np.min([part.log_life(shares) for part in parts], axis=0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        early = sum(part.log_survival(middle) for part in parts) > np.log1p(-shares)
        low, high = np.where(early, middle, low), np.where(early, high, middle)
    return np.exp((low + high) / 2)


def series_bound(
    parts: Sequence[Part | Tabulated], bounds: Floats, at: Floats, shares: Floats, *, lower: bool
) -> Floats:
    """One side of the interval of `series_life`, from that side of each part's: `bounds` is (part, share in `at`).

    Cumulative hazards add, and their margins add in quadrature (the method of variance estimates recovery), so
    the result keeps the skew of the parts' small-sample intervals. It is NaN where a part has no bounds to go by.
    """
    curves = [_curve(np.log(times), part.family.quantile(at)) for part, times in zip(parts, bounds, strict=True)]
    if not all(len(logs) > 1 for logs, _ in curves):
        return np.full(len(shares), np.nan)
    estimate = np.log(series_life(parts, shares))
    low, high = (estimate - _REACH, estimate) if lower else (estimate, estimate + _REACH)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        with np.errstate(over="ignore", invalid="ignore"):  # Far above a part's life, its hazard overflows.
            hazards = -np.array([part.log_survival(middle) for part in parts])
            limits = -np.array(
                [part.family.log_survival(_along(middle, *curve)) for part, curve in zip(parts, curves, strict=True)]
            )
            # Written so that nothing cancels where one part's hazard dwarfs its own lower limit.
            margins, total = np.abs(limits - hazards), hazards.sum(axis=0)
            margin = np.sqrt((margins**2).sum(axis=0))
            widest = margins.argmax(axis=0) == np.arange(len(parts))[:, None]
            excess = (margins**2 * ~widest).sum(axis=0) / (margin + margins.max(axis=0) + 1e-300)
            limit = total + margin if lower else np.where(widest, limits, hazards).sum(axis=0) - excess
        early = limit < -np.log1p(-shares)
        low, high = np.where(early, middle, low), np.where(early, high, middle)
    return np.where(np.abs(low - estimate) < 0.99 * _REACH, np.exp(low), np.nan)


def _curve(log_times: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The points of a bound that exist and rise."""
    known = np.isfinite(log_times)
    log_times, z = log_times[known], z[known]
    rising = np.diff(np.maximum.accumulate(log_times), prepend=-np.inf) > 0
    return log_times[rising], z[rising]


def _along(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """Linear interpolation that runs on beyond both ends, where a bound on probability paper is nearly straight."""
    right = np.searchsorted(xs, x).clip(1, len(xs) - 1)
    return ys[right] + (x - xs[right]) * (ys[right] - ys[right - 1]) / (xs[right] - xs[right - 1])
