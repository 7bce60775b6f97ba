"""The candidate laws. On its own scale each is linear in a lamp's coefficients, and bends by one shared number.

That is what makes thousands of refits cheap: only the bend and the clock need a search.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.engine.distributions import Floats

_LEAST_RATIO = 1e-9


@dataclass(frozen=True)
class Law:
    """straightened loss = offset + Σ coefficient · term(age, bend). The last term is the one that lasts.

    Ages are in lengths of the test. `bends` is the range searched, and `burn_in` the share of the test left out.
    A law that `has_pace` has a time constant, so it needs the clock even where each lamp stays at one stress.
    """

    name: str
    label: str
    scale: Literal["plain", "log", "reciprocal"]
    terms: Callable[[Floats, Floats], list[Floats]]
    bends: tuple[float, float] | None = None
    burn_in: float = 0
    has_pace: bool = False
    coefficients: int = 2
    levels_off: bool = False

    def straighten(self, loss: Floats, sign: int) -> tuple[Floats, Floats]:
        """`loss`, a share of the initial value, on the law's scale, and how much of the loss one unit there is."""
        if self.scale == "plain":
            return loss, np.ones_like(loss)
        ratio = 1 + sign * loss
        return (sign * np.log(ratio), ratio) if self.scale == "log" else (loss / ratio, ratio**2)

    def loss(self, straight: Floats, sign: int) -> Floats:
        if self.scale == "plain":
            return straight
        if self.scale == "log":
            return sign * np.expm1(np.minimum(sign * straight, -np.log(_LEAST_RATIO)))
        return 1 - 1 / np.maximum(1 + straight, _LEAST_RATIO)


def _steady(age: Floats, bend: Floats) -> list[Floats]:
    return [age]


def _power(age: Floats, bend: Floats) -> list[Floats]:
    return [age**bend]


def _saturating(age: Floats, bend: Floats) -> list[Floats]:
    return [np.expm1(-bend * age) / np.expm1(-bend)]


def _settling(age: Floats, bend: Floats) -> list[Floats]:
    return [-np.expm1(-bend * age), age]


_EXPONENTS = (0.15, 4.0)
# Slower than this an early change cannot be told from the steady decay; faster, it is over by the first readout.
_SETTLING = (2.0, 60.0)
# IES TM-21 leaves out the first 1000 h of a 6000 h test.
_BURN_IN = 1 / 6

_LINEAR = Law("linear", "Linear", "plain", _steady)
_POWER = Law("power", "Power law", "plain", _power, _EXPONENTS)
_SATURATING = Law("saturating", "Saturating", "plain", _saturating, (0.02, 60.0), has_pace=True, levels_off=True)
_IN_RATIOS = (
    Law("exponential", "Exponential", "log", _steady),
    Law("scaled-exponential", "Exponential after burn-in", "log", _steady, burn_in=_BURN_IN),
    Law(
        "early-change",
        "Exponential after an early rise or drop",
        "log",
        _settling,
        _SETTLING,
        has_pace=True,
        coefficients=3,
    ),
    Law("stretched", "Stretched exponential", "log", _power, _EXPONENTS),
)
_HYPERBOLIC = Law("hyperbolic", "Hyperbolic", "reciprocal", _power, _EXPONENTS)
_IN_DIFFERENCES = (
    Law("offset-linear", "Linear after burn-in", "plain", _steady, burn_in=_BURN_IN),
    Law(
        "early-change-linear",
        "Linear after an early rise or drop",
        "plain",
        _settling,
        _SETTLING,
        has_pace=True,
        coefficients=3,
    ),
)


def laws_for(sign: int) -> tuple[Law, ...]:
    """`sign` is -1 for a positive quantity that falls, 1 for one that rises, and 0 where ratios mean nothing."""
    if not sign:
        return _LINEAR, *_IN_DIFFERENCES, _POWER, _SATURATING
    return *_IN_RATIOS, *([_HYPERBOLIC] if sign < 0 else []), _LINEAR, _POWER, _SATURATING
