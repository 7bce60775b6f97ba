"""The life distribution at the use condition, averaged over the laws.

A life is a row: ln(scale) in use, a slope for each covariate, sigma, and the share of lamps that ever cross.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.engine.averaging.backtest import Candidate
from analysis.engine.averaging.draws import refits
from analysis.engine.averaging.fitting import LawFit, Paths
from analysis.engine.averaging.panel import Panel
from analysis.engine.averaging.prediction import crossing_ages, pooled
from analysis.engine.distributions import Distribution, Flags, Floats
from analysis.engine.fit import Fit, fit_lives
from analysis.engine.intervals import MAX_SIMULATED_LAMPS
from analysis.engine.paths import MEASURABLE
from analysis.engine.pivots import simulate_fit
from analysis.engine.rivals import clearly_better

LEAST_CROSSING = 3
_MOST_REFITS = 300


@dataclass(frozen=True)
class Lives:
    """`by_law` has a row for each candidate; one that gives no life has NaN in it, and a share of 0."""

    best: Floats
    draws: Floats
    by_law: Floats


def quantiles(distribution: Distribution, lives: Floats, shares: Floats, covariates: Floats) -> Floats:
    """(life, share): the time by which each share has failed under constant `covariates`."""
    location = lives[:, :1] + lives[:, 1:-2] @ covariates[:, None]
    logs = location + lives[:, -2:-1] * distribution.family.quantile(shares)
    return np.where(shares <= lives[:, -1:], np.exp(logs.clip(-700, 700)), np.inf)


def lamp_ages(fit: LawFit, shared: Floats, paths: Paths) -> tuple[Floats, Flags, Flags]:
    """Each lamp's age at its crossing, or one that it outlives; whether it is the first; whether it levels off.

    A rate lost in the noise says that the lamp outlives one with the least rate that could have been measured.
    """
    model, lamps = fit.model, pooled(fit.model, paths, fit.noise)
    # Noise widens the scatter of the lamps' own rates, and pooling narrows it. Half-way it is about the true one.
    coefficients = (paths.coefficients + lamps.coefficients) / 2
    least = MEASURABLE * np.sqrt(lamps.covariance[..., -1, -1].clip(0))
    now = model.panel.clock[model.panel.last].age(model.slopes(shared))
    crossed = model.panel.loss[model.panel.last] >= model.panel.limit
    measured = (coefficients[..., -1] > least) | crossed
    coefficients[..., -1] = np.where(measured, coefficients[..., -1], least)
    ages = crossing_ages(model, shared, coefficients)
    ages = np.where(crossed & (~model.determined | (ages > now)), now, ages)
    known = model.determined | crossed
    failed, level = measured & known & np.isfinite(ages), known & np.isinf(ages)
    longest = np.where(failed, ages, 0).max(axis=1, keepdims=True)
    return np.where(known, np.where(level, np.maximum(longest, now), ages), now), failed, level


def _lives(fit: LawFit, distribution: Distribution, shared: Floats, paths: Paths) -> Floats:
    """The clock gives the slopes of the stresses that were stepped; the lamps' lives give the others."""
    panel = fit.model.panel
    ages, failed, level = lamp_ages(fit, shared, paths)
    found = fit_lives(distribution, ages, np.where(failed, ages, np.inf), covariates=panel.stress[:, panel.compared])
    slopes = fit.model.slopes(shared)
    slopes[:, panel.compared] += found.parameters[:, 1:-1]
    exists = found.exists & (failed.sum(axis=1) >= max(LEAST_CROSSING, found.parameters.shape[1]))
    lives = np.column_stack([found.parameters[:, 0], slopes, found.parameters[:, -1], 1 - level.mean(axis=1)])
    lives[~exists] = [*[np.nan] * (lives.shape[1] - 1), 0]
    return lives


def better_distribution(candidates: Sequence[Candidate], name: str) -> str | None:
    """A distribution that fits the lamps' lives under the leading law clearly better than the one called `name`."""
    fit = max(candidates, key=lambda each: each.weight).fit
    panel, (ages, failed, _) = fit.model.panel, lamp_ages(fit, fit.shared[None], fit.paths)
    return clearly_better(name, ages[0], np.where(failed[0], ages[0], np.inf), panel.stress[:, panel.compared])


