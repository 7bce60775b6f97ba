"""How often the 90 % interval for B10 misses the truth in simulated tests. Each side should miss 5 %.

Usage: python benchmarks/interval_coverage.py [--tests N] [--direct] [--interval KIND]... [SCENARIO]...
"""

import argparse
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.fit import NoEstimateError, fit_life
from analysis.engine.intervals import IntervalKind, bounds_for
from analysis.methods.base import no_progress
from analysis.methods.catalogue import get_method
from labtests.tables.columns import FAILURE_COLUMNS
from labtests.tables.dataset import Dataset, typed
from labtests.tables.errors import DataError

SHAPE, SCALE_IN_USE_H, ACTIVATION_EV, USE_C = 5, 23_000, 0.5, 59
TRUE_B10_H = SCALE_IN_USE_H * (-np.log(0.9)) ** (1 / SHAPE)
WEIBULL = DISTRIBUTIONS["weibull"]
MEDIAN_H = SCALE_IN_USE_H * np.log(2) ** (1 / SHAPE)
LAMPS, STAGE_H, READOUTS_A_STAGE = 10, 450, 6
# With 399 repeats 5 % is a whole rank; more would only slow the benchmark.
RESAMPLES = 399
CHECKED_EVERY = 200
AS_TESTED: dict[str, Any] = {"use": {}}


@dataclass(frozen=True)
class Degradation:
    """`profiles` holds each group's junction temperatures; `stage_sd` scatters a lamp's log life between stages."""

    method: str
    profiles: list[list[float]]
    noise: float = 0.003
    noisy_first_reading: bool = False
    stage_sd: float = 0
    options: dict[str, Any] = field(default_factory=dict)
    truth_at_c: float = USE_C

    def simulate(self, rng: np.random.Generator) -> Dataset:
        readings, stages = [], []
        lamps = LAMPS // len(self.profiles)
        for group, profile in enumerate(self.profiles):
            hours = np.linspace(0, STAGE_H * len(profile), READOUTS_A_STAGE * len(profile) + 1)
            spent = np.clip(hours[:, None] - STAGE_H * np.arange(len(profile)), 0, STAGE_H)
            # Lives stay Weibull in every stage: the scatter between stages moves a lamp's rank, not the distribution.
            z = rng.standard_normal((lamps, 1)) + self.stage_sd / 0.25 * rng.standard_normal((lamps, len(profile)))
            share = ndtr(z / np.hypot(1, self.stage_sd / 0.25))
            lives = SCALE_IN_USE_H * (-np.log1p(-share)) ** (1 / SHAPE) / acceleration(profile)
            noise = rng.normal(0, self.noise, (lamps, len(hours))) * ((hours > 0) | self.noisy_first_reading)
            flux = 800 * (0.7 ** (1 / lives @ spent.T) + noise)
            readings += [
                (f"{group}-{lamp}", str(group), time, 1, value)
                for lamp in range(lamps)
                for time, value in zip(hours, flux[lamp], strict=True)
            ]
            stages += [(str(group), STAGE_H, junction_c) for junction_c in profile]
        return Dataset(
            readings=typed(pd.DataFrame(readings, columns=["lamp", "group", "hours", "replicate", "flux_lm"])),
            stages=typed(pd.DataFrame(stages, columns=["group", "duration_h", "junction_c"])),
        )


