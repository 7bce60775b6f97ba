"""Made-up tests whose true lives are known, and SciPy's fit as the outside check."""

from importlib.resources import files

import numpy as np
import pandas as pd
from scipy import stats

EXAMPLES = files("labtests") / "examples"
LIDE, LIDE_REFERENCE = EXAMPLES / "step_down_lide.csv", EXAMPLES / "step_down_lide_reference_lives.csv"
PHILIPS = EXAMPLES / "step_down_philips.csv"

USE = {"junction_c": 60}
LIVES_IN_USE_H = np.array([15_000, 17_500, 19_000, 20_500, 21_500, 22_500, 23_500, 25_000, 26_500, 29_000.0])
ACTIVATION_EV = 0.5


def acceleration(junction_c):
    return np.exp(ACTIVATION_EV / 8.617333262e-5 * (1 / 333.15 - 1 / (np.asarray(junction_c) + 273.15)))


def readings(*junction_c, lives=LIVES_IN_USE_H, prefix="L", noise=0.0, readouts=5, seed=0):
    """Exponential decay through stages of `readouts` readings, 100 h apart."""
    stress = np.repeat(junction_c, readouts)
    hours_in_use = np.append(0, np.cumsum(100 * acceleration(stress)))
    rng = np.random.default_rng(seed)
    lamps = [
        pd.DataFrame(
            {
                "lamp": f"{prefix}{number}",
                "hours": 100.0 * np.arange(len(hours_in_use)),
                "junction_c": np.append(stress[0], stress),
                "maintenance": 0.7 ** (hours_in_use / life) + np.append(0, rng.normal(0, noise, len(stress))),
            }
        )
        for number, life in enumerate(lives)
    ]
    return pd.concat(lamps, ignore_index=True)


def joined(*tables):
    return pd.concat(tables, ignore_index=True)


def weibull(lives=LIVES_IN_USE_H, **censored):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(lives, **censored), floc=0)
    return shape, scale


def fitted(result):
    return result.parameters["shape"].estimate, result.parameters["scale"].estimate


def codes(result):
    return {warning.code for warning in result.warnings}


def message(result, code):
    return next(warning.message for warning in result.warnings if warning.code == code)
