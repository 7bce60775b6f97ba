"""The share of lamps failed by a time, read off a result's stored curve and its bounds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.engine.distributions import DISTRIBUTIONS


def share_failed(details: Mapping[str, Any], hours: float) -> dict[str, float | None]:
    """Nothing is read beyond the curve: there the estimate is None, and each bound takes its cautious side."""
    cdf, family = details["cdf"], DISTRIBUTIONS[details.get("distribution") or "weibull"].family

    def read(side: str) -> tuple[float | None, float | None, float | None]:
        """The share on one curve, or else the least and the most that it can be."""
        times, shares = np.array(cdf[side], dtype=float), np.array(cdf["probability"])
        times, shares = times[times > 0], shares[times > 0]
        if not len(times):
            return None, None, None
        # An approximate bound can double back. It is straightened outwards.
        times = np.minimum.accumulate(times[::-1])[::-1] if side == "lower" else np.maximum.accumulate(times)
        if hours < times[0]:
            return None, 0.0, float(shares[0])
        if hours > times[-1]:
            return None, float(shares[-1]), 1.0
        share = float(family.probability(np.interp(np.log(hours), np.log(times), family.quantile(shares))))
        return share, share, share

    # The longest lives that the data allows give the fewest failures.
    return {"estimate": read("estimate")[0], "lower": read("upper")[1], "upper": read("lower")[2]}