def average_lives(
    candidates: Sequence[Candidate], distribution: Distribution, resamples: int, rng: np.random.Generator
) -> Lives | None:
    """None unless laws with more than half of the weight give a life."""
    fits, weights = [each.fit for each in candidates], np.array([each.weight for each in candidates])
    by_law = np.vstack([_lives(fit, distribution, fit.shared[None], fit.paths) for fit in fits])
    if weights @ (by_law[:, -1] > 0) <= 0.5:
        return None
    panel, counts = fits[0].model.panel, np.diff(np.round(np.cumsum(weights) * resamples), prepend=0).astype(int)
    # Drawn first: where laws tie, rounding decides their counts, which would give each processor other errors.
    errors = _sampling_errors(panel, distribution, resamples, rng)
    draws, inflation = [], []
    for fit, count in zip(fits, counts, strict=True):
        if count:
            refitted = refits(fit, min(count, max(_MOST_REFITS * count // resamples, 20)), rng)
            lives = np.vstack(
                [_lives(fit, distribution, shared, _with_group_noise(fit, paths, rng)) for shared, paths in refitted]
            )
            draws.append(np.resize(lives, (count, lives.shape[1])))
            failed = lamp_ages(fit, fit.shared[None], fit.paths)[1]
            inflation += [np.sqrt(failed.size / max(failed.sum(), 1))] * count
    errors = errors * np.array(inflation)[:, None]
    drawn = np.vstack(draws)
    drawn[:, -2] *= np.exp(-errors[:, -1])
    drawn[:, np.flatnonzero(np.append(True, panel.compared))] -= drawn[:, -2:-1] * errors[:, :-1]
    return Lives(_middle(by_law, weights, distribution), drawn, by_law)


def _with_group_noise(fit: LawFit, paths: Paths, rng: np.random.Generator) -> Paths:
    """Moves each group by the noise in its mean coefficients, which pooling hides from the scatter of its lamps."""
    members = fit.model.panel.members * fit.model.determined
    noise = rng.standard_normal(paths.coefficients.shape)[..., None]
    errors = fit.noise * (np.linalg.cholesky(paths.spread) @ noise)[..., 0]
    means = members / members.sum(axis=1, keepdims=True).clip(1) @ errors
    return replace(paths, coefficients=paths.coefficients + means[:, fit.model.panel.group])


def _sampling_errors(panel: Panel, distribution: Distribution, resamples: int, rng: np.random.Generator) -> Floats:
    """Errors of the line, in sigmas, and of ln(sigma), had other lamps been chosen. They are the same for any law."""
    stress = panel.stress[:, panel.compared]
    # With many lamps the errors only shrink with the root of their number, so fewer stand in for them.
    kept = np.lexsort([panel.group, *stress.T])[:: -(-len(stress) // MAX_SIMULATED_LAMPS)]
    if np.linalg.matrix_rank(np.column_stack([np.ones(len(kept)), stress[kept]])) <= stress.shape[1]:
        kept = np.arange(len(stress))
    truth = np.append(np.zeros(stress.shape[1] + 1), 1)
    standard = Fit(truth, np.eye(len(truth)), 0)
    repeats = simulate_fit(distribution, standard, stress[kept], resamples=resamples, rng=rng, report=lambda _: None)
    errors = np.column_stack([repeats.repeats[:, :-1], np.log(repeats.repeats[:, -1])])
    errors = errors[np.isfinite(errors).all(axis=1)] * np.sqrt(len(kept) / len(stress))
    return np.resize(errors, (resamples, len(truth)))


def _middle(by_law: Floats, weights: Floats, distribution: Distribution) -> Floats:
    """The weighted median by B50, between its two neighbours. Unlike a mean, no wild law can drag it."""
    giving = (by_law[:, -1] > 0) & (weights > 0)
    lives, weights = by_law[giving], weights[giving]
    order = np.argsort(lives[:, 0] + lives[:, -2] * distribution.family.quantile(0.5))
    places = np.cumsum(weights[order]) - weights[order] / 2
    return np.array([np.interp(0.5, places, column) for column in lives[order].T])
