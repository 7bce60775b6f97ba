"""From a fit with its intervals to the estimates and curves of a result."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.engine.bounds import Bounds
from analysis.engine.distributions import DISTRIBUTIONS, Distribution, Floats
from analysis.engine.stepped import line_weights
from analysis.engine.stresses import ARRHENIUS, TRANSFORMS
from analysis.methods.options import LifeOptions
from analysis.methods.profiles import StressModel
from analysis.methods.result import B_LIVES, Estimate
from labtests.tables.errors import DataError

CURVE_PROBABILITIES = np.array([0.001, 0.002, 0.005, 0.01, 0.02, 0.035, *np.arange(1, 20) / 20, 0.97, 0.99, 0.999])
LINE_POINTS = 15
# About 5e21 h. A bound beyond this says only that there is none.
MAX_LOG_LIFE = 50


@dataclass(frozen=True)
class Estimates:
    pivots: Bounds
    model: StressModel
    options: LifeOptions

    def __post_init__(self) -> None:
        location, sigma = self.pivots.parameters[[0, -1]]
        z = self.distribution.family.quantile(np.array(list(B_LIVES.values())))
        if not np.isfinite(_from_log(location + sigma * z)).all():
            raise DataError(
                "The life at the use condition comes out beyond any meaning: the tested stresses are too close "
                "together, or too far from it. Check the stresses and the use condition."
            )

    @property
    def distribution(self) -> Distribution:
        return DISTRIBUTIONS[self.options.distribution]

    def life(self) -> dict[str, Estimate]:
        return {name: estimate_of(row) for name, row in zip(B_LIVES, self._b_lives, strict=True)}

    def parameters(self) -> dict[str, Estimate]:
        """A fixed shape or coefficient has no bounds."""
        return dict(self._parameters)

    @cached_property
    def _parameters(self) -> dict[str, Estimate]:
        location, *slopes = self.pivots.linear(np.eye(len(self.pivots.parameters))[:-1], self.options.confidence)
        found = {
            TRANSFORMS[name].coefficient: estimate_of(row) for name, row in zip(self.model.names, slopes, strict=True)
        }
        sigma = self.pivots.sigma(self.options.confidence)
        found[self.distribution.spread] = estimate_of(
            1 / sigma[[0, 2, 1]] if self.distribution.spread == "shape" else sigma
        )
        return {**found, "scale": estimate_of(_from_log(location))}

    def cdf(self) -> dict[str, Any]:
        """The time by which each share of lamps has failed in use, with its bounds."""
        return {"probability": CURVE_PROBABILITIES, **columns_of(self._lives(CURVE_PROBABILITIES))}

    def life_stress(self, levels: Sequence[dict[str, float]]) -> dict[str, Any]:
        """B10 and the scale along the first modelled stress, from the test out to use, with the others as in use."""
        name = self.model.names[0]
        tested = [self.model.value(name, level) for level in (*levels, self.model.use)]
        values = np.linspace(min(tested), max(tested), LINE_POINTS)
        covariates = self.model.covariates([{**self.model.use, name: value} for value in values])
        z = {"scale": 0.0, "B10": self.distribution.family.quantile(B_LIVES["B10"])}
        lines = {key: columns_of(self._at(covariates, np.full(len(values), z[key]))) for key in z}
        return {"stress": name, "values": values, **lines}

    @cached_property
    def _b_lives(self) -> Floats:
        return self._lives(np.array(list(B_LIVES.values())))

    def _lives(self, probabilities: Floats) -> Floats:
        at_use = np.zeros((len(probabilities), len(self.model.names)))
        return self._at(at_use, self.distribution.family.quantile(probabilities))

    def _at(self, covariates: Floats, z: Floats) -> Floats:
        return _from_log(self.pivots.linear(np.column_stack([np.ones(len(z)), covariates, z]), self.options.confidence))


def with_temperature_errors(
    pivots: Bounds, model: StressModel, levels: Sequence[dict[str, float]], lamps: Sequence[int], options: LifeOptions
) -> Bounds:
    free = pivots.covariance.diagonal()[:-1] > 0
    shifts = temperature_shifts(pivots.parameters[:-1], free, model, levels, lamps, options)
    return pivots if shifts is None else pivots.shifted(np.column_stack([shifts, np.zeros(len(shifts))]))


def temperature_shifts(
    line: Floats,
    free: NDArray[np.bool_],
    model: StressModel,
    levels: Sequence[dict[str, float]],
    lamps: Sequence[int],
    options: LifeOptions,
) -> Floats | None:
    """What an independent error in each distinct temperature, that of use included, would do to the `line`.

    That is log life in use, then the coefficients. Each row, one for each resample, is the estimate less the truth.
    """
    name = next((name for name in model.names if TRANSFORMS[name] is ARRHENIUS), None)
    if name is None or not options.temperature_uncertainty_k:
        return None
    covariates = model.covariates(levels)
    stated, which = np.unique([level[name] for level in (*levels, model.use)], return_inverse=True)
    rng = np.random.default_rng([options.seed, 1])
    errors = rng.normal(0, options.temperature_uncertainty_k, (options.resamples, len(stated)))
    true = TRANSFORMS[name].apply(stated + errors)[:, which]
    moved = np.tile(covariates, (len(errors), 1, 1))
    moved[:, :, model.names.index(name)] = true[:, :-1] - true[:, -1:]
    log_scales = line[0] + covariates @ line[1:] - moved @ np.where(free, 0, line)[1:]
    refitted = np.tile(line, (len(errors), 1))
    weights = line_weights(moved[:, :, free[1:]], np.array(lamps, dtype=float))
    refitted[:, free] = (weights @ log_scales[:, :, None])[:, :, 0]
    return line - refitted


def as_dicts(estimates: dict[str, Estimate]) -> dict[str, dict[str, float | None]]:
    return {name: asdict(estimate) for name, estimate in estimates.items()}


def _from_log(logs: Floats) -> Floats:
    return np.exp(np.where(np.abs(logs) < MAX_LOG_LIFE, logs, np.nan))


def estimate_of(row: Floats) -> Estimate:
    return Estimate(*(float(value) if np.isfinite(value) else None for value in row))


def columns_of(rows: Floats) -> dict[str, Floats]:
    return dict(zip(("estimate", "lower", "upper"), rows.T, strict=True))
