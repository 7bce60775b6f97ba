"""The Planckian locus on the CIE 1976 u′v′ diagram."""

import numpy as np

from analysis.engine.distributions import Floats

VALID_K = (1000, 15_000)


def planckian_uv(temperature_k: Floats) -> tuple[Floats, Floats]:
    """By the rational approximation of Krystek, Color Research and Application 10 (1985), within `VALID_K`.

    >>> np.round(planckian_uv(np.array(2856.0)), 3).tolist()
    [0.256, 0.524]
    """
    t = temperature_k
    u = (0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t**2) / (1 + 8.42420235e-4 * t + 7.08145163e-7 * t**2)
    v = (0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t**2) / (1 - 2.89741816e-5 * t + 1.61456053e-7 * t**2)
    # Krystek's v is that of 1960.
    return np.asarray(u), 1.5 * v
