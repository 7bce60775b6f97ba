"""Independent parts in series: the whole works while every part does, so their reliabilities multiply."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.engine.distributions import Family, Floats

_BISECTIONS = 60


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


def series_life(parts: Sequence[Part], shares: Floats) -> Floats:
    """The time by which each of `shares` of the systems has failed.

    >>> from analysis.engine.distributions import EXTREME_VALUE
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
