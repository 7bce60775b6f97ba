"""Laws for one lamp's readings over time.

On the law's `scale`, the change since new is a sum of terms with free amplitudes. The terms depend on time, counted in
lengths of the lamp's test, and on up to two `shape` values.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from analysis.engine.distributions import Floats

# A change smaller than this many standard errors is not told apart from noise.
MEASURABLE = 2.0
# Nor is a relative change smaller than this, which is rounding.
SMALLEST_CHANGE = 1e-7
# A path that has not crossed after this many lengths of its test counts as never crossing.
HORIZON = 1e4
_MAX_EXPONENT = 100

Scale = Literal["log", "reciprocal", "change", "value"]


@dataclass(frozen=True)
class Coefficients:
    """One lamp's fit, with what it takes to state it in hours and in the quantity's unit."""

    amplitudes: Floats
    shape: Floats
    span_h: float
    unit: float
    sign: int

    def rate_per_h(self, term: int = 0, exponent: float = 1) -> float:
        """The r of (rt)^exponent, positive towards failure."""
        towards = self.sign * self.amplitudes[term]
        return float(np.sign(towards) * abs(towards) ** (1 / exponent) / self.span_h)


@dataclass(frozen=True)
class Path:
    """`grid` has a row for each shape to start from, and its extremes bound the shape.

    With `settles`, the last shape value is the log of the rate at which a term dies away. On the scale
    "value", the terms add up to the reading itself and not to its change.
    """

    formula: str
    parameters: tuple[str, ...]
    scale: Scale
    terms: Callable[[Floats, Floats], list[Floats]]
    report: Callable[[Coefficients], tuple[float, ...]]
    grid: Floats = field(default_factory=lambda: np.empty((1, 0)))
    settles: bool = False
    free_start: bool = False

    @property
    def needs_ratios(self) -> bool:
        return self.scale in ("log", "reciprocal")

    @property
    def has_exponent(self) -> bool:
        return "exponent" in self.parameters

    def change(self, values: Floats, initial: Floats, unit: Floats, sign: int) -> Floats:
        """Readings as changes since new on the law's scale. For a law that needs ratios, `unit` is `initial`."""
        if self.scale == "log":
            return np.log(values / initial)
        return 1 - initial / values if self.scale == "reciprocal" and sign < 0 else (values - initial) / unit

    def values(self, change: Floats, initial: Floats, unit: Floats, sign: int) -> Floats:
        if self.scale == "log":
            return initial * _exp(change)
        if self.scale == "reciprocal" and sign < 0:
            # An improving lamp would meet a pole.
            return initial / np.maximum(1 - change, 0.1)
        return initial + unit * change

    @property
    def min_readings(self) -> int:
        """A curve with a shape can pass through as many readings as it has parameters in any wild way."""
        return len(self.parameters) + bool(self.grid.size)


def _exp(exponent: Floats) -> Floats:
    return np.exp(np.minimum(exponent, _MAX_EXPONENT))


def _power_term(time: Floats, shape: Floats) -> list[Floats]:
    return [time ** np.exp(shape[:, :1])]


def _settling(time: Floats, shape: Floats) -> Floats:
    return -np.expm1(-np.exp(shape[:, :1]) * time)


def _two_exponentials(time: Floats, shape: Floats) -> list[Floats]:
    return [_exp(shape[:, :1] * time), _exp((shape[:, :1] - np.exp(shape[:, 1:])) * time)]


def _rate_and_exponent(fit: Coefficients) -> tuple[float, ...]:
    return fit.rate_per_h(exponent=np.exp(fit.shape[0])), np.exp(fit.shape[0])


def _two_exponentials_report(fit: Coefficients) -> tuple[float, ...]:
    slow, fast = fit.amplitudes * fit.unit
    return slow, fit.shape[0] / fit.span_h, fast, (fit.shape[0] - np.exp(fit.shape[1])) / fit.span_h


def _log_grid(low: float, high: float, points: int = 12) -> Floats:
    return np.linspace(np.log(low), np.log(high), points)[:, None]


_EXPONENTS = _log_grid(0.1, 5)
_SLOW_RATES = (-5, -2, -1, -0.4, -0.1, 0.1, 0.4, 1, 3)

