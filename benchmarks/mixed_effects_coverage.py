"""How often the 90 % intervals of `mixed-effects` hold the truth, in simulated tests of 10 to 30 lamps.

Usage: python benchmarks/mixed_effects_coverage.py [repeats]
Ctrl-C ends it early, with the figures so far.
"""

import os
import sys
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
import pandas as pd

from analysis.engine.distributions import Floats
from analysis.engine.stresses import inverse_kt
from analysis.methods.base import no_progress
from analysis.methods.mixed_effects import METHOD
from labtests.tables.errors import DataError
from labtests.tables.read import read_dataset

ACTIVATION_EV, USE_C, RATE_PER_H, LOG_RATE_SD, NOISE = 0.5, 60, 1.5e-5, 0.3, 0.005
READOUTS, INTERVAL_H, FORECAST_H = 10, 200, 4000


@dataclass(frozen=True)
class Design:
    """Each group is its temperatures, which share the readouts equally."""

    title: str
    path: str
    groups: tuple[tuple[float, ...], ...]
    lamps_a_group: int
    drift: float = 0
    activation_sd: float = 0
    options: dict[str, Any] = field(default_factory=dict)

    def maintenance(self, wear: Floats, asymptote: Floats) -> Floats:
        laws = {
            "exponential": np.exp(-wear),
            "stretched": np.exp(-(wear**0.6)),
            "hyperbolic": 1 / (1 + wear**0.7),
            "saturating": 1 - asymptote * (1 - np.exp(-4 * wear)),
        }
        return laws[self.path]

    def lamps(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        rate, asymptote, activation = rng.standard_normal((3, count, 1))
        rates = RATE_PER_H * np.exp(LOG_RATE_SD * rate)
        return rates, 0.5 * np.exp(0.1 * asymptote), ACTIVATION_EV + self.activation_sd * activation


DESIGNS = (
    Design("10 lamps at one stress, exponential", "exponential", ((USE_C,),), 10),
    Design("10 lamps stepped, exponential", "exponential", ((120, 100),), 10),
    Design("10 lamps stepped, each its own Ea (sd 0.03 eV)", "exponential", ((120, 100),), 10, activation_sd=0.03),
    Design("2 × 5 lamps, stretched", "stretched", ((85,), (115,)), 5),
    Design("3 × 10 lamps, hyperbolic", "hyperbolic", ((70,), (90,), (110,)), 10),
    Design("2 × 8 lamps, saturating", "saturating", ((100,), (125,)), 8),
    Design(
        "2 × 8 lamps, stretched, drift and a noisy 0 h reading",
        "stretched",
        ((85,), (115,)),
        8,
        drift=0.005,
        options={"random_initial": True, "readout_offsets": True},
    ),
)


def true_lives(design: Design) -> dict[str, float]:
    rates, asymptotes, _ = design.lamps(100_000, np.random.default_rng(0))
    low, high = np.ones_like(rates), np.full_like(rates, 1e8)
    for _ in range(22):
        middle = np.sqrt(low * high)
        lit = design.maintenance(rates * middle, asymptotes) > 0.7
        low, high = np.where(lit, middle, low), np.where(lit, high, middle)
    return {"B10": float(np.quantile(low, 0.1)), "B50": float(np.median(low))}


def simulate(design: Design, rng: np.random.Generator) -> Floats:
    """Maintenance, (lamp, readout), from 0 h, with the reading at `FORECAST_H` last."""
    drift, groups = rng.normal(0, design.drift, READOUTS + 2), []
    for stages in design.groups:
        rates, asymptotes, activations = design.lamps(design.lamps_a_group, rng)
        speeds = np.exp(activations * (inverse_kt(USE_C) - inverse_kt(np.repeat(stages, READOUTS // len(stages)))))
        ages = np.cumsum(INTERVAL_H * speeds, axis=1)
        ahead = ages[:, -1] + (FORECAST_H - READOUTS * INTERVAL_H) * speeds[:, -1]
        ages = np.column_stack([np.zeros(len(ages)), ages, ahead])
        errors = drift + rng.normal(0, NOISE, ages.shape)
        errors[:, 0] *= bool(design.drift)
        groups.append(design.maintenance(rates * ages, asymptotes) + errors)
    values = np.vstack(groups)
    return values / values[:, :1]


class Tally:
    def __init__(self, design: Design) -> None:
        self.design, self.rng = design, np.random.default_rng([1, DESIGNS.index(design)])
        self.truth = true_lives(design) | {"activation_energy_ev": ACTIVATION_EV}
        self.counts: Counter[str] = Counter()
        self.options = METHOD.parse(
            {"use": {"junction_c": USE_C}, "path": design.path, "forecast_at": FORECAST_H, "resamples": 400}
            | design.options
        )
        rows = [
            (lamp, INTERVAL_H * readout, stages[max(readout - 1, 0) * len(stages) // READOUTS], 1.0)
            for lamp, stages in enumerate(each for each in design.groups for _ in range(design.lamps_a_group))
            for readout in range(READOUTS + 1)
        ]
        # Read once, since reading a table costs more than the fit.
        self.dataset = read_dataset(pd.DataFrame(rows, columns=["lamp", "hours", "junction_c", "maintenance"]))

    def repeat(self) -> None:
        values, readings = simulate(self.design, self.rng), self.dataset.readings
        read = values[readings["lamp"].astype(int), (readings["hours"] / INTERVAL_H).astype(int)]
        options = self.options.model_copy(update={"seed": self.counts["fitted"]})
        try:
            result = METHOD.run(replace(self.dataset, readings=readings.assign(maintenance=read)), options, no_progress)
        except DataError:
            self.counts["refused"] += 1
            return
        self.counts.update(["fitted", *(f"warning {warning.code}" for warning in result.warnings)])
        self.counts["forecasts"] += sum(row.lower <= values[int(row.lamp), -1] <= row.upper for row in result.forecast)
        for name, found in (result.life | result.parameters).items():
            if name in self.truth:
                self.counts[f"{name} high"] += (found.lower or 0) > self.truth[name]
                self.counts[f"{name} low"] += (found.upper or np.inf) < self.truth[name]

    def report(self) -> None:
        design, counts = self.design, self.counts
        share = {name: 100 * count / counts["fitted"] for name, count in counts.items()}
        print(f"\n{design.title}: {counts['fitted']} fitted, {counts['refused']} refused")
        print(f"  {'forecasts':21} held {share['forecasts'] / (len(design.groups) * design.lamps_a_group):.1f} %")
        for name in (name for name in self.truth if f"{name} low" in share):
            high, low = share[f"{name} high"], share[f"{name} low"]
            print(f"  {name:21} held {100 - high - low:.1f} %, wholly above {high:.1f} %, below {low:.1f} %")
        print(
            "".join(f"  {name} {value:.1f} %\n" for name, value in share.items() if name.startswith("warning")), end=""
        )


if __name__ == "__main__":
    tallies = [Tally(design) for design in DESIGNS]
    with suppress(KeyboardInterrupt):
        for _ in range(int(sys.argv[1]) if len(sys.argv) > 1 else 400):
            for tally in tallies:
                tally.repeat()
    for tally in tallies:
        tally.report()
