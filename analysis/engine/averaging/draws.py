"""What else one law's fit might have been: draws of its bend, its clock, and the errors that a readout shares."""

from collections.abc import Iterator

import numpy as np

from analysis.engine.averaging.fitting import LawFit, Paths
from analysis.engine.distributions import Floats


def refits(fit: LawFit, draws: int, rng: np.random.Generator) -> Iterator[tuple[Floats, Paths]]:
    """Batches of shared parameters, with the paths that go with them."""
    model, panel = fit.model, fit.model.panel
    within = fit.slopes[:, : panel.loss.size]
    inverse = np.asarray(np.linalg.pinv(fit.slopes @ fit.slopes.T), dtype=float)
    freedom = max(len(panel.loss) - 1, 2)
    errors: Floats = _paired(rng, draws, len(inverse)) * np.sqrt(freedom / rng.chisquare(freedom, (draws, 1)))
    errors = errors @ _root_covariance(fit, inverse).T
    offsets, signs = shared_residuals(fit), _paired(rng, draws, panel.readout.max() + 1)
    for batch in model.batches(draws):
        shifts = offsets * signs[batch][:, panel.readout]
        shared = np.tile(fit.shared, (len(shifts), 1))
        shared[:, model.free] += errors[batch] - shifts.reshape(len(shifts), -1) @ within.T @ inverse / fit.noise
        shared = model.within_range(shared)
        yield shared, model.paths(shared, shifts)


def _paired(rng: np.random.Generator, draws: int, size: int) -> Floats:
    """Normal draws, each with its opposite, so that a few hundred are centred."""
    half = rng.standard_normal(((draws + 1) // 2, size))
    return np.vstack([half, -half])[:draws]


def _root_covariance(fit: LawFit, inverse: Floats) -> Floats:
    """In each direction the larger of two: what noise alone implies, and what the lamps' disagreement shows."""
    if not len(inverse):
        return inverse
    residuals = fit.paths.residuals[0] / fit.noise
    lamps, rest = len(residuals), fit.slopes[:, residuals.size :]
    scores = (fit.slopes[:, : residuals.size].reshape(-1, *residuals.shape) * residuals).sum(axis=2)
    values, vectors = np.linalg.eigh(inverse)
    root = vectors * np.sqrt(values.clip(0))
    values, vectors = np.linalg.eigh(root.T @ (scores @ scores.T * lamps / max(lamps - 1, 1) + rest @ rest.T) @ root)
    return root @ vectors * np.sqrt(values.clip(1))


def shared_residuals(fit: LawFit) -> Floats:
    """For each reading, the residual that its group shares at that readout, beyond what chance gives a mean.

    It comes from a sphere that drifts between readouts, or from a law that does not fit. More lamps do not shrink it.
    """
    model, panel, residuals = fit.model, fit.model.panel, fit.paths.residuals[0]
    _, cell, sizes = np.unique(
        (panel.readout * len(panel.members) + panel.group[:, None])[model.used], return_inverse=True, return_counts=True
    )
    means = np.bincount(cell, residuals[model.used]) / sizes
    found, seen = np.zeros_like(residuals), (sizes * means**2).sum()
    if len(cell) > len(sizes) and seen > 0:
        chance = len(sizes) * ((residuals[model.used] - means[cell]) ** 2).sum() / (len(cell) - len(sizes))
        # The paths have absorbed as many readouts' errors as they have parameters.
        readouts = float(np.median(model.used.sum(axis=1)))
        absorbed = readouts / max(readouts - model.law.coefficients - model.free[0], 1)
        found[model.used] = means[cell] * np.sqrt(max(1 - chance / seen, 0) * absorbed)
    return found
