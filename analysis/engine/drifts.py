"""The mean loss of a stochastic process, as a function of age on the accelerated clock."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.engine.distributions import Floats

_MAX_GROWTH = 200


@dataclass(frozen=True)
class DriftLaw:
    """`bend` says where the loss levels off: nowhere, where the reading reaches 0, or at a fitted asymptote."""

    formula: str
    has_exponent: bool = False
    bend: Literal["none", "initial", "fitted"] = "none"
    hyperbolic: bool = False


DRIFT_LAWS = {
    "linear": DriftLaw("μt"),
    "power": DriftLaw("μt^γ", has_exponent=True),
    "exponential": DriftLaw("exp(−αt)", bend="initial"),
    "stretched": DriftLaw("exp(−(rt)^γ)", has_exponent=True, bend="initial"),
    "hyperbolic": DriftLaw("1/(1 + (rt)^γ)", has_exponent=True, bend="initial", hyperbolic=True),
    "saturating": DriftLaw("D(1 − exp(−rt))", bend="fitted"),
}


def along(values: Floats, like: Floats) -> Floats:
    """One value a parameter set, shaped to broadcast along the first axis of `like`."""
    return values.reshape(-1, *[1] * (like.ndim - 1))


@dataclass(frozen=True)
class Drift:
    """A loss that starts as rate · age^exponent and bends towards `ceiling`, for each of a batch of parameter sets.

    A negative ceiling bends it upwards, as for a reading that grows exponentially.

    >>> halving = Drift(DRIFT_LAWS["exponential"], np.log([2.0]), np.ones(1), np.ones(1))
    >>> halving.loss(np.array([[1.0, 2.0]])).round(6).tolist()
    [[0.5, 0.75]]
    """

    law: DriftLaw
    rate: Floats
    exponent: Floats
    ceiling: Floats

    def loss(self, age: Floats) -> Floats:
        straight = along(self.rate, age) * (age ** along(self.exponent, age) if self.law.has_exponent else age)
        if self.law.bend == "none":
            return straight
        ceiling = along(self.ceiling, age)
        if self.law.hyperbolic:
            return straight / (1 + straight / ceiling)
        return -ceiling * np.expm1(np.minimum(-straight / ceiling, _MAX_GROWTH))

    def age_at(self, loss: Floats) -> Floats:
        """The inverse of `loss`: infinite at the ceiling and beyond."""
        with np.errstate(divide="ignore", over="ignore"):
            if self.law.bend != "none":
                ceiling = along(self.ceiling, loss)
                share = np.minimum(loss / ceiling, 1)
                loss = loss / (1 - share) if self.law.hyperbolic else -ceiling * np.log1p(-share)
            return (loss / along(self.rate, loss)) ** (1 / along(self.exponent, loss))
