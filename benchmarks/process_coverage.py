"""How often the 90 % intervals of `wiener` and `gamma` hold the truth. Run: python -m benchmarks.process_coverage"""

import argparse
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from analysis.methods.catalogue import get_method
from labtests.tables.errors import DataError
from labtests.tables.read import read_dataset
from tests.analysis.methods.lamps import USE
from tests.analysis.methods.process.walks import Truth

BOTH = {"random_drift": True, "measurement_error": True}
# Method, truth, temperatures of the stages, options.
CASES: dict[str, tuple[str, Truth, tuple[int, ...], dict[str, Any]]] = {
    "wiener, linear": ("wiener", Truth(), (60,), {}),
    "wiener, power, steps": ("wiener", Truth(drift=8e-4, exponent=0.6), (85, 110), {"path": "power"}),
    "wiener, random drift and error, steps": ("wiener", Truth(pace_sd=0.2, error_sd=0.004), (85, 110), BOTH),
    "gamma, power, steps": ("gamma", Truth(drift=8e-4, exponent=0.6, scale=0.003), (85, 110), {"path": "power"}),
    "wiener's default on lamps that differ": ("wiener", Truth(pace_sd=0.2), (60,), {}),
}


def row(name: str, lamps: int, studies: int, *, hints: bool) -> str:
    method, truth, steps_c, options = CASES[name]
    lives = np.concatenate([truth.lives(35_000, seed=seed) for seed in range(8)])
    true = np.quantile(lives, [0.1, 0.5], method="closest_observation")
    use, readouts, every_h = (USE, 5, 200) if len(steps_c) > 1 else ({}, 10, 1200)
    simulate = partial(truth.readings, *steps_c, lamps=lamps, readouts=readouts, every_h=every_h)
    # Reading a table takes longer than the fit, so the design is read once and only its values change.
    design, chosen, keys = read_dataset(simulate()), get_method(method), ["lamp", "hours"]
    rows = pd.MultiIndex.from_frame(design.readings[keys])
    too_long, too_short, warned = [], [], []
    for seed in range(studies):
        values = simulate(seed=seed).set_index(keys)["maintenance"].loc[rows].to_numpy()
        dataset = replace(design, readings=design.readings.assign(maintenance=values))
        try:
            result = chosen.apply(dataset, chosen.parse({"use": use, "resamples": 400, "seed": seed, **options}))
        except DataError:
            continue
        found = [result.life[life] for life in ("B10", "B50")]
        too_long.append([(life.lower or 0) > value for life, value in zip(found, true, strict=True)])
        too_short.append([(life.upper or np.inf) < value for life, value in zip(found, true, strict=True)])
        warned.append(any(hints or warning.code != "lamps-may-differ" for warning in result.warnings))
    above, below = 100 * np.mean(too_long, axis=0), 100 * np.mean(too_short, axis=0)
    held = " | ".join(f"{100 - high - low:.0f} % ({high:.0f} %)" for high, low in zip(above, below, strict=True))
    return f"| {name} | {lamps} | {len(warned)} | {held} | {100 * np.mean(warned):.0f} % |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200)
    parser.add_argument("--hints", action="store_true", help="count lamps-may-differ as a warning")
    given = parser.parse_args()
    print("| Case | Lamps | Fitted | B10 held (lower bound too high) | B50 | Warned |\n|---|---|---|---|---|---|")
    for lamps in (10, 30):
        for name in CASES:
            print(row(name, lamps, given.studies, hints=given.hints), flush=True)
