"""What can end a lamp's life, and the time to the first of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.engine import series
from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.methods.estimates import CURVE_PROBABILITIES, as_dicts, columns_of, estimate_of
from analysis.methods.result import B_LIVES, Estimate

OUTRIGHT = "Outright failure"
OVERALL = "Overall"


@dataclass(frozen=True)
class Limit:
    """A criterion, or with no `quantity` outright failure, as if nothing else could end a lamp's life."""

    label: str
    quantity: str | None
    distribution: str
    location: float
    sigma: float
    life: dict[str, Estimate]
    cdf: dict[str, Any]
    basis: str
    warnings: tuple[str, ...] = ()

    @property
    def part(self) -> series.Part:
        return series.Part(DISTRIBUTIONS[self.distribution].family, self.location, self.sigma)


def first_of(limits: Sequence[Limit]) -> tuple[dict[str, Estimate], dict[str, Any]]:
    """`life` and `cdf` of lamps that fail at the first of `limits`."""
    shares = np.array([*B_LIVES.values(), *CURVE_PROBABILITIES])
    # A lamp outlives none of its limits, so those that have an upper bound give it one.
    bounded = [limit for limit in limits if np.isfinite(limit.cdf["upper"]).all()]
    estimate = series.series_life([limit.part for limit in limits], shares)
    upper = np.maximum(_bound(bounded, "upper", shares), estimate) if bounded else np.full(len(shares), np.nan)
    rows = np.column_stack([estimate, _bound(limits, "lower", shares), upper])
    life = {name: estimate_of(row) for name, row in zip(B_LIVES, rows, strict=False)}
    return life, {"probability": CURVE_PROBABILITIES, **columns_of(rows[len(B_LIVES) :])}


def _bound(limits: Sequence[Limit], side: str, shares: Floats) -> Floats:
    parts, bounds = [limit.part for limit in limits], np.array([limit.cdf[side] for limit in limits])
    return series.series_bound(parts, bounds, CURVE_PROBABILITIES, shares, lower=side == "lower")


def limits_block(limits: Sequence[Limit], life: dict[str, Estimate]) -> list[dict[str, Any]]:
    """The limit that takes most lamps comes first. `share` is its part of the hazard up to B10 and B50."""
    times = np.log([life[name].estimate or np.nan for name in ("B10", "B50")])
    hazards = np.array([-limit.part.log_survival(times) for limit in limits])
    outright = [limit for limit in limits if limit.quantity is None]
    rows: list[dict[str, Any]] = [
        {
            "label": limit.label,
            "quantity": limit.quantity,
            "distribution": limit.distribution,
            "life": as_dicts(limit.life),
            "life_with_outright": as_dicts(first_of([limit, *outright])[0]) if outright and limit.quantity else None,
            "cdf": limit.cdf,
            "warnings": limit.warnings,
            "basis": limit.basis,
            "share": {"B10": early, "B50": half},
        }
        for limit, (early, half) in zip(limits, hazards / hazards.sum(axis=0), strict=True)
    ]
    return sorted(rows, key=lambda row: -row["share"]["B50"])
