"""Each lamp's path beyond its readings, under one law."""

from dataclasses import dataclass

import numpy as np

from analysis.engine.averaging.fitting import LawFit, Model, Paths
from analysis.engine.clock import Clock
from analysis.engine.distributions import Floats

# In a smaller group the scatter between lamps is too rough to lean on.
_LEAST_POOLED = 5
# In lengths of the test. A path that needs longer is taken never to get there.
_AGES = np.log([1e-7, 1e6])
_BISECTIONS = 26


@dataclass(frozen=True)
class Pooled:
    """`coefficients` is (draw, lamp, coefficient), and `covariance` what remains unknown of each lamp's own."""

    coefficients: Floats
    covariance: Floats


def pooled(model: Model, paths: Paths, noise: float) -> Pooled:
    """Each lamp drawn towards its group's mean by as much as its readings are noisy (empirical Bayes)."""
    coefficients, covariance = paths.coefficients.copy(), noise**2 * paths.spread
    for members in model.panel.members.astype(bool):
        known = members & model.determined
        if known.sum() < _LEAST_POOLED:
            continue
        errors = covariance[:, members]
        # Lamps that left early have wild coefficients, and must not set the mean or the scatter.
        variances = covariance[0, :, -1, -1]
        known &= variances <= 4 * np.median(variances[known])
        lamps, typical = known.sum(), covariance[:, known].mean(axis=1)
        mean = coefficients[:, known].mean(axis=1, keepdims=True)
        root = np.linalg.cholesky(typical)
        whitened = np.linalg.solve(root, (coefficients[:, known] - mean).swapaxes(1, 2))
        values, vectors = np.linalg.eigh(whitened @ whitened.swapaxes(1, 2) / (lamps - 1))
        # A scatter smaller than its own standard error is taken at that error, not at 0.
        true = root @ vectors * np.sqrt(np.maximum(values - 1, np.sqrt(2 / (lamps - 1))))[:, None]
        between = (true @ true.swapaxes(1, 2))[:, None]
        trust = np.linalg.solve(between + errors, between).swapaxes(2, 3)
        coefficients[:, members] = mean + (trust @ (coefficients[:, members] - mean)[..., None])[..., 0]
        rest = np.eye(model.law.coefficients) - trust
        covariance[:, members] = rest @ between + rest @ ((between + typical[:, None]) / lamps) @ rest.swapaxes(2, 3)
    return Pooled(coefficients, covariance)


def losses(model: Model, shared: Floats, lamps: Pooled, clock: Clock) -> tuple[Floats, Floats]:
    """The loss at the times of `clock`, (draw, lamp, time), and its variance from each lamp's own coefficients."""
    terms = model.terms(shared, model.ages(shared, clock))
    straight = (lamps.coefficients[:, :, None] @ terms)[:, :, 0]
    error = np.sqrt(((lamps.covariance @ terms) * terms).sum(axis=2).clip(0))
    low, loss, high = (model.law.loss(straight + side * error, model.panel.sign) for side in (-1, 0, 1))
    return loss, ((high - low) / 2) ** 2


def expected_losses(fit: LawFit, clock: Clock) -> tuple[Floats, Floats]:
    """`losses` at the estimate, each (lamp, time)."""
    loss, variance = losses(fit.model, fit.shared[None], pooled(fit.model, fit.paths, fit.noise), clock)
    return loss[0], variance[0]


def crossing_ages(model: Model, shared: Floats, coefficients: Floats) -> Floats:
    """When each path reaches its limit, (draw, lamp), in hours on the clock; infinite if it never does."""
    limit, bend = model.law.straighten(model.panel.limit, model.panel.sign)[0], np.exp(shared[:, :1])
    offset, *factors = np.moveaxis(coefficients, 2, 0)
    low, width = np.full(offset.shape, _AGES[0]), np.ptp(_AGES)
    for _ in range(_BISECTIONS):
        width /= 2
        terms = model.law.terms(np.exp(low + width), bend)
        low += width * (sum(factor * term for factor, term in zip(factors, terms, strict=True)) < limit - offset)
    ages = np.where(low + 2 * width < _AGES[1], np.exp(low + width / 2), np.inf)
    return ages * model.panel.length(model.slopes(shared))[:, None]
