"""How often the 90 % interval for B10 of failure modes in series misses the truth, on each side.

Run: python benchmarks/series_coverage.py [TESTS]
"""

import sys

import numpy as np

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.fit import NoEstimateError, fit_life
from analysis.engine.intervals import bounds_for
from analysis.engine.series import Part, series_bound, series_life

WEIBULL = DISTRIBUTIONS["weibull"]
AT = np.array([0.001, 0.005, 0.02, 0.05, 0.1, 0.2, 0.5])
B10 = np.array([0.1])
END_H = 1000
# Lamps, then each mode's scale and shape.
CASES: dict[str, tuple[int, list[tuple[float, float]]]] = {
    "20 lamps, 2 modes": (20, [(1500, 1.5), (1100, 4)]),
    "40 lamps, 3 modes": (40, [(3000, 1), (1500, 2), (1200, 5)]),
}


def interval(lives: np.ndarray) -> list[float]:
    """`lives` is (mode, lamp)."""
    times, parts, bounds = np.minimum(lives.min(axis=0), END_H), [], []
    for own in lives:
        failed_by = np.where(own == times, times, np.inf)
        if np.isfinite(failed_by).sum() < 2:
            raise NoEstimateError("no-failures")
        fit = fit_life(WEIBULL, times, failed_by)
        parts.append(Part(WEIBULL.family, *fit.parameters))
        weights = np.column_stack([np.ones(len(AT)), WEIBULL.family.quantile(AT)])
        bounds.append(bounds_for("auto", WEIBULL, fit, times, failed_by).linear(weights, 0.9))
    sides = np.exp(np.array(bounds).clip(-600, 600))
    return [series_bound(parts, sides[:, :, side], AT, B10, lower=side == 1)[0] for side in (1, 2)]


def main(tests: int) -> None:
    rng = np.random.default_rng(1)
    for name, (lamps, modes) in CASES.items():
        truth = series_life([Part(WEIBULL.family, np.log(scale), 1 / shape) for scale, shape in modes], B10)[0]
        found = []
        for _ in range(tests):
            try:
                found.append(interval(np.array([scale * rng.weibull(shape, lamps) for scale, shape in modes])))
            except NoEstimateError:  # The method gives no series for such a test either.
                continue
        lower, upper = np.array(found).T
        print(
            f"{name}: {len(found)} of {tests} tests fitted; lower bound too high {np.mean(lower > truth):.1%}, upper "
            f"too low {np.mean(upper < truth):.1%}; a bound missing {np.isnan(lower + upper).mean():.1%}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 600)
