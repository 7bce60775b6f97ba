"""An exponent that all lamps share moves all their lives together, which their scatter cannot show."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.engine.bounds import Bounds
from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.fit import NoEstimateError, fit_life
from analysis.methods.lamp_lives import LampLife
from analysis.methods.lamp_paths import LampPaths
from analysis.methods.life_fit import life_times
from analysis.methods.options import LifeOptions
from labtests.tables.errors import DataError


def with_exponent_error(
    bounds: Bounds,
    paths: LampPaths,
    lives_on: Callable[[LampPaths], list[LampLife]],
    covariates: Floats,
    options: LifeOptions,
) -> Bounds:
    """Adds what the exponent's error does to the life distribution, found by refitting on either side of it."""
    if not paths.curves.alternatives:
        return bounds
    sides = []
    for curves in paths.curves.alternatives:
        last_ok, failed_by = life_times(lives_on(replace(paths, curves=curves)))
        try:
            fit = fit_life(DISTRIBUTIONS[options.distribution], last_ok, failed_by, covariates=covariates)
        except NoEstimateError:
            raise DataError(
                f"The readings do not fix the exponent of the path {paths.curves.path.formula}: within its error, too "
                "few lamps would ever fail. Choose the path exponential or linear, or go on testing."
            ) from None
        sides.append(bounds.parameters - fit.parameters)
    errors = np.random.default_rng([options.seed, 2]).standard_t(paths.own.sum() - 1, (options.resamples, 1))
    shifts = np.abs(errors) * np.where(errors < 0, *sides)
    return bounds.shifted(shifts if bounds.shifts is None else shifts + bounds.shifts)
