"""Where lives stand on a probability plot."""

import numpy as np

from analysis.engine.distributions import Floats


def midpoints(last_ok: Floats, failed_by: Floats) -> Floats:
    """One time for each row: the middle of the interval in which it failed, or the time that it survived."""
    return np.where(np.isfinite(failed_by), (last_ok + failed_by) / 2, last_ok)


def median_ranks(last_ok: Floats, failed_by: Floats) -> tuple[Floats, Floats]:
    """The failures' times in order, and the share failed at each: Benard's ranks, adjusted for survivors (Johnson).

    >>> median_ranks(np.array([30.0, 10.0, 20.0]), np.array([30.0, 10.0, 20.0]))[1].round(3).tolist()
    [0.206, 0.5, 0.794]
    """
    times, survivor = midpoints(last_ok, failed_by), np.isinf(failed_by)
    order = np.lexsort((survivor, times))
    failed, size = ~survivor[order], len(times)
    at_risk = np.arange(size, 0, -1)
    ranks = (size + 1) * (1 - np.cumprod(np.where(failed, at_risk / (at_risk + 1), 1)))
    return times[order][failed], (ranks[failed] - 0.3) / (size + 0.4)
