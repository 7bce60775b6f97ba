"""The binomial arithmetic of a demonstration test: n lamps run for a fixed time, and at most r may fail.

`exposure` is the cumulative hazard at the end of the test over that at the life to be shown. It is 1 for a test that
runs to that life, and (equivalent hours / life) ** shape for a Weibull life.
"""

import math
from bisect import bisect_left

from scipy.special import bdtr, betaincinv

MAX_LAMPS = 1_000_000


def chance_to_pass(lamps: int, failures: int, reliability: float, exposure: float = 1) -> float:
    return float(bdtr(failures, lamps, -math.expm1(exposure * math.log(reliability))))


def lamps_needed(failures: int, reliability: float, confidence: float, exposure: float = 1) -> int | None:
    """The fewest with which a product of just this reliability passes at most 1 - `confidence` of the time.

    >>> lamps_needed(0, reliability=0.9, confidence=0.9)
    22
    """

    def enough(lamps: int) -> bool:
        return chance_to_pass(lamps, failures, reliability, exposure) <= (1 - confidence) * (1 + 1e-12)

    lamps = bisect_left(range(MAX_LAMPS + 1), True, lo=failures + 1, key=enough)
    return lamps if lamps <= MAX_LAMPS else None


def hazard_bound(lamps: int, failures: int, confidence: float) -> float:
    """The Clopper-Pearson upper bound on the cumulative hazard, -ln(reliability), at the end of the test."""
    return -math.log(betaincinv(lamps - failures, failures + 1, 1 - confidence))
