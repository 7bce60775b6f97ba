"""The mixed-effects point fit beside SurPyval's, and its cost as the lamps grow tenfold.

Run it in the peers' own environment (docs/performance.md).

Usage: python benchmarks/mixed_effects_speed.py luminosity.csv
"""

import os
import sys
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).resolve().parents[1]))

import numpy as np
import pandas as pd
from surpyval_mixed import surpyval_fit
from timing import milliseconds

from analysis.engine.clock import Clock
from analysis.engine.exposure_times import Profile, Timetable
from analysis.engine.mixed.draws import draw_posterior
from analysis.engine.mixed.fit import MixedFit, fit_mixed
from analysis.engine.mixed.model import LAWS, Model, Readings
from analysis.engine.stresses import inverse_kt

ROUNDS = 3


def ours(table: pd.DataFrame, path: str, *, random_initial: bool = False) -> Callable[[], MixedFit]:
    """From the same flat columns as SurPyval gets, and from a cold start."""
    lamps, hours, celsius, values = (table[name].to_numpy() for name in ("lamp", "hours", "ambient_c", "maintenance"))

    def fit() -> MixedFit:
        order = np.lexsort((hours, lamps))
        rows = np.split(order, np.flatnonzero(np.diff(lamps[order])) + 1)
        levels, group = np.unique([celsius[own[0]] for own in rows], return_inverse=True)
        covariates = inverse_kt(levels) - inverse_kt(25)
        timetable = Timetable.of([Profile(np.array([np.inf]), np.array([[value]])) for value in covariates])
        readings = Readings.of(
            [hours[own] for own in rows],
            [1 - values[own] for own in rows],
            np.ones(len(rows)),
            lambda times: Clock.of(timetable, group[:, None], times),
        )
        return fit_mixed(Model(LAWS[path], random_initial=random_initial), readings)

    return fit


def peak_megabytes(call: Callable[[], Any]) -> float:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def multiplied(table: pd.DataFrame, times: int) -> pd.DataFrame:
    """Copies of every lamp, each with a little noise of its own."""
    copies = pd.concat([table.assign(lamp=table["lamp"] + copy * table["lamp"].max()) for copy in range(times)])
    return copies.assign(maintenance=copies["maintenance"] + np.random.default_rng(1).normal(0, 0.002, len(copies)))


def with_draws(fit: Callable[[], MixedFit]) -> Callable[[], Any]:
    return lambda: draw_posterior(fit(), 2000, np.random.default_rng(1))


def main(table: pd.DataFrame) -> None:
    calls = {
        "SurPyval, linear": surpyval_fit(table),
        "linear with a random initial level": ours(table, "linear", random_initial=True),
        "stretched": ours(table, "stretched"),
    }
    times = milliseconds(calls, ROUNDS)
    print("Point fit (target: 10 times faster)")
    for name, spent in times.items():
        print(f"  {name:36} {spent:8.1f} ms {times['SurPyval, linear'] / spent:6.1f} times")

    fits = {
        f"{copies * table['lamp'].nunique():,}": ours(multiplied(table, copies), "stretched") for copies in (1, 10, 100)
    }
    for title, sized in (("Fit", fits), ("Fit and 2000 draws", {size: with_draws(fit) for size, fit in fits.items()})):
        print(f"{title}, stretched (target: each row at most 12 times the one above)")
        for size, spent in milliseconds(sized, ROUNDS).items():
            print(f"  {size:>6} lamps {spent:8.1f} ms {peak_megabytes(sized[size]):7.2f} MB")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(pd.read_csv(sys.argv[1]))
