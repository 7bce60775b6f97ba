"""Bounds on life that hold however often one looks.

The boundary is Robbins' normal mixture (Annals of Mathematical Statistics 41, 1970), one-sided as in Howard, Ramdas,
McAuliffe and Sekhon (Annals of Statistics 49, 2021). It depends on the precision reached, not on the number of looks
or the planned hours, so neither extra readouts nor an edited plan can loosen it.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.engine.distributions import Floats

RISK = 0.05
# The mixture is keenest for a life about this far from its claim, in logarithms. It is valid for any.
MARGIN = math.log(1.5)
# About the boundary's laxest point, and the most that a method's 2000 resamples resolve.
STRICT_CONFIDENCE = 0.995

Life = Mapping[str, float | None]


def normal_reach(confidence: float) -> float:
    """The standard errors to either end of a two-sided interval."""
    return float(special.ndtri((1 + confidence) / 2))


def boundary(error: ArrayLike, risk: float = RISK) -> Floats:
    """By how many standard errors a log life with standard `error` must clear its claim.

    >>> boundary([0.03, 0.15, 0.4]).round(2).tolist()
    [3.14, 2.81, 3.24]
    """
    ratio = (MARGIN / np.clip(error, 1e-6, None)) ** 2
    needed = np.log1p(ratio) / 2 - math.log(2 * risk)
    reach = np.sqrt(2 * needed)
    for _ in range(4):
        reach = np.sqrt(2 * (needed - special.log_ndtr(reach)))
    return np.asarray(np.maximum(reach * np.sqrt(1 + 1 / ratio), normal_reach(STRICT_CONFIDENCE)))


def widened(plain: Life, strict: Life, confidence: float) -> dict[str, float | None]:
    """A life with bounds for repeated looks, from its method's intervals at `confidence` and at the strict one."""
    return {"estimate": plain["estimate"], **{end: _end(plain, strict, end, confidence) for end in ("lower", "upper")}}


def _end(plain: Life, strict: Life, end: str, confidence: float) -> float | None:
    estimate, near, far = plain["estimate"], plain[end], strict[end]
    if not near or not far:
        return None
    if not estimate:  # a bound alone, as from a test without failures
        return min(near, far) if end == "lower" else max(near, far)
    sign = -1 if end == "lower" else 1
    inner, outer = sign * math.log(near / estimate), sign * math.log(far / estimate)
    z_inner, z_outer = normal_reach(confidence), normal_reach(max(confidence, STRICT_CONFIDENCE))
    z = float(boundary(inner / z_inner, min(RISK, (1 - confidence) / 2)))
    # Beyond the strict interval the tail goes on as it began, and never thinner than a normal one.
    slope = max((outer - inner) / max(z_outer - z_inner, 0.1), outer / z_outer)
    reach = max(inner, outer + slope * max(z - z_outer, 0))
    return estimate * math.exp(sign * reach) if reach < 50 else None
