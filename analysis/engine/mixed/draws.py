"""Draws of the parameters from their posterior in the linearised model, under Jeffreys's prior.

The spreads are drawn from their restricted likelihood by importance sampling, and all else exactly, given them. For
balanced data with little noise this gives Student's t for a mean and the non-central t for a quantile, where the
normal approximation is too narrow with few lamps.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.engine.clock import Clock
from analysis.engine.distributions import Floats
from analysis.engine.exposure_times import Indices
from analysis.engine.mixed.fit import MixedFit
from analysis.engine.mixed.linear import Linear
from analysis.engine.mixed.model import Paths, split

_PILOT, _CANDIDATES = 96, 384
# Elements of the largest array of one step, which bounds memory whatever the number of lamps.
CHUNK = 1_000_000
_LEAST_EXPONENT_SHARE = 0.02


def even_points(count: int, dimensions: int) -> Floats:
    """Points that fill the unit cube evenly: a midpoint grid in the first dimension, Kronecker's sequence beyond."""
    index = np.arange(count) + 0.5
    steps = np.array([1 / count, (np.sqrt(5) - 1) / 2, *np.sqrt([2, 3, 7, 11]) % 1])[:dimensions]
    return index[:, None] * steps % 1


@dataclass(frozen=True)
class Posterior:
    """Draws along the first axis, as `MixedFit` has the estimates. `effective` counts the independent spreads.

    `widening` is the largest factor put on the errors of the fixed effects, 1 if the lamps agree as the model expects.
    """

    fit: MixedFit
    fixed: Floats
    covariance: Floats
    residual_sd: Floats
    readout_sd: Floats
    linear_steps: Floats
    effective: float
    widening: float

    @property
    def coefficients(self) -> Floats:
        return split(self.fit.model, self.fixed)[1]

    def lamp_paths(self, lamps: slice, rng: np.random.Generator) -> Paths:
        """Each lamp's own path given its readings, as arrays (draw, lamp, 1)."""
        linear, variance = self.fit.linear, self.residual_sd[:, None, None] ** 2
        design = linear.design[lamps]
        left = linear.between[lamps, :, -1] - np.tensordot(self.linear_steps, linear.between[lamps, :, :-1], (1, 2))
        precision = np.linalg.inv(self.covariance / variance)[:, None] + design.swapaxes(1, 2) @ design
        # Least squares on readings and a prior that are both perturbed by their own errors is a posterior draw.
        left = left + self.residual_sd[:, None, None] * rng.standard_normal(left.shape)
        root = np.linalg.cholesky(np.linalg.inv(self.covariance)) * variance
        pull = np.einsum("lki,dlk->dli", design, left) + rng.standard_normal(left.shape) @ root.swapaxes(1, 2)
        effects = (
            pull / precision[..., 0] if design.shape[1] == 1 else np.linalg.solve(precision, pull[..., None])[..., 0]
        )
        initial = self.fit.readings.initial[lamps, None]
        return Paths.of(self.fit.model, self.fixed[:, None, None], effects[:, :, None], initial)

    def readings(self, paths: Paths, clock: Clock, rng: np.random.Generator) -> Floats:
        """The loss that would be read at the times of `clock`, noise and drift included: (draw, lamp, time)."""
        loss = paths.loss(self.fit.origin.log_age(clock, self.coefficients))
        if offsets := self.fit.linear.offsets:
            loss = loss - self.linear_steps[:, offsets - 1, None, None]
        return loss + np.hypot(self.residual_sd, self.readout_sd)[:, None, None] * rng.standard_normal(loss.shape)


def draw_posterior(fit: MixedFit, count: int, rng: np.random.Generator) -> Posterior:
    linear = fit.linear
    spreads, weights = _weighted_spreads(linear, fit.spread)
    chosen = np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count).clip(max=len(weights) - 1)
    size, columns = linear.design.shape[1], len(linear.within) - 1
    steps, covariance, sds = np.empty((count, columns)), np.empty((count, size, size)), np.empty((2, count))
    errors, widening = _errors(fit, count, rng)
    for part in _chunks(linear, np.unique(chosen)):
        solution, rows = linear.solve(spreads[part]), np.flatnonzero(np.isin(chosen, part))
        own = np.searchsorted(part, chosen[rows])
        sd = np.sqrt(solution.squares[own] / rng.chisquare(linear.freedom, len(rows)))
        roots = np.linalg.inv(solution.factor[:, :-1, :-1]) * solution.scale[:, None, :-1]
        normal = sd[:, None] * errors[rows] + solution.factor[own, -1, :-1]
        for index, root in enumerate(roots):
            steps[rows[own == index]] = normal[own == index] @ root
        covariance[rows] = solution.covariance[own] * sd[:, None, None] ** 2
        sds[:, rows] = sd, sd * np.sqrt(solution.offset_variance[own])
    order = rng.permutation(count)
    fixed = _stepped(fit, steps[order, linear.offsets :])
    return Posterior(
        fit,
        fixed,
        covariance[order],
        sds[0, order],
        sds[1, order],
        steps[order],
        1 / float(weights @ weights),
        widening,
    )