PATHS = {
    "exponential": Path("exp(−αt)", ("rate_per_h",), "log", lambda time, _: [time], lambda fit: (fit.rate_per_h(),)),
    "scaled-exponential": Path(
        "B·exp(−αt)",
        ("rate_per_h", "factor"),
        "log",
        lambda time, _: [time, np.ones_like(time)],
        lambda fit: (fit.rate_per_h(), np.exp(fit.amplitudes[1])),
        free_start=True,
    ),
    "linear": Path(
        "y₀ + b·t",
        ("slope_per_h",),
        "change",
        lambda time, _: [time],
        lambda fit: (fit.amplitudes[0] * fit.unit / fit.span_h,),
    ),
    "power": Path(
        "y₀ + b·t^γ",
        ("coefficient", "exponent"),
        "change",
        _power_term,
        lambda fit: (fit.amplitudes[0] * fit.unit / fit.span_h ** np.exp(fit.shape[0]), np.exp(fit.shape[0])),
        _EXPONENTS,
    ),
    "stretched": Path("exp(−(rt)^γ)", ("rate_per_h", "exponent"), "log", _power_term, _rate_and_exponent, _EXPONENTS),
    "hyperbolic": Path(
        "1/(1 + (rt)^γ)", ("rate_per_h", "exponent"), "reciprocal", _power_term, _rate_and_exponent, _EXPONENTS
    ),
    "saturating": Path(
        "y₀ + D·(1 − exp(−rt))",
        ("final_change", "settling_per_h"),
        "change",
        lambda time, shape: [_settling(time, shape)],
        lambda fit: (fit.amplitudes[0] * fit.unit, np.exp(fit.shape[0]) / fit.span_h),
        _log_grid(0.001, 300, 16),
        settles=True,
    ),
    "double-exponential": Path(
        "a·exp(bt) + c·exp(dt)",
        ("a", "b_per_h", "c", "d_per_h"),
        "value",
        _two_exponentials,
        _two_exponentials_report,
        np.array([(slow, gap) for gap in _log_grid(0.1, 100, 9)[:, 0] for slow in _SLOW_RATES]),
        settles=True,
        free_start=True,
    ),
    "early-rise": Path(
        "exp(λ·(1 − exp(−βt)) − αt)",
        ("rate_per_h", "rise", "settling_per_h"),
        "log",
        lambda time, shape: [time, _settling(time, shape)],
        lambda fit: (fit.rate_per_h(), fit.amplitudes[1], np.exp(fit.shape[0]) / fit.span_h),
        # A rise slower than the test is long cannot be told from the decay.
        _log_grid(1, 300),
        settles=True,
    ),
}


def first_crossing(beyond: Callable[[Floats], Floats], from_h: Floats, span_h: Floats) -> Floats:
    """For each lamp, the first time from `from_h` at which `beyond(hours)` is not negative; infinite if there is none.

    `beyond` takes and gives a row for each lamp.

    >>> first_crossing(lambda hours: hours - 250, np.zeros(1), np.array([100.0])).round(6).tolist()
    [250.0]
    """
    steps = np.concatenate([np.linspace(0, 2, 40, endpoint=False), np.geomspace(2, HORIZON, 40)])
    hours, lamps = from_h[:, None] + span_h[:, None] * steps, np.arange(len(from_h))
    crossed = beyond(hours) >= 0
    found = crossed.any(axis=1)
    for _ in range(11):
        first = crossed.argmax(axis=1)
        low, high = hours[lamps, np.maximum(first - 1, 0)], hours[lamps, first]
        hours = low[:, None] + (high - low)[:, None] * np.linspace(0, 1, 9)
        crossed = beyond(hours) >= 0
        crossed[:, -1] = True
    return np.where(found, hours[lamps, crossed.argmax(axis=1)], np.inf)


def observed_crossing(hours: Floats, loss: Floats, limit: float, after_h: float = 0) -> float:
    """When a loss that starts from 0 first reaches `limit`, by linear interpolation; infinite if it never does.

    A crossing before `after_h` counts only if the lamp is still beyond the limit then.

    >>> round(observed_crossing(np.array([100.0, 200.0]), np.array([0.2, 0.4]), 0.3), 6)
    150.0
    """
    hours, loss = np.append(0, hours), np.append(0, loss)
    beyond = loss >= limit
    seen = np.flatnonzero(beyond & (hours >= after_h))
    if not seen.size:
        return np.inf
    before = np.flatnonzero(~beyond[: seen[0]])[-1]
    share = (limit - loss[before]) / (loss[before + 1] - loss[before])
    return float(hours[before] + share * (hours[before + 1] - hours[before]))
