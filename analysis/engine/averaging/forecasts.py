"""Each lamp's later readings and its crossing, averaged over the laws."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from analysis.engine.averaging.backtest import Candidate
from analysis.engine.averaging.draws import refits
from analysis.engine.averaging.prediction import crossing_ages, expected_losses, losses, pooled
from analysis.engine.clock import Clock
from analysis.engine.distributions import Floats

_DRAWS_A_LAW = 60
_CROSSING_DRAWS = 400
_BISECTIONS = 40


def forecast_losses(
    candidates: Sequence[Candidate], clock: Clock, confidence: float, rng: np.random.Generator
) -> Floats:
    """The loss that will be read at the times of `clock`: (lamp, time, 3) for estimate, lower and upper bound."""
    kept = [each for each in candidates if each.weight]
    weights = np.array([each.weight for each in kept])
    means, errors = np.stack([_reading(each, clock, rng) for each in kept], axis=1)
    tails = np.array([(1 - confidence) / 2, (1 + confidence) / 2])[:, None, None]
    low, high = (means - 5 * errors).min(axis=0), (means + 5 * errors).max(axis=0)
    for _ in range(_BISECTIONS):
        middle = np.broadcast_to((low + high) / 2, (2, *means.shape[1:]))
        short = np.tensordot(weights, special.ndtr((middle - means[:, None]) / errors[:, None]), 1) < tails
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    estimate = np.tensordot(weights, means, 1)
    return np.stack([estimate, np.minimum(low[0], estimate), np.maximum(high[1], estimate)], axis=-1)


def _reading(candidate: Candidate, clock: Clock, rng: np.random.Generator) -> Floats:
    """One law's forecast and its standard error: the lamp, what the lamps share, the law's record, and noise."""
    fit, model = candidate.fit, candidate.fit.model
    loss, variance = expected_losses(fit, clock)
    for shared, paths in refits(fit, _DRAWS_A_LAW, rng):
        drawn, _ = losses(model, shared, pooled(model, paths, fit.noise), clock)
        variance = variance + ((drawn - loss) ** 2).sum(axis=0) / _DRAWS_A_LAW
    now, _ = expected_losses(fit, model.panel.clock[model.panel.last][:, None])
    ahead = clock.hours > model.panel.hours[model.panel.last][:, None]
    return np.stack([loss, np.sqrt(variance + (candidate.drift * (loss - now) * ahead) ** 2 + fit.noise**2)])


def crossings(candidates: Sequence[Candidate], rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draws of the age at which each lamp's path crosses, (draw, lamp), and of the clock on which that age counts."""
    ages, slopes = [], []
    for candidate in candidates:
        fit, model = candidate.fit, candidate.fit.model
        for shared, paths in refits(fit, round(candidate.weight * _CROSSING_DRAWS), rng):
            lamps = pooled(model, paths, fit.noise)
            values, vectors = np.linalg.eigh(lamps.covariance)
            own = (vectors @ (np.sqrt(values.clip(0)) * rng.standard_normal(values.shape))[..., None])[..., 0]
            slopes.append(model.slopes(shared))
            now = model.panel.clock[model.panel.last].age(slopes[-1])
            left = crossing_ages(model, shared, lamps.coefficients + own) - now
            ages.append(now + left * np.exp(candidate.drift * rng.standard_normal(left.shape)))
    return np.vstack(ages), np.vstack(slopes)
