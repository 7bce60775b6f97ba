"""The maximum of a batched log density in a few dimensions, and draws from it by adaptive importance sampling."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from analysis.engine.distributions import Floats

# Takes parameter sets as rows, each parameter of order 1.
LogDensity = Callable[[Floats], Floats]

_GRADIENT_STEP = 1e-6
# Heavier than the tails of a t distribution from ten lamps, so that no weight runs away.
_PROPOSAL_DF = 5
_PILOT_ROUNDS = 3
_PILOT_DRAWS = 400
_WIDEST_SD = 3.0


def maximise(density: LogDensity, start: Floats, limits: Floats) -> Floats:
    """`limits` has a row (lowest, highest) for each parameter."""
    steps = _GRADIENT_STEP * np.eye(len(start))

    def descent(point: Floats) -> tuple[float, Floats]:
        values = -density(np.vstack([point, point + steps, point - steps]))
        ahead, behind = np.split(values[1:], 2)
        return values[0], (ahead - behind) / (2 * _GRADIENT_STEP)

    point, best = np.clip(start, *limits.T), np.inf
    # A restart forgets a poor estimate of the curvature, which can stall the search in a narrow valley.
    for _ in range(6):
        found = optimize.minimize(descent, point, jac=True, method="L-BFGS-B", bounds=limits, options={"ftol": 1e-12})
        point, gain, best = found.x, best - found.fun, found.fun
        if gain < 1e-4:
            break
    return point


def spread_at(density: LogDensity, mode: Floats) -> Floats:
    """A square root of the covariance that the curvature at `mode` gives."""
    size = len(mode)
    root = np.eye(size)
    # The second pass steps along the axes that the first found, so that wide and narrow directions are both resolved.
    for step in (1e-4, 0.05):
        one, other = step * root.T[:, None, :], step * root.T[None, :, :]
        corners = mode + np.stack([one + other, one - other, other - one, -one - other])
        values = density(corners.reshape(-1, size)).reshape(4, size, size)
        curvature, axes = np.linalg.eigh(-(values[0] - values[1] - values[2] + values[3]) / (4 * step**2))
        root = root @ axes / np.sqrt(np.maximum(np.abs(curvature), 1e-12))
        root *= np.minimum(1, _WIDEST_SD / np.linalg.norm(root, axis=0))
    return root


def draw(
    density: LogDensity, centre: Floats, root: Floats, limits: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, float]:
    """`count` equally likely parameter sets within `limits`, and how many independent ones they are worth.

    `centre` and `root`, a square root of the covariance, are a first guess at the density.
    """
    for _ in range(_PILOT_ROUNDS):
        points, weights = _weighted(density, centre, root, limits, _PILOT_DRAWS, rng)
        # Few effective points say little about the shape, so the last proposal keeps a share.
        trust = 1 / (1 + 3 * len(centre) * (weights @ weights))
        moved = points - weights @ points
        centre = centre + trust * (weights @ points - centre)
        covariance: Floats = trust * (weights * moved.T) @ moved + (1 - trust) * root @ root.T
        root = np.linalg.cholesky(covariance).astype(float)
    points, weights = _weighted(density, centre, root, limits, 2 * count, rng)
    chosen = np.searchsorted(np.cumsum(weights), (rng.random() + np.arange(count)) / count)
    return points[np.minimum(chosen, len(points) - 1)], min(count, 1 / float(weights @ weights))


def _weighted(
    density: LogDensity, centre: Floats, root: Floats, limits: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    z = rng.standard_normal((count, len(centre))) / np.sqrt(rng.chisquare(_PROPOSAL_DF, (count, 1)) / _PROPOSAL_DF)
    z[0] = 0  # So that at least one point is within the limits.
    points = centre + z @ root.T
    points[0] = np.clip(centre, *limits.T)
    inside = ((points >= limits[:, 0]) & (points <= limits[:, 1])).all(axis=1)
    points, z = points[inside], z[inside]
    logs = density(points) + (_PROPOSAL_DF + len(centre)) / 2 * np.log1p((z**2).sum(axis=1) / _PROPOSAL_DF)
    weights = np.exp(logs - logs.max())
    return points, weights / weights.sum()
