"""Lives that follow from a degradation model, not from one of the four distributions, with intervals from draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from analysis.engine.distributions import Floats
from analysis.methods.estimates import CURVE_PROBABILITIES, LINE_POINTS, MAX_LOG_LIFE, columns_of, estimate_of
from analysis.methods.options import DegradationOptions
from analysis.methods.profiles import StressModel
from analysis.methods.result import B_LIVES, Estimate

# From parameters (draw, parameter), probabilities (probability,) and one stress as `StressModel.covariates` gives it
# (covariate,) to lives (draw, probability). A life is infinite if that share of lamps never fails.
Lives = Callable[[Floats, Floats, Floats], Floats]


class DrawnOptions(DegradationOptions):
    """The model itself gives the life distribution and the intervals, so these two are not options.

    They still serve the reference lamps, whose lives are fitted as `decay` fits them.
    """

    distribution: ClassVar[str] = "weibull"  # type: ignore[misc]
    interval: ClassVar[str] = "auto"  # type: ignore[misc]


def bounds_of_draws(draws: Floats, confidence: float) -> Floats:
    """The two ends of the central interval along the first axis. Draws may be infinite, but not NaN."""
    ordered = np.sort(draws, axis=0)
    beyond = max(int((len(draws) + 1) * (1 - confidence) / 2 + 1e-9), 1)
    return ordered[[beyond - 1, -beyond]]


def drawn_estimate(best: float, draws: Floats, confidence: float) -> Estimate:
    lower, upper = bounds_of_draws(draws, confidence)
    return estimate_of(np.array([best, min(lower, best), max(upper, best)]))


@dataclass(frozen=True)
class DrawnLives:
    """`best` is the estimate, (parameter,), and `draws` its uncertainty. Only `lives` reads either."""

    lives: Lives
    best: Floats
    draws: Floats
    model: StressModel
    options: DegradationOptions

    def life(self) -> dict[str, Estimate]:
        """A life that is never reached has no estimate, but may have a lower bound."""
        return {name: estimate_of(row) for name, row in zip(B_LIVES, self._b_lives, strict=True)}

    def cdf(self) -> dict[str, Any]:
        return {"probability": CURVE_PROBABILITIES, **columns_of(self.at(CURVE_PROBABILITIES, self.model.use))}

    def life_stress(self, levels: Sequence[dict[str, float]]) -> dict[str, Any]:
        """B10 and B63.2 (as `scale`) along the first modelled stress, from the test out to use."""
        name = self.model.names[0]
        tested = [self.model.value(name, level) for level in (*levels, self.model.use)]
        values = np.linspace(min(tested), max(tested), LINE_POINTS)
        shares = np.array([B_LIVES["B63.2"], B_LIVES["B10"]])
        rows = np.stack([self.at(shares, {**self.model.use, name: value}) for value in values], axis=1)
        return {"stress": name, "values": values, "scale": columns_of(rows[0]), "B10": columns_of(rows[1])}

    def at(self, probabilities: Floats, stresses: dict[str, float]) -> Floats:
        """Estimate, lower and upper bound, (probability, 3), under constant `stresses`; NaN where there is none."""
        covariates = self.model.covariates([stresses])[0]
        best = self.lives(self.best[None], probabilities, covariates)[0]
        lower, upper = bounds_of_draws(self.lives(self.draws, probabilities, covariates), self.options.confidence)
        rows = np.column_stack([best, np.minimum(lower, best), np.maximum(upper, best)])
        return np.where((rows > np.exp(-MAX_LOG_LIFE)) & (rows < np.exp(MAX_LOG_LIFE)), rows, np.nan)

    @cached_property
    def _b_lives(self) -> Floats:
        return self.at(np.array(list(B_LIVES.values())), self.model.use)
