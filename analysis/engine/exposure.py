"""Life under changing stress, by cumulative exposure (Nelson, IEEE Trans. Reliability R-29, 1980).

An hour at any stress uses up the share of a lamp's life that it would if the stress were constant, so profiles may step
up, step down or loop. `exposure_bounds` in exposure_bounds.py gives a fit's intervals.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from analysis.engine.distributions import Distribution, Flags, Floats
from analysis.engine.exposure_likelihood import ExposureLikelihood, climb
from analysis.engine.exposure_times import SteppedTest, Timetable
from analysis.engine.fit import Fit, NoEstimateError, fit_lives

# Starting values of ln(acceleration) across a stress's tested range, by the number of coefficients sought.
_STARTS = {0: (0,), 1: (0, -2, 2, -5, 5, -10, 10), 2: (0, -3, 3, -8, 8), 3: (0, -4, 4)}
# A standard error of ln(acceleration) beyond this says that the likelihood has only levelled off.
_MAX_ERROR = 100.0
_MIN_CONTRAST = 1e-7
_MIN_SIGMA = 1e-5
_TIE = 1e-6


@dataclass(frozen=True)
class ScaledModel:
    """The model in covariates that span 1 over the test. `to_use` @ its parameters are those of a `Fit`."""

    timetable: Timetable
    to_use: Floats
    free: Flags

    @classmethod
    def of(cls, test: SteppedTest, sigma_known: bool, fixed: Mapping[int, float]) -> "ScaledModel":
        levels = test.timetable.levels
        until = np.where(np.isfinite(test.failed_by), test.failed_by, test.last_ok)
        visited = levels[test.timetable.spent(test.group, until)[0].any(axis=0)]
        centre, span = visited.mean(axis=0), np.ptp(visited, axis=0)
        span = np.where(span > 1e-12 * np.abs(centre), span, 1)
        to_use = np.diag([1, *(1 / span), 1])
        to_use[0, 1:-1] = -centre / span
        free = np.array([True, *(column not in fixed for column in range(len(span))), not sigma_known])
        return cls(replace(test.timetable, levels=(levels - centre) / span), to_use, free)

    @property
    def directions(self) -> Floats:
        return np.eye(len(self.free))[:, self.free]


def fit_exposure(
    distribution: Distribution,
    test: SteppedTest,
    *,
    sigma: float | None = None,
    fixed: Mapping[int, float] | None = None,
) -> Fit:
    """Fits the model of `fit_life`, with the same `sigma` and `fixed`, to lamps whose stress changed.

    The intercept is log life where every covariate is 0. `NoEstimateError.reason` is "confounded" where all lamps saw
    the same mix of stresses, as in one looped profile checked at the end of each loop; "unbounded" where the
    likelihood rises for ever, as it often does when all failures fall in one stage; or "no-failures".

    Below, the second stage is known to age lamps three times as fast as use:

    >>> from analysis.engine.distributions import DISTRIBUTIONS
    >>> from analysis.engine.exposure_times import Profile
    >>> profile = Profile(durations=np.array([100, np.inf]), covariates=np.array([[0.0], [-1.0]]))
    >>> test = SteppedTest.of([profile], group=0, last_ok=[50, 150], failed_by=[50, 150])
    >>> fit = fit_exposure(DISTRIBUTIONS["exponential"], test, fixed={0: np.log(3)})
    >>> round(float(np.exp(fit.parameters[0])))
    150
    """
    sigma, fixed = distribution.sigma if sigma is None else sigma, fixed or {}
    if not np.isfinite(test.failed_by).any():
        raise NoEstimateError("no-failures")
    model = ScaledModel.of(test, sigma is not None, fixed)
    likelihood = ExposureLikelihood.of(distribution.family, model.timetable, test)
    _require_contrast(likelihood, model.free[1:-1])
    ends = climb(likelihood, _starts(distribution, test, model, sigma, fixed), model.directions)

    # A summit counts only if no search got higher: the likelihood may have a lesser one beside a rise without end.
    highest = ends.summit & (ends.log_likelihood >= ends.log_likelihood.max() - _TIE)
    if not highest.any():
        raise NoEstimateError("unbounded")
    best = int(np.argmax(highest))
    directions = model.directions
    covariance = directions @ np.linalg.inv(directions.T @ ends.information[best] @ directions) @ directions.T
    if covariance.diagonal().max() > _MAX_ERROR**2 or ends.parameters[best, -1] < _MIN_SIGMA:
        raise NoEstimateError("unbounded")
    parameters = model.to_use @ ends.parameters[best]
    for column, coefficient in fixed.items():
        parameters[column + 1] = coefficient
    return Fit(parameters, model.to_use @ covariance @ model.to_use.T, float(ends.log_likelihood[best]))


def times_in_use(test: SteppedTest, fit: Fit) -> tuple[Floats, Floats]:
    """`test.last_ok` and `test.failed_by` as the equivalent times in use: one sample, for plots and residuals."""
    coefficients = fit.parameters[1:-1]
    return (
        test.timetable.in_use(test.group, test.last_ok, coefficients),
        test.timetable.in_use(test.group, test.failed_by, coefficients),
    )


def _require_contrast(likelihood: ExposureLikelihood, sought: Flags) -> None:
    """A coefficient shows only in how the mix of stresses differs from one observation to another."""
    if not sought.any():
        return
    spent = np.concatenate([likelihood.start[0], likelihood.end[0]])
    mixes = spent / spent.sum(axis=1, keepdims=True) @ likelihood.levels
    seen = np.concatenate([mixes, likelihood.acting[likelihood.exact]])[:, sought]
    if np.linalg.matrix_rank(seen - seen.mean(axis=0), tol=_MIN_CONTRAST * np.sqrt(len(seen))) < sought.sum():
        raise NoEstimateError("confounded")


def _starts(
    distribution: Distribution, test: SteppedTest, model: ScaledModel, sigma: float | None, fixed: Mapping[int, float]
) -> Floats:
    """A grid of coefficients, each with its best intercept and sigma, in which the likelihood is concave."""
    sought = model.free[1:-1]
    grid = list(itertools.product(_STARTS[min(int(sought.sum()), 3)], repeat=int(sought.sum())))
    coefficients = np.zeros((len(grid), len(sought)))
    coefficients[:, sought] = grid
    for column, coefficient in fixed.items():
        coefficients[:, column] = coefficient / model.to_use[column + 1, column + 1]
    last_ok, failed_by = (
        np.array([model.timetable.in_use(test.group, times, row) for row in coefficients])
        for times in (test.last_ok, test.failed_by)
    )
    fits = fit_lives(distribution, last_ok, failed_by, count=test.count, sigma=sigma)
    # Where even this has no maximum, the search still sets out, so that it can show a rise without end.
    latest = np.log(np.where(np.isfinite(failed_by), failed_by, last_ok).max(axis=1))
    intercept = np.where(fits.exists, fits.parameters[:, 0], latest)
    return np.column_stack([intercept, coefficients, np.where(fits.exists, fits.parameters[:, -1], sigma or 1)])
