"""Whether claim-check's chance of passing comes true as often as it says, on simulated ENERGY STAR tests.

python benchmarks/claim_chance.py [TESTS [SEED]]
"""

import sys

import numpy as np
import pandas as pd

from analysis import analyse

HOURS = np.arange(0, 6001, 500.0)
LAMPS, CLAIM_H = 10, 25_000
EDGES = [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1.01]
# Shares of the final loss. The last two are not among the laws that the forecast weighs.
SHAPES = (
    lambda age: age,
    lambda age: age**0.6,
    lambda age: age**1.3,
    lambda age: 1.15 * age + 0.15 * np.expm1(-12 * age),
    lambda age: np.log1p(4 * age) / np.log(5),
    lambda age: 0.75 * age + 0.25 * age**3,
)


def simulated(rng: np.random.Generator) -> pd.DataFrame:
    """A product near both limits, read on a sphere whose error at each readout is the same for all lamps."""

    def paths(final: float, noise: float) -> np.ndarray:
        own = final * rng.lognormal(0, 0.15, (LAMPS, 1)) * SHAPES[rng.integers(len(SHAPES))](HOURS / HOURS[-1])
        return own + noise * (rng.standard_normal(own.shape) + 0.5 * rng.standard_normal(len(HOURS)))

    flux = 800 * (1 - paths(rng.uniform(0.055, 0.105), rng.uniform(0.001, 0.004)))
    shift = np.abs(paths(rng.uniform(0.003, 0.007), 0.0001)) * (HOURS > 0)
    dead = rng.exponential(HOURS[-1] / rng.choice([0.005, 0.03, 0.12]), (LAMPS, 1)) < HOURS
    columns = {"flux_lm": np.where(dead, 0, flux), "delta_uv": np.where(dead, np.nan, shift)}
    rows = {"lamp": np.repeat(np.arange(LAMPS), len(HOURS)), "hours": np.tile(HOURS, LAMPS), "ambient_c": 25}
    return pd.DataFrame(rows | {name: values.ravel() for name, values in columns.items()})


def findings(table: pd.DataFrame) -> dict[str, dict]:
    [check] = analyse("claim-check", table, claim_hours=CLAIM_H).details["claim_check"]["checks"]
    return {"all": check} | {each["name"]: each for each in check["criteria"]}


def main(tests: int = 400, seed: int = 2) -> None:
    rng, rows = np.random.default_rng(seed), []
    for _ in range(tests):
        table, stop_h = simulated(rng), rng.choice([2000, 3000, 4000, 5000])
        early, final = findings(table[table["hours"] <= stop_h]), findings(table)
        rows += [
            (name, found["chance"], final[name]["outcome"] == "pass")
            for name, found in early.items()
            if found["outcome"] == "running"
        ]
    said = pd.DataFrame(rows, columns=["criterion", "chance", "passed"])
    for name, own in said.groupby("criterion"):
        bins = own.groupby(pd.cut(own["chance"], EDGES, right=False), observed=True)
        brier, base = ((own["chance"] - own["passed"]) ** 2).mean(), own["passed"].var(ddof=0)
        print(f"\n{name}: Brier score {brier:.3f}, against {base:.3f} for the overall pass rate")
        print(bins.agg(tests=("passed", "size"), said=("chance", "mean"), passed=("passed", "mean")).round(2))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
