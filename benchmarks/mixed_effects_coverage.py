"""How often the 90 % intervals of `mixed-effects` hold the truth, in simulated tests of 10 to 30 lamps.

Usage: python benchmarks/mixed_effects_coverage.py [repeats] [word in a design's title]
"""

import os
import sys
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
import pandas as pd

from analysis import analyse
from analysis.engine.distributions import Floats
from analysis.engine.stresses import inverse_kt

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
    rates, asymptotes, _ = design.lamps(400_000, np.random.default_rng(0))
    low, high = np.ones_like(rates), np.full_like(rates, 1e8)
    for _ in range(22):
        middle = np.sqrt(low * high)
        lit = design.maintenance(rates * middle, asymptotes) > 0.7
        low, high = np.where(lit, middle, low), np.where(lit, high, middle)
    return {"B10": float(np.quantile(low, 0.1)), "B50": float(np.median(low))}


def simulate(design: Design, rng: np.random.Generator) -> tuple[pd.DataFrame, dict[str, float]]:
    """The readings, and each lamp's reading at `FORECAST_H`."""
    hours, tables, later = INTERVAL_H * np.arange(READOUTS + 1.0), [], {}
    drift = rng.normal(0, design.drift, READOUTS + 2)
    for group, stages in enumerate(design.groups):
        rates, asymptotes, activations = design.lamps(design.lamps_a_group, rng)
        celsius = np.repeat(stages, READOUTS // len(stages))
        speeds = np.exp(activations * (inverse_kt(USE_C) - inverse_kt(celsius)))
        ages = np.cumsum(INTERVAL_H * speeds, axis=1)
        ages = np.column_stack([np.zeros(len(ages)), ages, ages[:, -1] + (FORECAST_H - hours[-1]) * speeds[:, -1]])
        errors = drift + rng.normal(0, NOISE, ages.shape)
        errors[:, 0] *= bool(design.drift)
        values = design.maintenance(rates * ages, asymptotes) + errors
        for lamp, own in enumerate(values / values[:, :1]):
            name, stress = f"{group}-{lamp}", np.append(celsius[0], celsius)
            tables.append(pd.DataFrame({"lamp": name, "hours": hours, "junction_c": stress, "maintenance": own[:-1]}))
            later[name] = own[-1]
    return pd.concat(tables), later


def measure(design: Design, repeats: int) -> None:
    rng = np.random.default_rng([1, DESIGNS.index(design)])
    truth = true_lives(design) | {"activation_energy_ev": ACTIVATION_EV}
    counts: Counter[str] = Counter()
    for _ in range(repeats):
        table, later = simulate(design, rng)
        options = {"path": design.path, "forecast_at": FORECAST_H, "resamples": 400, **design.options}
        try:
            result = analyse("mixed-effects", table, use={"junction_c": USE_C}, **options)
        except ValueError:
            continue
        counts["fitted"] += 1
        counts["forecast"] += np.mean([row.lower <= later[row.lamp] <= row.upper for row in result.forecast])
        counts.update(f"warning {warning.code}" for warning in result.warnings)
        for name, found in (result.life | result.parameters).items():
            if name in truth:
                counts[f"{name} high"] += (found.lower or 0) > truth[name]
                counts[f"{name} low"] += (found.upper or np.inf) < truth[name]
    share = {name: 100 * count / counts["fitted"] for name, count in counts.items()}
    print(f"\n{design.title}: {counts['fitted']} of {repeats} fitted; forecasts held {share['forecast']:.1f} %")
    for name in (name for name in truth if f"{name} low" in share):
        high, low = share[f"{name} high"], share[f"{name} low"]
        print(f"  {name:21} held {100 - high - low:.1f} %, wholly above {high:.1f} %, below {low:.1f} %")
    print("  " + ", ".join(f"{name[8:]} {value:.1f} %" for name, value in share.items() if name.startswith("warning")))


if __name__ == "__main__":
    for each in DESIGNS:
        if len(sys.argv) < 3 or sys.argv[2] in each.title:
            measure(each, int(sys.argv[1]) if len(sys.argv) > 1 else 200)
