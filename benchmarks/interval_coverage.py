"""How often the 90 % interval for B10 misses the truth in simulated ten-lamp tests. Each side should miss 5 %.

Usage: python benchmarks/interval_coverage.py [TESTS] [SCENARIO]...
"""

import sys
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from analysis.methods.base import no_progress
from analysis.methods.catalogue import get_method
from labtests.tables.dataset import Dataset, typed
from labtests.tables.errors import DataError

SHAPE, SCALE_IN_USE_H, ACTIVATION_EV, USE_C = 5, 23_000, 0.5, 59
TRUE_B10_H = SCALE_IN_USE_H * (-np.log(0.9)) ** (1 / SHAPE)
LAMPS, STAGE_H, READOUTS_A_STAGE = 10, 450, 6
# With 399 repeats 5 % is a whole rank; more would only slow the benchmark.
RESAMPLES = 399


@dataclass(frozen=True)
class Scenario:
    """`profiles` holds each group's junction temperatures; `stage_sd` scatters a lamp's log life between stages."""

    method: str
    profiles: list[list[float]]
    noise: float = 0.003
    noisy_first_reading: bool = False
    stage_sd: float = 0
    options: dict[str, Any] = field(default_factory=dict)


SCENARIOS = {
    "decay": Scenario("decay", [[118]], options={"use": {}}),
    "two-temperatures": Scenario("decay", [[118], [99]]),
    "step-down-quiet": Scenario("step-stress", [[118, 99]], noise=0.0005),
    "step-down": Scenario("step-stress", [[118, 99]]),
    "step-down-noisy": Scenario("step-stress", [[118, 99]], noise=0.006),
    "step-down-noisy-first": Scenario("step-stress", [[118, 99]], noisy_first_reading=True),
    "step-down-unsteady": Scenario("step-stress", [[118, 99]], stage_sd=0.1),
    "step-up-three": Scenario("step-stress", [[99, 110, 125]]),
    "equal-probability": Scenario("step-stress", [[118, 99]], options={"model": "equal-probability"}),
}


def acceleration(junction_c: Any) -> Any:
    return np.exp(ACTIVATION_EV / 8.617333262e-5 * (1 / (USE_C + 273.15) - 1 / (np.asarray(junction_c) + 273.15)))


def simulate(scenario: Scenario, rng: np.random.Generator) -> Dataset:
    readings, stages = [], []
    lamps = LAMPS // len(scenario.profiles)
    for group, profile in enumerate(scenario.profiles):
        hours = np.linspace(0, STAGE_H * len(profile), READOUTS_A_STAGE * len(profile) + 1)
        spent = np.clip(hours[:, None] - STAGE_H * np.arange(len(profile)), 0, STAGE_H)
        # Lives stay Weibull in every stage: the scatter between stages moves a lamp's rank, not the distribution.
        z = rng.standard_normal((lamps, 1)) + scenario.stage_sd / 0.25 * rng.standard_normal((lamps, len(profile)))
        share = ndtr(z / np.hypot(1, scenario.stage_sd / 0.25))
        lives = SCALE_IN_USE_H * (-np.log1p(-share)) ** (1 / SHAPE) / acceleration(profile)
        noise = rng.normal(0, scenario.noise, (lamps, len(hours))) * ((hours > 0) | scenario.noisy_first_reading)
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


def measure(scenario: Scenario, tests: int) -> str:
    method, rng = get_method(scenario.method), np.random.default_rng(2017)
    options = {"use": {"junction_c": USE_C}, "resamples": RESAMPLES, **scenario.options}
    truth = TRUE_B10_H if options["use"] else TRUE_B10_H / acceleration(scenario.profiles[0][0])
    misses = []
    for seed in range(tests):
        try:
            life = method.run(simulate(scenario, rng), method.parse({**options, "seed": seed}), no_progress).life["B10"]
        except DataError:
            continue
        misses.append([(life.lower or 0) > truth, (life.upper or np.inf) < truth])
    high, low = 100 * np.mean(misses, axis=0)
    return f"lower bound too high {high:.1f} %, upper bound too low {low:.1f} %, {len(misses)} of {tests} analysed"


if __name__ == "__main__":
    for name in sys.argv[2:] or SCENARIOS:
        print(f"{name}: {measure(SCENARIOS[name], int(sys.argv[1]) if sys.argv[1:] else 2000)}", flush=True)
