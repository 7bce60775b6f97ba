"""A planned test, played out lamp by lamp and reading by reading. It shares none of the evaluator's approximations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis import analyse
from analysis.engine.distributions import Floats
from analysis.methods.result import B_LIVES, Result
from analysis.planning.design import Design
from analysis.planning.values import PlanningValues

# Of new lamps. Only ratios are analysed, so these just make the readings look like a lamp's.
FIRST_FLUX_LM, FIRST_FLUX_SD = 800, 0.03


@dataclass(frozen=True)
class Simulated:
    """Canonical tables: `readings` for a degradation test, `failures` for a failure test.

    `truth` has the B-lives in use, the activation energy, each lamp's life in use and each temperature's error.
    """

    readings: pd.DataFrame | None
    failures: pd.DataFrame | None
    stages: pd.DataFrame
    truth: dict[str, Any]

    def analyse(self, method: str, **options: Any) -> Result:
        table = self.failures if self.readings is None else self.readings
        return analyse(method, pd.DataFrame(table), stages=self.stages, **options)


def simulate(values: PlanningValues, design: Design, seed: int, until_h: float | None = None) -> Simulated:
    """The test as it stands at `until_h`, or at its end. The same seed and a later time continue the same test."""
    if until_h is not None and not until_h >= 0:
        raise ValueError(f"A test cannot be simulated until {until_h:g} h. Give 0 h or more.")
    rng = np.random.default_rng(seed)
    stated_c = [[round(stage.ambient_c + values.rise_k, 6) for stage in group.stages] for group in design.groups]
    distinct = sorted({round(values.use_c, 6), *(each for group in stated_c for each in group)})
    error_k = dict(zip(distinct, values.temperature_uncertainty_k * rng.standard_normal(len(distinct)), strict=True))
    in_use = float(values.location(values.use_c + error_k[round(values.use_c, 6)]))

    tables, stages = [], []
    lives_h: dict[str, float] = {}
    for name, group, temperatures in zip(design.group_names, design.groups, stated_c, strict=True):
        lamps = [f"{name}-{number:0{max(len(str(group.lamps)), 2)}}" for number in range(1, group.lamps + 1)]
        lives = np.exp(in_use) * _relative_lives(values, group.lamps, rng)
        pace = np.exp(in_use - values.location([each + error_k[each] for each in temperatures]))
        aged_by_end = np.cumsum(pace * [stage.duration_h for stage in group.stages])
        hours = np.append(0, group.readouts_h(design.readout_interval_h))
        # The share of its life that each lamp has used by each readout.
        used = np.interp(hours, np.append(0, group.ends_h), np.append(0, aged_by_end)) / lives[:, None]
        done = hours <= (np.inf if until_h is None else until_h)
        if values.kind == "degradation":
            flux = _flux(values, used, rng)[:, done]
            columns = {"lamp": np.repeat(lamps, done.sum()), "group": name, "hours": np.tile(hours[done], len(lamps))}
            tables.append(pd.DataFrame(columns | {"flux_lm": flux.ravel()}))
        else:
            working = (used[:, done] < 1).sum(axis=1)
            times = {"last_ok": hours[working - 1], "failed_by": np.append(hours[done], np.nan)[working]}
            # Only a failure with such a mode speaks for a claim about light.
            modes = np.where(working < done.sum(), f"L{100 * values.threshold:.6g}", "")
            tables.append(pd.DataFrame({"lamp": lamps, "group": name, **times, "mode": modes}))
        lives_h |= dict(zip(lamps, lives.tolist(), strict=True))
        stages += [
            {"group": name, "duration_h": stage.duration_h, "ambient_c": stage.ambient_c, values.temperature: stated}
            for stage, stated in zip(group.stages, temperatures, strict=True)
        ]

    moved = float(np.exp(in_use - values.location(values.use_c)))
    truth = {
        "life": {name: moved * values.life_h(share) for name, share in B_LIVES.items()},
        "activation_energy_ev": values.activation_energy_ev,
        "lamp_lives_h": lives_h,
        "temperature_errors_k": {f"{stated:g}": float(error) for stated, error in error_k.items()},
    }
    table = pd.concat(tables, ignore_index=True)
    readings, failures = (table, None) if values.kind == "degradation" else (None, table)
    return Simulated(readings, failures, pd.DataFrame(stages), truth)


def _relative_lives(values: PlanningValues, lamps: int, rng: np.random.Generator) -> Floats:
    """From NumPy's own generators, so that a slip in the engine's distributions would show."""
    if values.distribution == "weibull":
        return rng.weibull(1 / values.spread, lamps)
    if values.distribution == "lognormal":
        return rng.lognormal(0, values.spread, lamps)
    return np.exp(rng.logistic(0, values.spread, lamps))


def _flux(values: PlanningValues, used: Floats, rng: np.random.Generator) -> Floats:
    first = rng.lognormal(np.log(FIRST_FLUX_LM), FIRST_FLUX_SD, (len(used), 1))
    noise = rng.normal(1, (values.reading_noise_pct or 0) / 100, used.shape)
    shared = rng.normal(1, values.readout_error_pct / 100, used.shape[1])
    return first * values.threshold**used * noise * shared
