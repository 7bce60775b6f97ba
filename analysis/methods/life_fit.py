"""A life distribution for a set of lamps, with its intervals or the reason why there is none."""

from collections.abc import Sequence

import numpy as np

from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.fit import Fit, NoEstimateError, fit_life
from analysis.engine.pivots import Pivots, Report, simulate_fit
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
) -> tuple[Fit, Pivots]:
    distribution, (last_ok, failed_by) = DISTRIBUTIONS[options.distribution], life_times(lives)
    try:
        fit = fit_life(distribution, last_ok, failed_by, covariates=covariates)
    except NoEstimateError as error:
        raise DataError(REASONS[error.reason]) from None
    # In a fixed order, so that the order of the rows cannot change the random numbers that a lamp gets.
    order = np.lexsort((failed_by, last_ok, *covariates.T))
    rng = np.random.default_rng(options.seed)
    return fit, simulate_fit(
        distribution,
        fit,
        last_ok[order],
        failed_by[order],
        covariates[order],
        resamples=options.resamples,
        rng=rng,
        report=report,
    )
