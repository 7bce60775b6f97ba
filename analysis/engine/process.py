"""Fits a Wiener or a gamma process to all lamps at once, on the accelerated clock."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis.engine.clock import Clock
from analysis.engine.distributions import Floats
from analysis.engine.drifts import Drift, DriftLaw
from analysis.engine.gamma import Gamma
from analysis.engine.increments import Increments
from analysis.engine.reweighting import LogDensity, draw, maximise, spread_at
from analysis.engine.wiener import Wiener

Process = Wiener | Gamma

# Start, lowest and highest value, as multiples of the test's typical loss and age. The search is over their logarithms.
_RANGES = {
    "level": (1, 1e-4, 1e3),
    "exponent": (1, 0.05, 10),
    "saturation": (1, 1e-4, 1e3),
    "scatter": (0.3, 1e-6, 1e3),
    "pace_sd": (0.3, 1e-5, 10),
    "error_sd": (0.03, 1e-6, 1e2),
}
_SPREADS = ("scatter", "pace_sd", "error_sd")
# A factor of 160,000 in speed across the tested stresses.
_STEEPEST = 12.0
# Scatter below this share of the loss is rounding.
_NOISELESS = 1e-4
_CELLS_AT_ONCE = 200_000
# With this many lamps and readings, reweighting the draws is slow and changes little.
_MANY_LAMPS, _MANY_READINGS = 100, 20_000


@dataclass(frozen=True)
class ProcessForm:
    """`ceiling` is the loss at which a reading is 0, for the laws that bend towards it."""

    kind: Literal["wiener", "gamma"]
    law: DriftLaw
    ceiling: float = 1.0
    random_drift: bool = False
    measurement_error: bool = False
    accelerated: bool = True


@dataclass(frozen=True)
class ProcessModel:
    """A form and its data. A parameter set is a row: the logarithms of `names`, then the scaled stress coefficients.

    Ages are hours at the `centre` of the tested stresses, where the drift and the coefficients are nearly independent.
    """

    form: ProcessForm
    data: Increments
    clock: Clock

    @cached_property
    def names(self) -> list[str]:
        form = self.form
        optional = {
            "exponent": form.law.has_exponent,
            "saturation": form.law.bend == "fitted",
            "pace_sd": form.random_drift,
            "error_sd": form.measurement_error,
        }
        return [name for name in _RANGES if optional.get(name, True)]

    @cached_property
    def centre(self) -> Floats:
        return self.clock.centre

    @cached_property
    def typical_age(self) -> float:
        return float(self.data.hours[:, -1].mean())

    @cached_property
    def typical_loss(self) -> float:
        return float(np.abs(self.data.loss).max(axis=1).mean())

    @cached_property
    def limits(self) -> Floats:
        slopes = np.tile([-_STEEPEST, _STEEPEST], (len(self.centre), 1))
        return np.vstack([np.log([_RANGES[name][1:] for name in self.names]), slopes])

    @cached_property
    def tells_stresses_apart(self) -> bool:
        """Whether the readings were taken after enough different mixes of stress to give every coefficient."""
        spent = self.clock.spent[:, 1:].reshape(-1, len(self.clock.levels))
        mixes = spent @ self.clock.levels / spent.sum(axis=1, keepdims=True)
        return not mixes.size or np.linalg.matrix_rank(mixes - mixes[0], tol=1e-7) == len(self.centre)

    def coefficients(self, rows: Floats) -> Floats:
        return rows[:, len(self.names) : len(self.limits)] / np.ptp(self.clock.levels, axis=0)

    def speed(self, rows: Floats, covariates: Floats) -> Floats:
        """The age that an hour at `covariates` adds."""
        return np.exp(-self.coefficients(rows) @ (covariates - self.centre))

    def ages(self, rows: Floats, clock: Clock | None = None) -> Floats:
        return (clock or self.clock).measured_from(self.centre).age(self.coefficients(rows))

    def process(self, rows: Floats) -> Process:
        form, age, loss = self.form, self.typical_age, self.typical_loss
        value = dict(zip(self.names, np.exp(rows.T), strict=False))
        for name in value.keys() & {"pace_sd", "error_sd"}:
            # The search is over logarithms, so its lower limit stands for 0.
            value[name] = np.where(value[name] < 2 * _RANGES[name][1], 0, value[name])
        zeros, level = np.zeros(len(rows)), loss * value["level"]
        exponent = value.get("exponent", zeros + 1)
        rate, ceiling = level / age**exponent, zeros + form.ceiling
        if "saturation" in value:
            ceiling = -level / np.expm1(-value["saturation"])
            rate = ceiling * value["saturation"] / age
        drift = Drift(form.law, rate, exponent, ceiling)
        if form.kind == "gamma":
            return Gamma(drift, loss * value["scatter"] ** 2)
        sigma = loss * value["scatter"] / np.sqrt(age)
        return Wiener(drift, sigma, value.get("pace_sd", zeros), loss * value.get("error_sd", zeros), form.accelerated)

    def log_likelihood(self, rows: Floats) -> Floats:
        parts = np.array_split(rows, min(len(rows), 1 + len(rows) * self.data.loss.size // _CELLS_AT_ONCE))
        return np.concatenate([self.process(part).log_likelihood(self.data, self.ages(part)) for part in parts])

    def log_posterior(self, rows: Floats) -> Floats:
        """Under priors whose intervals keep their confidence in small samples.

        These are flat in the drift and in each of several standard deviations, any of which may be 0. A lone scatter
        is flat in its logarithm, which gives Student's t for a straight Wiener process.
        """
        powers = {
            "level": 1 + self.form.random_drift,
            "exponent": 0,
            "scatter": self.form.random_drift or self.form.measurement_error,
        }
        return self.log_likelihood(rows) + rows[:, : len(self.names)] @ [powers.get(name, 1) for name in self.names]

    def maximum(self, held: Floats | None = None) -> Floats:
        """The maximum-likelihood row. `held` fixes the scaled stress coefficients."""
        start = np.append(np.log([_RANGES[name][0] for name in self.names]), self._rough_slopes())
        free = len(self.limits) if held is None else len(self.names)
        tail = start[free:] if held is None else held
        found = maximise(self._given(self.log_likelihood, tail), start[:free], self.limits[:free])
        return np.append(found, tail)

    def draws(
        self, best: Floats, count: int, rng: np.random.Generator, held: Floats | None = None
    ) -> tuple[Floats, float | None]:
        """Rows that carry the uncertainty of `best`, and their effective number unless they are simply normal.

        `held` gives draws of the scaled stress coefficients, from elsewhere.
        """
        free = len(self.limits) if held is None else len(self.names)
        density, limits = self._given(self.log_posterior, best[free:]), self.limits[:free]
        # A standard deviation whose estimate is 0 starts where the prior can take hold of it.
        spreads = np.isin(np.arange(free), [i for i, name in enumerate(self.names) if name in _SPREADS])
        mode = maximise(density, np.where(spreads, np.maximum(best[:free], -4), best[:free]), limits)
        root = spread_at(density, mode)
        if len(self.data.loss) >= _MANY_LAMPS and self.data.seen.sum() >= _MANY_READINGS:
            rows, effective = np.clip(mode + rng.standard_normal((count, free)) @ root.T, *limits.T), None
        else:
            rows, effective = _draw_unlogged(density, mode, root, limits, spreads, count, rng)
        return (rows if held is None else np.column_stack([rows, held])), effective

    def is_noiseless(self, best: Floats) -> bool:
        value = dict(zip(self.names, np.exp(best), strict=False))
        return bool(max(value["scatter"], value.get("error_sd", 0)) < _NOISELESS)

    def is_too_steep(self, best: Floats) -> bool:
        return bool((np.abs(best[len(self.names) :]) > 0.999 * _STEEPEST).any())

    def _rough_slopes(self) -> Floats:
        """From each lamp's mean rate, so that the search starts on the right side."""
        spent, loss = self.clock.spent[:, -1], np.maximum(self.data.loss[:, -1], self.typical_loss / 100)
        hours = spent.sum(axis=1)
        mixes = (spent @ self.clock.levels / hours[:, None] - self.centre) / np.ptp(self.clock.levels, axis=0)
        lives = np.log(hours / loss)
        return np.linalg.solve(mixes.T @ mixes + 0.1 * np.eye(mixes.shape[1]), mixes.T @ (lives - lives.mean()))

    @staticmethod
    def _given(density: LogDensity, tail: Floats) -> LogDensity:
        return lambda rows: density(np.column_stack([rows, np.tile(tail, (len(rows), 1))]))


def _draw_unlogged(
    density: LogDensity,
    mode: Floats,
    root: Floats,
    limits: Floats,
    spreads: NDArray[np.bool_],
    count: int,
    rng: np.random.Generator,
) -> tuple[Floats, float]:
    """Draws the `spreads` on their own scale: near 0 their logarithms have a long, bent tail that no proposal fits."""

    def plain(rows: Floats) -> Floats:
        return np.where(spreads, np.exp(rows), rows)

    def logged(rows: Floats) -> Floats:
        return np.where(spreads, np.log(np.where(spreads, rows, 1)), rows)

    def plain_density(rows: Floats) -> Floats:
        return density(logged(rows)) - logged(rows)[:, spreads].sum(axis=1)

    stretch = np.where(spreads, np.exp(mode), 1)[:, None]
    rows, effective = draw(plain_density, plain(mode), stretch * root, plain(limits.T).T, count, rng)
    return logged(rows), effective
