"""The life of stored parts in series. No fit is made: each part's stored curve and bounds are combined."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.engine import series
from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.methods.estimates import CURVE_PROBABILITIES
from analysis.system.parts import Part

SIDES = ("estimate", "lower", "upper")
# In log life and in sigmas. A part that never failed is put this far beyond its bound, where it adds no hazard.
_OUT_OF_REACH = 30


@dataclass(frozen=True)
class _Member:
    """`lower` and `upper` are the bounds on the part's life at the shares of `CURVE_PROBABILITIES`."""

    law: series.Part | series.Tabulated
    lower: Floats
    upper: Floats
    least: series.Part | None = None


def _member(part: Part) -> _Member:
    named, cdf = part.fit["distribution"], part.fit["cdf"]
    family = DISTRIBUTIONS[named or "weibull"].family
    if cdf is None:
        least = series.Part(family, part.fit["at_use"]["least_location"], part.fit["at_use"]["sigma"])
        law = replace(least, location=least.location + _OUT_OF_REACH * (1 + least.sigma))
        return _Member(
            law, np.exp(least.log_life(CURVE_PROBABILITIES)), np.exp(law.log_life(CURVE_PROBABILITIES)), least
        )
    z = family.quantile(np.array(cdf["probability"]))
    estimate, *bounds = (np.log(np.array(cdf[side], dtype=float)) for side in SIDES)
    lower, upper = (np.exp(np.interp(family.quantile(CURVE_PROBABILITIES), z, bound)) for bound in bounds)
    if not named:  # such as a first passage, which is none of the four distributions
        return _Member(series.Tabulated.through(np.exp(estimate), np.array(cdf["probability"])), lower, upper)
    sigma, location = np.polyfit(z[np.isfinite(estimate)], estimate[np.isfinite(estimate)], 1)
    return _Member(series.Part(family, location, sigma), lower, upper)


def in_series(parts: Sequence[Part], shares: Mapping[str, float]) -> dict[str, Any]:
    """`life` at each of `shares`, and `cdf`, both as in a method's result."""
    members, at = [_member(part) for part in parts], np.array([*shares.values(), *CURVE_PROBABILITIES])
    laws, least = [member.law for member in members], [member.least for member in members if member.least]
    found = dict.fromkeys(SIDES, np.full(len(at), np.nan))
    if len(least) == len(members):
        found["lower"] = series.series_life(least, at)
    else:
        found["estimate"] = series.series_life(laws, at)
        found["lower"] = _bound(members, "lower", at)
        # The system outlives none of its parts, so those that have an upper bound give it one.
        bounded = [member for member in members if np.isfinite(member.upper).all() and not member.least]
        found["upper"] = _bound(bounded or members, "upper", at)
    times = {side: [time if math.isfinite(time) else None for time in found[side].tolist()] for side in SIDES}
    life = {name: {side: times[side][row] for side in SIDES} for row, name in enumerate(shares)}
    if len(parts) == 1:  # to the last digit as on the study's own page
        life |= {name: dict(parts[0].life[name]) for name in shares if name in parts[0].life}
    return {
        "life": life,
        "cdf": {"probability": CURVE_PROBABILITIES.tolist(), **{side: times[side][len(shares) :] for side in SIDES}},
    }


def _bound(members: Sequence[_Member], side: str, shares: Floats) -> Floats:
    bounds = np.array([getattr(member, side) for member in members])
    bound = series.series_bound(
        [member.law for member in members], bounds, CURVE_PROBABILITIES, shares, lower=side == "lower"
    )
    # Where a part's own interval is open, a bound drawn on from its neighbours would be invented.
    return np.where(
        np.interp(shares, CURVE_PROBABILITIES, np.isnan(bounds).any(axis=0).astype(float)) > 1e-9, np.nan, bound
    )


def hazard_shares(parts: Sequence[Part], time: float) -> list[float]:
    """Each part's share of the cumulative hazard at `time`: early in life, its share of the failures."""
    hazards = np.array([-_member(part).law.log_survival(np.log([time]))[0] for part in parts])
    return (hazards / hazards.sum()).round(12).tolist()
