"""The variance of a log life, split into what further readouts shrink and what they do not.

What stays is the variance that would be left if every lamp's life were known exactly: that of a regression on
complete lives (Meeker and Escobar, Statistical Methods for Reliability Data, 1998, chapter 20), and that of the
temperatures. The rest of the method's interval is put down to the test being short.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from analysis.advice.boundary import normal_reach
from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.stresses import ARRHENIUS, TRANSFORMS
from analysis.methods.cautions import MAX_PROJECTION
from analysis.methods.result import B_LIVES
from labtests.tables.dataset import Dataset

# For one complete life, in sigmas squared: the variances of location and of sigma, and their covariance.
_COMPLETE = {"weibull": (1.1087, 0.6079, -0.2570), "lognormal": (1.0, 0.5, 0.0), "log-logistic": (3.0, 0.6993, 0.0)}
# The variance of a slope falls with the square of the span if readouts share their errors, and with its cube if not.
_SPAN_POWER = 2


@dataclass(frozen=True)
class Split:
    """Variances of a log life, which add up to that of its interval."""

    readouts: float
    lamps: float
    stress: float
    temperature: float

    @property
    def lasting(self) -> float:
        return self.lamps + self.stress + self.temperature

    @property
    def total(self) -> float:
        return self.readouts + self.lasting


def uncertainty_of(dataset: Dataset, options: Mapping[str, Any], result: Mapping[str, Any]) -> dict[str, Any] | None:
    """What `split` and `remaining_share` need to know of a test. None where it is not timed in hours."""
    details, failures = result["details"], dataset.failures
    read = dataset.readings[~dataset.readings["lamp"].isin(failures["lamp"])].drop_duplicates("lamp")
    counts = pd.concat([each.reindex(columns=["group", "count"]) for each in (read, failures)]).fillna({"count": 1})
    lamps = counts.groupby("group")["count"].sum()
    times = np.unique(dataset.readings["hours"].dropna())
    if result["time_unit"] != "hours" or lamps.empty:
        return None
    leverage, temperature, terms = _extrapolation(dataset, lamps, options, result)
    return {
        "lamps": int(lamps.sum()),
        "distribution": details.get("distribution"),
        "terms": terms,
        "leverage": leverage,
        "temperature": temperature,
        "temperature_k": options.get("temperature_uncertainty_k") or 0,
        "failed": _least_failed(failures, lamps) if "selection" in details else None,
        "readout_h": float(np.median(np.diff(times))) if len(times) > 2 else None,
        "faded_h": _faded_h(details),
    }


def _extrapolation(
    dataset: Dataset, lamps: pd.Series, options: Mapping[str, Any], result: Mapping[str, Any]
) -> tuple[float, float, int]:
    """The leverage of the use condition beyond 1/n, the variance from temperatures, and the slopes between lamps."""
    use, stages = result["use"], dataset.stages[dataset.stages["group"].isin(lamps.index)]
    found = {
        name: slope
        for name in use
        if name in stages and name in TRANSFORMS and stages[name].notna().all()
        if (slope := result["parameters"].get(TRANSFORMS[name].coefficient))
    }
    if not found:
        return 0.0, 0.0, 0
    free = [name for name, slope in found.items() if slope["lower"] is not None and stages[name].nunique() > 1]
    count = (stages["group"].map(lamps) / stages.groupby("group")["group"].transform("size")).to_numpy(float)
    away = [TRANSFORMS[name].apply(stages[name].to_numpy()) - TRANSFORMS[name].apply(use[name]) for name in free]
    design = np.column_stack([np.ones(len(stages)), *away])
    weights = np.linalg.pinv(design * np.sqrt(count)[:, None])[0] * np.sqrt(count)
    # A lamp that is read through several stresses shows their effect by itself, whatever its own life.
    within = "selection" not in result["details"] and any(stages.groupby("group")[n].nunique().max() > 1 for n in free)
    leverage = 0.0 if within else max(float((weights**2 / count).sum() - 1 / count.sum()), 0.0)
    variance = 0.0
    for name, slope in found.items():
        if TRANSFORMS[name] is ARRHENIUS and (error_k := options.get("temperature_uncertainty_k")):
            pulls = pd.Series([*weights, -1.0]).groupby(np.array([*stages[name], use[name]])).sum()
            levels = pulls.index.to_numpy()
            moved = ARRHENIUS.apply(levels + error_k / 2) - ARRHENIUS.apply(levels - error_k / 2)
            variance = float((((slope["estimate"] or 0) * pulls.to_numpy() * moved) ** 2).sum())
    return leverage, variance, 0 if within else len(free)


def _least_failed(failures: pd.DataFrame, lamps: pd.Series) -> float:
    """The share failed in the slowest group, which is the one that a longer test waits for. Never quite 0 or 1."""
    failed = failures["count"].fillna(1).where(failures["failed_by"].notna(), 0).groupby(failures["group"]).sum()
    return float(((failed.reindex(lamps.index, fill_value=0) + 0.5) / (lamps + 1)).min())


def _faded_h(details: Mapping[str, Any]) -> float | None:
    """When the typical lamp will have faded enough for the warning `time-extrapolation` to go."""
    lives = [each["at"] + (each["estimate"] or 0) for each in details.get("remaining_life") or [] if each["estimate"]]
    return float(np.median(lives)) / MAX_PROJECTION if lives else None


def split(
    facts: Mapping[str, Any], lives: Mapping[str, Any], name: str, claim_h: float, confidence: float
) -> Split | None:
    """Of the life called `name`, by the side of its interval that faces the claim. None without an interval."""
    life, lamps, share = lives[name], facts["lamps"], B_LIVES[name]
    if not (life["estimate"] and life["lower"] and (sigma := sigma_of(facts, lives))):
        return None
    z = normal_reach(confidence)
    facing = life["upper"] if life["upper"] and life["estimate"] < claim_h else life["lower"]
    reach = math.log(facing / life["estimate"])
    distribution = _distribution(facts)
    location, spread, both = _COMPLETE[distribution]
    quantile, freedom = float(DISTRIBUTIONS[distribution].family.quantile(share)), max(lamps - 1 - facts["terms"], 1)
    # Few lamps understate sigma, and leave it uncertain.
    unit = (sigma * float(special.stdtrit(freedom, (1 + confidence) / 2)) / z) ** 2 * lamps / freedom
    own = (location + quantile**2 * spread + 2 * quantile * both) / lamps
    parts = np.array([unit * own, unit * (location - both**2 / spread) * facts["leverage"], facts["temperature"]])
    total = (reach / z) ** 2
    parts *= min(total / parts.sum(), 1)
    return Split(max(total - float(parts.sum()), 0), *parts.tolist()) if total > 0 else None


def sigma_of(facts: Mapping[str, Any], lives: Mapping[str, Any]) -> float | None:
    """The scatter of log lives, from B10 and B50, which every method reports."""
    early, half = (lives.get(name, {}).get("estimate") for name in ("B10", "B50"))
    gap = np.diff(DISTRIBUTIONS[_distribution(facts)].family.quantile(np.array([0.1, 0.5])))[0]
    return float(math.log(half / early) / gap) if early and half else None


def remaining_share(facts: Mapping[str, Any], sigma: float, stretch: Floats) -> Floats:
    """What is left of `Split.readouts` when the test has run `stretch` times as long."""
    if (failed := facts["failed"]) is None:
        return stretch**-_SPAN_POWER
    # The standard error falls with the root of the failures in that group, down to what complete lives leave.
    family = DISTRIBUTIONS[_distribution(facts)].family
    later = -np.expm1(family.log_survival((family.quantile(failed) + np.log(stretch) / sigma).clip(max=30)))
    return np.asarray((1 / later - 1) / (1 / failed - 1))


def _distribution(facts: Mapping[str, Any]) -> str:
    name = "weibull" if facts["distribution"] == "exponential" else facts["distribution"]
    return name if name in _COMPLETE else "lognormal"
