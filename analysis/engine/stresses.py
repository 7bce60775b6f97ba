"""Stress transforms: log life is linear in each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.engine.distributions import Floats

BOLTZMANN_EV_PER_K = 8.617333262e-5
ZERO_CELSIUS_K = 273.15


def inverse_kt(temperature_c: ArrayLike) -> Floats:
    """1/kT, per electronvolt.

    >>> round(float(inverse_kt(25)), 2)
    38.92
    """
    return 1 / (BOLTZMANN_EV_PER_K * (np.asarray(temperature_c, dtype=float) + ZERO_CELSIUS_K))


@dataclass(frozen=True)
class Transform:
    """`coefficient` names the slope of log life on `apply(stress)`, which exists for stresses above `floor`."""

    label: str
    coefficient: str
    apply: Callable[[ArrayLike], Floats]
    floor: float


ARRHENIUS = Transform("Arrhenius", "activation_energy_ev", inverse_kt, -ZERO_CELSIUS_K)

TRANSFORMS = {
    "ambient_c": ARRHENIUS,
    "junction_c": ARRHENIUS,
    "case_c": ARRHENIUS,
    "capacitor_c": ARRHENIUS,
    "rh_pct": Transform("Power law", "humidity_exponent", np.log, 0),
    "current_ma": Transform("Power law", "current_exponent", np.log, 0),
    "voltage_v": Transform("Power law", "voltage_exponent", np.log, 0),
    "cycle_range_k": Transform("Coffin-Manson", "cycle_range_exponent", np.log, 0),
    "cycle_max_c": ARRHENIUS,
    "cycles_per_day": Transform("Power law", "cycle_rate_exponent", np.log, 0),
    "temperature_k": Transform("Eyring", "temperature_exponent", np.log, 0),
}
