"""How often the 90 % interval for B10 misses under cumulative exposure. Usage: exposure_coverage.py [TESTS]"""

import sys
from collections import Counter

import numpy as np

from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.exposure import fit_exposure
from analysis.engine.exposure_bounds import exposure_bounds
from analysis.engine.exposure_times import Profile, SteppedTest, Timetable
from analysis.engine.fit import NoEstimateError
from analysis.engine.intervals import IntervalKind
from analysis.engine.stresses import inverse_kt

WEIBULL = DISTRIBUTIONS["weibull"]
TRUTH = np.array([np.log(30_000), 0.6, 0.5])
B10 = np.array([[1, 0, np.log(-np.log(0.9))]])
KINDS: tuple[IntervalKind, ...] = ("auto", "likelihood", "wald")


def profile(hours: list[float], temperatures_c: list[float]) -> Profile:
    return Profile(np.array(hours, dtype=float), (inverse_kt(temperatures_c) - inverse_kt(40))[:, None])


UP, DOWN = profile([1500, 400, 200], [70, 90, 110]), profile([250, 600, 1500], [110, 90, 70])
# Profiles, lamps, and hours between checks (0 for exact times).
DESIGNS = {
    "step-up, 30 lamps, exact times": ([UP], 30, 0),
    "step-up and step-down, 20 lamps, checked every 50 h": ([UP, DOWN], 20, 50),
}


def simulate(profiles: list[Profile], lamps: int, every_h: float, rng: np.random.Generator) -> SteppedTest:
    group = np.arange(lamps) % len(profiles)
    lives = Timetable.of(profiles).under_test(group, np.exp(TRUTH[0]) * rng.weibull(1 / TRUTH[2], lamps), TRUTH[1:2])
    end: Floats = np.array([each.durations.sum() for each in profiles])[group]
    last_ok = lives // every_h * every_h if every_h else lives
    return SteppedTest.of(profiles, group, np.minimum(last_ok, end), np.where(lives > end, np.inf, last_ok + every_h))


def main(tests: int) -> None:
    true_b10 = (B10 @ TRUTH)[0]
    for name, design in DESIGNS.items():
        rng, fitted, misses = np.random.default_rng(1), 0, Counter[tuple[str, str]]()
        for _ in range(tests):
            test = simulate(*design, rng)
            try:
                fit = fit_exposure(WEIBULL, test)
            except NoEstimateError:
                continue
            fitted += 1
            for kind in KINDS:
                _, lower, upper = exposure_bounds(kind, WEIBULL, fit, test).linear(B10, 0.9)[0]
                misses[kind, "too high"] += lower > true_b10
                misses[kind, "too low"] += upper < true_b10
                misses[kind, "open"] += np.isnan(lower + upper)
        print(f"{name}: {fitted} of {tests} gave an estimate")
        for kind in KINDS:
            shares = (f"{side} {100 * misses[kind, side] / fitted:.1f} %" for side in ("too high", "too low", "open"))
            print(f"  {kind}: {', '.join(shares)}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
