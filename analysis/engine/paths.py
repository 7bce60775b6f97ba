"""Laws for one lamp's reading over time, as a ratio to its initial value."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.engine.distributions import Floats

# A change smaller than this many standard errors is not told apart from noise.
MEASURABLE = 2.0
# Nor is a relative change smaller than this, which is rounding.
SMALLEST_CHANGE = 1e-7


@dataclass(frozen=True)
class Path:
    """`fit(hours, ratios)` gives the `parameters`, which `ratio(parameters, hours)` and `crossing` take.

    `crossing(parameters, ratio)` is the time at which the path reaches that ratio, infinite if it never does.
    """

    formula: str
    parameters: tuple[str, ...]
    fit: Callable[[Floats, Floats], Floats]
    ratio: Callable[[Floats, Floats], Floats]
    crossing: Callable[[Floats, float], float]


def _exponential_crossing(parameters: Floats, ratio: float) -> float:
    loss = -np.log(ratio)
    return float(loss / parameters[0]) if loss * parameters[0] > 0 else np.inf


PATHS = {
    "exponential": Path(
        formula="exp(−αt)",
        parameters=("rate_per_h",),
        fit=lambda hours, ratios: np.array([-(hours @ np.log(ratios)) / (hours @ hours)]),
        ratio=lambda parameters, hours: np.exp(-parameters[0] * hours),
        crossing=_exponential_crossing,
    ),
}


def observed_crossing(hours: Floats, ratios: Floats, threshold: float, after_h: float = 0) -> float:
    """When readings that start from 1 first reach `threshold`, by linear interpolation; infinite if they never do.

    A crossing before `after_h` counts only if the lamp is still beyond the threshold then.

    >>> round(observed_crossing(np.array([100.0, 200.0]), np.array([0.8, 0.6]), 0.7), 6)
    150.0
    """
    hours, ratios = np.append(0, hours), np.append(1, ratios)
    beyond = ratios <= threshold if threshold < 1 else ratios >= threshold
    seen = np.flatnonzero(beyond & (hours >= after_h))
    if not seen.size:
        return np.inf
    before = np.flatnonzero(~beyond[: seen[0]])[-1]
    share = (threshold - ratios[before]) / (ratios[before + 1] - ratios[before])
    return float(hours[before] + share * (hours[before + 1] - hours[before]))
