"""Acceleration factors from known constants (RTI International for the U.S. DOE, Hammer Testing Findings, 2013)."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.engine.distributions import Floats
from analysis.engine.stresses import inverse_kt


def arrhenius_factor(activation_ev: float, use_c: float, test_c: ArrayLike) -> Floats:
    """How many hours at `use_c` one hour at `test_c` is worth.

    >>> round(float(arrhenius_factor(0.4, use_c=25, test_c=120)), 2)
    43.03
    """
    return np.exp(activation_ev * (inverse_kt(use_c) - inverse_kt(test_c)))


def peck_factor(
    activation_ev: float, n: float, *, use_c: float, use_rh_pct: float, test_c: ArrayLike, test_rh_pct: ArrayLike
) -> Floats:
    """Arrhenius, times the ratio of humidities to the power `n`."""
    return np.power(np.divide(test_rh_pct, use_rh_pct), n) * arrhenius_factor(activation_ev, use_c, test_c)


def norris_landzberg_factor(
    activation_ev: float,
    n: float,
    m: float,
    *,
    use_c: tuple[float, float],
    use_per_day: float,
    test_c: tuple[float, float],
    test_per_day: float,
) -> float:
    """How many thermal cycles in use one cycle of the test is worth. Temperatures are (coldest, hottest).

    This counts cycles. For hours, multiply by `test_per_day / use_per_day`.
    """
    swing = np.divide(test_c[1] - test_c[0], use_c[1] - use_c[0])
    dwell = np.divide(use_per_day, test_per_day)
    return float(swing**n * dwell**m * arrhenius_factor(activation_ev, use_c[1], test_c[1]))
