"""Damped Newton for a batch of concave likelihoods."""

import numpy as np

from analysis.engine.distributions import Flags, Floats
from analysis.engine.likelihood import Likelihood

MAX_EVALUATIONS = 120
STEP_TOLERANCE = 1e-7
# On centred, scaled data a true maximum curves far more than this. A likelihood that only levels off curves less.
MIN_CURVATURE = 1e-8
_RIDGE = 1e-13
_MAX_STEP = 10.0


def maximise(likelihood: Likelihood, start: Floats, free: slice) -> tuple[Floats, Floats, Floats, Flags]:
    """Parameters, log-likelihood, information, and whether a maximum exists, for each sample.

    Convergence is judged by the step, not by the gain: towards a supremum at infinity the gain dies away, but the
    steps do not.
    """
    samples, size = start.shape
    found = np.full((samples, size), np.nan), np.full(samples, np.nan), np.tile(np.eye(size), (samples, 1, 1))
    ridge = _RIDGE * np.eye(size)[free, free]
    active, point, damping = np.arange(samples), start, np.ones(samples)
    value, gradient, information = likelihood(point)

    for _ in range(MAX_EVALUATIONS):
        curved = information[:, free, free]
        padded = curved + ridge * (1 + curved.trace(axis1=1, axis2=2))[:, None, None]
        step = np.zeros_like(point)
        step[:, free] = np.linalg.solve(padded, gradient[:, free, None])[:, :, 0]
        length = np.abs(step).max(axis=1)
        reach = 1 + np.abs(point).max(axis=1)
        converged = length < STEP_TOLERANCE * reach
        going = ~converged & np.isfinite(length) & (damping > 1e-12)
        if not going.all():
            for store, current in zip(found, (point + step, value, information), strict=True):
                store[active[converged]] = current[converged]
            if not going.any():
                break
            likelihood = likelihood.of(going)
            active, point, value, gradient, information, damping, step, length, reach = (
                array[going] for array in (active, point, value, gradient, information, damping, step, length, reach)
            )

        trial = point + step * (damping * np.minimum(1, _MAX_STEP * reach / length))[:, None]
        tried = likelihood(trial)
        better = (tried[0] >= value - 1e-11 * (1 + np.abs(value))) & (trial[:, 0] > 0)
        if better.all():
            point, (value, gradient, information) = trial, tried
        else:
            point = np.where(better[:, None], trial, point)
            for current, new in zip((value, gradient, information), tried, strict=True):
                current[better] = new[better]
        damping = np.where(better, 1, damping / 2)

    parameters, values, informations = found
    curvature = np.linalg.eigvalsh(informations[:, free, free]).min(axis=1, initial=np.inf)
    return parameters, values, informations, np.isfinite(values) & (curvature > MIN_CURVATURE)
