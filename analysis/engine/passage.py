"""Distributions of life that are known only point by point: a grid that follows them, and their quantiles."""

from collections.abc import Callable

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats

# The grid spans this many e-folds either side of the typical life, which is eight decades.
_REACH = 18.5
_LOWEST_Z, _HIGHEST_Z = -5.0, 4.0
# A share of the points stays evenly spread in log time, for distributions that level off below 1.
_WEIGHT_OF_LOG_TIME = 0.04
_ZOOMS = 3


def interpolate_rows(x: Floats, known_x: Floats, known_y: Floats) -> Floats:
    """`np.interp` for each row."""
    x = np.clip(x, known_x[:, :1], known_x[:, -1:])
    offsets = (np.ptp(known_x) + 1) * np.arange(len(known_x))[:, None]
    return np.interp(x + offsets, (known_x + offsets).ravel(), known_y.ravel())


def probit(shares: Floats) -> Floats:
    return special.ndtri(np.clip(shares, 1e-12, 1 - 1e-12))


def follow(cdf: Callable[[Floats], Floats], typical_age: Floats, points: int) -> Floats:
    """For each parameter set, ages that lie about evenly on the normal probability scale of `cdf`."""
    even = np.linspace(0, 1, points)
    logs = np.log(typical_age)[:, None] + _REACH * (2 * even - 1)
    for _ in range(_ZOOMS):
        z = np.maximum.accumulate(np.clip(probit(cdf(np.exp(logs))), _LOWEST_Z, _HIGHEST_Z), axis=1)
        length = z + _WEIGHT_OF_LOG_TIME * logs
        # The ends move in to the last point before anything happens, and the first after everything has.
        first = np.where(z <= z[:, :1], length, -np.inf).max(axis=1, keepdims=True)
        last = np.where(z >= z[:, -1:], length, np.inf).min(axis=1, keepdims=True)
        first, last = np.where(first < last, first, length[:, :1]), np.where(first < last, last, length[:, -1:])
        logs = interpolate_rows(first + (last - first) * even, length, logs)
    return np.exp(logs)


def quantiles(ages: Floats, failed: Floats, shares: Floats) -> Floats:
    """For each row, the age at which `failed` reaches each of `shares`; infinite if it never does."""
    z = np.maximum.accumulate(probit(failed), axis=1) + 1e-9 * np.arange(ages.shape[1])
    wanted = np.broadcast_to(probit(shares), (len(ages), len(shares)))
    return np.where(wanted > z[:, -1:], np.inf, np.exp(interpolate_rows(wanted, z, np.log(ages))))