@dataclass(frozen=True)
class Failures:
    """`levels` holds (junction temperature, lamps). With `inspections`, failures are found at evenly spaced checks."""

    levels: list[tuple[float, int]]
    stop_h: float = np.inf
    inspections: int = 0
    method: str = "life"
    options: dict[str, Any] = field(default_factory=dict)
    truth_at_c: float = USE_C

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        junction_c = np.concatenate([np.full(lamps, level) for level, lamps in self.levels])
        lives = SCALE_IN_USE_H * rng.weibull(SHAPE, len(junction_c)) / acceleration(junction_c)
        last_ok, failed_by = np.minimum(lives, self.stop_h), lives
        if self.inspections:
            gap_h = self.stop_h / self.inspections
            last_ok = np.minimum(lives // gap_h, self.inspections) * gap_h
            failed_by = last_ok + gap_h
        return junction_c, last_ok, np.where(lives > self.stop_h, np.inf, failed_by)

    def direct_b10(self, rng: np.random.Generator, interval: IntervalKind, seed: int) -> Floats:
        """The two calls in which `life` finds B10 and its bounds, without its tables, ranking and curves."""
        junction_c, *times = self.draw(rng)
        covariates = -np.log(acceleration(junction_c))[:, None] if len(self.levels) > 1 else None
        fit = fit_life(WEIBULL, *times, covariates=covariates)
        bounds = bounds_for(interval, WEIBULL, fit, *times, covariates=covariates, resamples=RESAMPLES, seed=seed)
        weights = np.zeros((1, len(fit.parameters)))
        weights[0, [0, -1]] = 1, WEIBULL.family.quantile(0.1)
        logs = bounds.linear(weights, 0.9)[0, 1:]
        return np.exp(np.where(np.abs(logs) < 50, logs, np.nan))

    def simulate(self, rng: np.random.Generator) -> Dataset:
        junction_c, last_ok, failed_by = self.draw(rng)
        failed_by = np.where(np.isinf(failed_by), np.nan, failed_by)
        rows = pd.DataFrame({"group": junction_c.astype(str), "last_ok": last_ok, "failed_by": failed_by})
        failures = rows.value_counts(dropna=False).reset_index().reindex(columns=list(FAILURE_COLUMNS))
        stages = [(str(level), np.nan, level) for level, _ in self.levels]
        return Dataset(
            failures=typed(failures), stages=typed(pd.DataFrame(stages, columns=["group", "duration_h", "junction_c"]))
        )


Scenario = Degradation | Failures
SCENARIOS: dict[str, Scenario] = {
    "all-failed": Failures([(USE_C, 10)], options=AS_TESTED),
    "half-censored": Failures([(USE_C, 20)], stop_h=MEDIAN_H, options=AS_TESTED),
    "inspected": Failures([(USE_C, 20)], stop_h=SCALE_IN_USE_H, inspections=6, options=AS_TESTED),
    "few-failures": Failures([(USE_C, 1000)], stop_h=SCALE_IN_USE_H * 0.006 ** (1 / SHAPE), options=AS_TESTED),
    "two-temperatures-censored": Failures([(118, 10), (99, 10)], stop_h=3300),
    "decay": Degradation("decay", [[118]], options=AS_TESTED, truth_at_c=118),
    "two-temperatures": Degradation("decay", [[118], [99]]),
    "step-down-quiet": Degradation("step-stress", [[118, 99]], noise=0.0005),
    "step-down": Degradation("step-stress", [[118, 99]]),
    "step-down-noisy": Degradation("step-stress", [[118, 99]], noise=0.006),
    "step-down-noisy-first": Degradation("step-stress", [[118, 99]], noisy_first_reading=True),
    "step-down-unsteady": Degradation("step-stress", [[118, 99]], stage_sd=0.1),
    "step-up-three": Degradation("step-stress", [[99, 110, 125]]),
    "equal-probability": Degradation("step-stress", [[118, 99]], options={"model": "equal-probability"}),
}


def acceleration(junction_c: Any) -> Any:
    return np.exp(ACTIVATION_EV / 8.617333262e-5 * (1 / (USE_C + 273.15) - 1 / (np.asarray(junction_c) + 273.15)))


def method_b10(scenario: Scenario, rng: np.random.Generator, interval: IntervalKind, seed: int) -> Floats:
    method = get_method(scenario.method)
    options = {"use": {"junction_c": USE_C}, "resamples": RESAMPLES, "interval": interval, "seed": seed}
    life = method.run(scenario.simulate(rng), method.parse({**options, **scenario.options}), no_progress).life["B10"]
    return np.array([life.lower, life.upper], dtype=float)


def checked_b10(scenario: Failures, rng: np.random.Generator, interval: IntervalKind, seed: int) -> Floats:
    twin = deepcopy(rng)
    bounds = scenario.direct_b10(rng, interval, seed)
    if seed % CHECKED_EVERY == 0:
        np.testing.assert_allclose(bounds, method_b10(scenario, twin, interval, seed), rtol=1e-4)
    return bounds


def measure(scenario: Scenario, tests: int, interval: IntervalKind, *, direct: bool) -> str:
    """Every kind of interval sees the same simulated tests. A bound that is null cannot miss."""
    rng, truth, misses = np.random.default_rng(2017), TRUE_B10_H / acceleration(scenario.truth_at_c), []
    for seed in range(tests):
        try:
            if direct and isinstance(scenario, Failures):
                lower, upper = checked_b10(scenario, rng, interval, seed)
            else:
                lower, upper = method_b10(scenario, rng, interval, seed)
        except (DataError, NoEstimateError):
            continue
        misses.append([lower > truth, upper < truth, np.isnan(lower + upper)])
    high, low, missing = 100 * np.mean(misses, axis=0)
    return (
        f"lower bound too high {high:.2f} %, upper bound too low {low:.2f} %, a bound null {missing:.2f} %, "
        f"{len(misses)} of {tests} analysed"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", metavar="SCENARIO", help=", ".join(SCENARIOS))
    parser.add_argument("--tests", type=int, default=2000)
    parser.add_argument("--interval", action="append", choices=["auto", "likelihood", "wald"])
    parser.add_argument("--direct", action="store_true", help="for failure data, call the engine as life does: faster")
    arguments = parser.parse_args()
    for name in arguments.scenarios or SCENARIOS:
        for kind in arguments.interval or ["auto", "wald"]:
            found = measure(SCENARIOS[name], arguments.tests, kind, direct=arguments.direct)
            print(f"{name}, {kind}: {found}", flush=True)
