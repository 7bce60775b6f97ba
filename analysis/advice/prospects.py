"""The chance that a test settles its claim later on.

A later estimate scatters about today's by the variance that the test has shed in between, so the chance allows for
today's estimate being off (predictive power: Spiegelhalter, Freedman and Blackburn, Controlled Clinical Trials 7,
1986).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.advice.boundary import boundary
from analysis.advice.uncertainty import Split, remaining_share, sigma_of, split
from analysis.engine.distributions import Floats
from analysis.methods.cautions import MAX_PROJECTION
from analysis.methods.result import B_LIVES
from analysis.verdict import Claim, as_claimed, projected_too_far, with_repeated_looks

LIKELY, EVEN = 0.8, 0.5
MAX_STRETCH = 5
_MAX_STEPS = 200


@dataclass(frozen=True)
class Prospects:
    """`margins` are ln(estimate / claim) and `reaches` the log distances to the bounds: for support, then against."""

    facts: Mapping[str, Any]
    split: Split
    sigma: float
    tested_h: float
    margins: tuple[float, float]
    reaches: tuple[float, float]
    lower_h: float
    support_from_h: float

    @classmethod
    def of(cls, claim: Claim, digest: Mapping[str, Any]) -> Self | None:
        plain, strict = (as_claimed(each, claim.maintenance_pct) for each in (digest, with_repeated_looks(digest)))
        facts, share = digest["sequential"]["uncertainty"], claim.failed_pct / 100
        # As in the verdict, a share that results do not report goes by its neighbours.
        below = [name for name, own in B_LIVES.items() if own <= share and name in plain["life"]]
        above = [name for name, own in B_LIVES.items() if own >= share and name in plain["life"]]
        if not (facts and below and digest.get("tested_h")):
            return None
        low, high = strict["life"][below[-1]], strict["life"][above[0]] if above else {}
        parts = split(facts, plain["life"], below[-1], claim.hours, plain["confidence"])
        if parts is None or not low["lower"]:
            return None
        bounded = high.get("estimate") and high.get("upper")
        support_from_h = claim.hours / MAX_PROJECTION if projected_too_far(claim, strict) else 0
        return cls(
            facts,
            parts,
            sigma_of(facts, plain["life"]) or 1,
            digest["tested_h"],
            (math.log(low["estimate"] / claim.hours), math.log((high.get("estimate") or math.inf) / claim.hours)),
            (
                math.log(low["estimate"] / low["lower"]),
                math.log(high["upper"] / high["estimate"]) if bounded else math.inf,
            ),
            low["lower"],
            min(support_from_h, max(facts["faded_h"] or math.inf, digest["tested_h"] + 1)),
        )

    @property
    def cleared(self) -> bool:
        """Whether the light has already shown the claim."""
        return self.margins[0] >= self.reaches[0] and not self.support_from_h

    def reaches_with(self, variance: ArrayLike) -> tuple[Floats, Floats]:
        """The bounds keep their shape, and close in with the standard error."""
        error, now = np.sqrt(variance), math.sqrt(self.split.total)
        scale = error * boundary(error) / (now * boundary(now))
        # An end that is open today is taken to close like the other.
        return self.reaches[0] * scale, (self.reaches[1] if self.reaches[1] < math.inf else 2 * self.reaches[0]) * scale

    def chances_at(self, hours: ArrayLike) -> tuple[Floats, Floats]:
        """Of support and of contradiction, at a look after so many hours in all."""
        stretch = np.asarray(hours, dtype=float) / self.tested_h
        variance = (self.split.lasting + self.split.readouts * remaining_share(self.facts, self.sigma, stretch)).clip(
            1e-12
        )
        drift, (down, up) = np.sqrt((self.split.total - variance).clip(1e-12)), self.reaches_with(variance)
        supported = special.ndtr((self.margins[0] - down) / drift) * (np.asarray(hours) >= self.support_from_h)
        return supported, special.ndtr((-self.margins[1] - up) / drift)

    def hours_to_settle(self) -> tuple[float, float, float] | None:
        """Hours to the first readout with a likely verdict, or else an even chance of one; and its two chances."""
        step_h = self.facts["readout_h"] or 10 ** math.floor(math.log10(self.tested_h / 2))
        last_h = max(MAX_STRETCH * self.tested_h, self.support_from_h + step_h)
        steps = max(int((last_h - self.tested_h) / step_h), 1)
        more_h = step_h * np.unique(np.linspace(1, steps, min(steps, _MAX_STEPS)).round())
        supported, contradicted = self.chances_at(self.tested_h + more_h)
        for wanted in (LIKELY, EVEN):
            if len(enough := np.flatnonzero(supported + contradicted >= wanted)):
                return float(more_h[enough[0]]), float(supported[enough[0]]), float(contradicted[enough[0]])
        return None
