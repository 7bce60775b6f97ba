"""Chooses and builds the intervals of a life fit. docs/methods/intervals.md gives the reasons and the coverage."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.engine.bounds import Bounds, LikelihoodRatio, Wald
from analysis.engine.distributions import Distribution, Floats
from analysis.engine.fit import Fit
from analysis.engine.pivots import Report, simulate_fit
from analysis.engine.profile import Profile

IntervalKind = Literal["auto", "likelihood", "wald"]

MAX_SIMULATED_LAMPS = 200
# With this many failures, in as many distinct rows, a profile is slow and differs little from Wald.
LARGE_SAMPLE_FAILURES = 2000


def bounds_for(
    kind: IntervalKind,
    distribution: Distribution,
    fit: Fit,
    last_ok: ArrayLike,
    failed_by: ArrayLike,
    *,
    count: ArrayLike = 1.0,
    covariates: Floats | None = None,
    sigma: float | None = None,
    fixed: Mapping[int, float] | None = None,
    resamples: int = 2000,
    seed: int = 1,
    report: Report = lambda done: None,
) -> Bounds:
    """The intervals of `fit`, which `fit_life` made from the same arguments."""
    if kind == "wald":
        return Wald(fit.parameters, fit.covariance)
    lower, upper, lamps, stresses = _distinct_rows(last_ok, failed_by, count, covariates)
    if kind == "auto" and (lower == upper).all() and lamps.sum() <= MAX_SIMULATED_LAMPS and not (lamps % 1).any():
        each_lamp, rng = np.repeat(stresses, lamps.astype(int), axis=0), np.random.default_rng(seed)
        return simulate_fit(
            distribution, fit, each_lamp, sigma=sigma, fixed=fixed, resamples=resamples, rng=rng, report=report
        )
    if kind == "auto" and len(lamps) >= LARGE_SAMPLE_FAILURES <= lamps[np.isfinite(upper)].sum():
        return large_sample_bounds(fit)
    profile = Profile.of(distribution.family, fit, lower, upper, lamps, stresses)
    return profile_bounds(fit, profile.root, corrected=kind == "auto" and profile.correctable)


def _distinct_rows(
    last_ok: ArrayLike, failed_by: ArrayLike, count: ArrayLike, covariates: Floats | None
) -> tuple[Floats, Floats, Floats, Floats]:
    """Equal rows merged and sorted, so that neither their order nor the use of counts can change a result."""
    times = np.column_stack([failed_by, last_ok]).astype(float)
    table = times if covariates is None else np.column_stack([times, covariates])
    lamps = np.broadcast_to(np.asarray(count, dtype=float), len(table))
    informative = (lamps > 0) & (np.isfinite(table[:, 0]) | (table[:, 1] > 0))
    order = np.flatnonzero(informative)[np.lexsort(table[informative].T)]
    table = table[order]
    first = np.flatnonzero(np.append(True, (table[1:] != table[:-1]).any(axis=1)))
    return table[first, 1], table[first, 0], np.add.reduceat(lamps[order], first), table[first, 2:]


def large_sample_bounds(fit: Fit) -> Wald:
    description = f"Wald (normal approximation), which is enough with {LARGE_SAMPLE_FAILURES:,} failures or more"
    return Wald(fit.parameters, fit.covariance, description=description)


def profile_bounds(fit: Fit, root: Callable[..., Floats], *, corrected: bool) -> LikelihoodRatio:
    """`root` is a profile's, which takes `corrected` too."""
    if corrected:
        description = "likelihood ratio with a small-sample correction (r*)"
        return LikelihoodRatio(fit.parameters, fit.covariance, partial(root, corrected=True), description=description)
    return LikelihoodRatio(fit.parameters, fit.covariance, partial(root, corrected=False))
