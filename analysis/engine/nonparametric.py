"""The share of lamps failed, with no distribution assumed: Kaplan-Meier, and Turnbull for inspected lamps."""

import numpy as np

from analysis.engine.distributions import Floats

_MAX_ITERATIONS = 3000
_TOLERANCE = 1e-9
# Turnbull's iteration only approaches the zero of an interval that has no mass. This is in lamps.
_NO_MASS = 1e-3


def kaplan_meier(times: Floats, failures: Floats, survivors: Floats) -> tuple[Floats, Floats]:
    """The distinct times of failure, and the share failed by each. A survivor is at risk at its own time.

    >>> kaplan_meier(np.array([1.0, 2, 3, 4]), np.array([1.0, 0, 1, 0]), np.array([0.0, 1, 0, 1]))[1].tolist()
    [0.25, 0.625]
    """
    distinct, which = np.unique(times, return_inverse=True)
    failed, gone = np.bincount(which, failures), np.bincount(which, failures + survivors)
    at_risk = np.cumsum(gone[::-1])[::-1]
    return distinct[failed > 0], 1 - np.cumprod(1 - failed / at_risk)[failed > 0]


def turnbull(last_ok: Floats, failed_by: Floats, count: Floats) -> tuple[Floats, Floats, Floats]:
    """The start and end of each interval in which the estimate rises, and the share failed by its end.

    By Turnbull's self-consistency iteration, which spreads each lamp over the intervals in which it may have failed.
    """
    # Intervals are open on the left; an exact failure is the narrowest of them.
    left = np.where(last_ok == failed_by, np.nextafter(last_ok, 0), last_ok)
    starts, ends = np.unique(left), np.unique(failed_by)
    latest_start, first = np.unique(starts[np.searchsorted(starts, ends) - 1], return_index=True)
    starts, ends = latest_start, ends[first]
    low, high = np.searchsorted(starts, left), np.searchsorted(ends, failed_by, side="right")
    size, share = len(ends), count / count.sum()
    mass = np.full(size, 1 / size)
    for _ in range(_MAX_ITERATIONS):
        total = np.append(0, np.cumsum(mass))
        weight = share / (total[high] - total[low])
        gain = np.cumsum(np.bincount(low, weight, size + 1) - np.bincount(high, weight, size + 1))[:-1]
        mass, before = mass * gain, mass
        if np.abs(mass - before).max() < _TOLERANCE:
            break
    kept = np.isfinite(ends) & (mass * count.sum() > _NO_MASS)
    return starts[kept], ends[kept], np.cumsum(mass)[kept]


def plotting_positions(last_ok: Floats, failed_by: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Times and shares for a probability plot: halfway up the step at an exact failure, else the top of the step."""
    failed = np.isfinite(failed_by)
    if not failed.any():
        return np.empty(0), np.empty(0)
    if np.all(~failed | (last_ok == failed_by)):
        times, shares = kaplan_meier(last_ok, count * failed, count * ~failed)
        exact = np.ones(len(times), dtype=bool)
    else:
        starts, times, shares = turnbull(last_ok, failed_by, count)
        exact = starts == np.nextafter(times, 0)
    shares = np.where(exact, shares - np.diff(shares, prepend=0) / 2, shares)
    # No probability paper has a place for 100 %.
    on_paper = (1 - shares) * count.sum() > _NO_MASS
    return times[on_paper], shares[on_paper]