def _errors(fit: MixedFit, count: int, rng: np.random.Generator) -> tuple[Floats, float]:
    """Standard normal errors of the whitened coefficients, but wider wherever the lamps plainly disagree.

    Lamps that wander, or differ in exponent or activation energy, fix these less well than independent readings would.
    The scatter of their scores shows it (the sandwich estimate). It is too noisy to use unless it is beyond chance.
    """
    solution, offsets = fit.linear.solve(fit.spread[None]), fit.linear.offsets
    scores = (fit.lamp_scores - fit.lamp_scores.mean(axis=0)) * solution.scale[0, :-1]
    whitened = np.linalg.solve(solution.factor[0, :-1, :-1], scores.T)[offsets:] / fit.residual_sd
    size, lamps = whitened.shape
    variances, directions = np.linalg.eigh(whitened @ whitened.T * lamps / (lamps - 1))
    # The largest singular value of a normal matrix seldom exceeds √lamps + √size by more than 1.
    beyond = variances > (1 + (np.sqrt(size) + 1) / np.sqrt(lamps)) ** 2
    student = (lamps - 1) / rng.chisquare(lamps - 1, (count, 1))
    errors = rng.standard_normal((count, offsets + size))
    errors[:, offsets:] = errors[:, offsets:] * np.sqrt(np.where(beyond, variances * student, 1)) @ directions.T
    return errors, float(np.sqrt(variances[beyond].max(initial=1)))


def _stepped(fit: MixedFit, steps: Floats) -> Floats:
    """Log wear is linear in the exponent and in its product with each coefficient, so those are what is normal."""
    fixed = fit.state.fixed + steps
    if fit.model.law.has_exponent:
        share = np.maximum(fixed[:, -1] / fit.state.fixed[-1], _LEAST_EXPONENT_SHARE)
        fixed[:, -1] = share * fit.state.fixed[-1]
        fixed[:, 1:-1] = fit.coefficients + steps[:, 1:-1] / share[:, None]
    return fixed


def _weighted_spreads(linear: Linear, best: Floats) -> tuple[Floats, Floats]:
    """A pilot sample finds where the posterior lies, and a second one covers it."""
    units = np.full(len(best), max(len(linear.design) - 2, 1))
    if linear.offsets:
        units[linear.design.shape[1]] = max(linear.offsets - 3, 1)
    guess = np.sqrt(2 / units)
    centre, sd, counts = best, 1.5 * guess, [_PILOT, _CANDIDATES]
    if linear.correlated:  # Where one effect hardly varies, the correlation may be anything, whatever its estimate.
        centre, sd[-1], counts = np.append(best[:-1], 0), 1.2, [_CANDIDATES // 2, *counts]
    for count in counts:
        spreads, weights = _sample(linear, centre, sd, count)
        centre = weights @ spreads
        sd = np.maximum(1.1 * np.sqrt(weights @ (spreads - centre) ** 2), 0.6 * guess)
    return spreads, weights


def _sample(linear: Linear, centre: Floats, sd: Floats, count: int) -> tuple[Floats, Floats]:
    """From logistic distributions cut to the limits. Their tails are exponential, as the posterior's is."""
    scale = sd * np.sqrt(3) / np.pi
    lower, upper = special.expit((linear.limits.T - centre) / scale)
    shares = lower + (upper - lower) * even_points(count, len(centre))
    spreads = centre + scale * special.logit(shares)
    deviances = [linear.restricted_deviance(linear.solve(spreads[part])) for part in _chunks(linear, np.arange(count))]
    logs = -np.concatenate(deviances) / 2 - np.log(shares * (1 - shares)).sum(axis=1)
    if linear.correlated:  # uniform in the correlation itself
        logs -= 2 * np.log(np.cosh(spreads[:, -1]))
    return spreads, special.softmax(logs)


def _chunks(linear: Linear, indices: Indices) -> list[Indices]:
    most = max(CHUNK // (linear.between.size + linear.within.size), 1)
    return [indices[start : start + most] for start in range(0, len(indices), most)]
