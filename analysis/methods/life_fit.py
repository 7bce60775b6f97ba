"""A life distribution for a set of lamps, with its intervals or the reason why there is none."""

from collections.abc import Sequence

import numpy as np

from analysis.engine.bounds import Bounds
from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.fit import Fit, NoEstimateError, fit_life
from analysis.engine.intervals import bounds_for
from analysis.engine.pivots import Pivots, Report
from analysis.methods.lamp_lives import LampLife
from analysis.methods.options import LifeOptions
from labtests.tables.errors import DataError

REASONS = {
    "no-failures": "No lamp has failed or shown decay, so there is no lifetime yet. Go on testing.",
    "no-spread": "The lamps' lives are identical, so the scatter between lamps cannot be estimated. Check that each "
    "lamp has its own readings.",
    "confounded": "The stresses always change together, so their effects cannot be told apart. Name fewer in the use "
    "condition.",
    "unbounded": "No finite estimate exists: lamps decay at too few of the stress levels, or their lives do not "
    "scatter. Check that each lamp has its own readings, and go on testing until lamps decay at every level.",
}


def life_times(lives: Sequence[LampLife]) -> tuple[Floats, Floats]:
    return np.array([life.last_ok for life in lives]), np.array([life.failed_by for life in lives])


def fit_with_pivots(
    lives: Sequence[LampLife], covariates: Floats, options: LifeOptions, report: Report
) -> tuple[Fit, Bounds]:
    distribution, (last_ok, failed_by) = DISTRIBUTIONS[options.distribution], life_times(lives)
    try:
        fit = fit_life(distribution, last_ok, failed_by, covariates=covariates)
    except NoEstimateError as error:
        raise DataError(REASONS[error.reason]) from None
    return fit, bounds_for(
        options.interval,
        distribution,
        fit,
        last_ok,
        failed_by,
        covariates=covariates,
        resamples=options.resamples,
        seed=options.seed,
        report=report,
    )


def resample_counts(bounds: Bounds) -> dict[str, int]:
    """The diagnostics of a simulation; none where the intervals needed none."""
    if not isinstance(bounds, Pivots):
        return {}
    return {"resamples": len(bounds.repeats), "resamples_fitted": round(bounds.share_fitted * len(bounds.repeats))}
