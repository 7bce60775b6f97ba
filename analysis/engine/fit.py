"""Maximum-likelihood fits of life, to one sample or to thousands at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.engine.distributions import EXTREME_VALUE, Distribution, Flags, Floats
from analysis.engine.likelihood import Likelihood
from analysis.engine.newton import maximise

# Lives that agree to six figures differ only by rounding.
_NO_SPREAD = 1e-6
# Inspections in which failures do not grow with time peak at 1/sigma = 0, which is no life distribution.
_MIN_PRECISION = 1e-6


class NoEstimateError(ValueError):
    """The likelihood has no maximum. `reason` is "no-failures", "no-spread", "confounded" or "unbounded"."""

    def __init__(self, reason: str) -> None:
        self.reason = reason
        super().__init__(reason)


@dataclass(frozen=True)
class Fit:
    """`parameters` are the intercept of log life, a coefficient for each covariate, then sigma.

    `log_likelihood` is on the time scale, as R's survreg gives it. A fixed parameter has no variance.
    """

    parameters: Floats
    covariance: Floats
    log_likelihood: float

    @property
    def sigma(self) -> float:
        return float(self.parameters[-1])


@dataclass(frozen=True)
class Fits:
    """A `Fit` along the first axis of each array, NaN where none `exists`."""

    parameters: Floats
    covariance: Floats
    log_likelihood: Floats
    exists: Flags


def fit_life(
    distribution: Distribution,
    last_ok: ArrayLike,
    failed_by: ArrayLike,
    *,
    count: ArrayLike = 1.0,
    covariates: Floats | None = None,
    sigma: float | None = None,
    fixed: Mapping[int, float] | None = None,
) -> Fit:
    """Fits ln(life) = intercept + covariates · coefficients + sigma · z.

    Equal times are an exact failure, an infinite `failed_by` a survivor, and `last_ok` 0 a failure before the first
    check. `covariates` is (row, covariate). `fixed` holds the coefficients of some covariates, by column.

    >>> from analysis.engine.distributions import DISTRIBUTIONS
    >>> times = [150, 400, 650, 900]
    >>> fit = fit_life(DISTRIBUTIONS["weibull"], [*times, 1000], [*times, np.inf], count=[1, 1, 1, 1, 60])
    >>> round(1 / fit.sigma, 4)
    1.2138
    """
    lower, upper = np.asarray(last_ok, dtype=float), np.asarray(failed_by, dtype=float)
    if not np.all((lower >= 0) & np.isfinite(lower) & (upper >= lower) & (upper > 0)):
        raise ValueError("Times must satisfy 0 <= last_ok <= failed_by, with failed_by above 0.")
    if not np.any(np.isfinite(upper) & (np.asarray(count) > 0)):
        raise NoEstimateError("no-failures")
    fits = fit_lives(
        distribution, lower[None], upper[None], count=count, covariates=covariates, sigma=sigma, fixed=fixed
    )
    if not fits.exists[0]:
        identical = np.ptp(np.log(upper[np.isfinite(upper)])) < _NO_SPREAD and np.isfinite(upper).sum() > 1
        raise NoEstimateError("no-spread" if identical else "unbounded")
    return Fit(fits.parameters[0], fits.covariance[0], float(fits.log_likelihood[0]))


@np.errstate(all="ignore")  # Trial steps may overflow; they are then refused.
def fit_lives(
    distribution: Distribution,
    last_ok: Floats,
    failed_by: Floats,
    *,
    count: ArrayLike = 1.0,
    covariates: Floats | None = None,
    sigma: float | Floats | None = None,
    fixed: Mapping[int, float] | None = None,
) -> Fits:
    """`fit_life` for times shaped (sample, row). The samples share their covariates; `sigma` may be one a sample."""
    samples, size = last_ok.shape
    sigma = distribution.sigma if sigma is None else sigma
    covariates = np.empty((size, 0)) if covariates is None else covariates
    known = np.zeros(covariates.shape[1] + 2)
    for column, coefficient in (fixed or {}).items():
        known[column + 1] = coefficient
    estimated = [column for column in range(covariates.shape[1]) if column not in (fixed or {})]
    basis, to_coefficients = _orthonormal(covariates[:, estimated])

    failed, exact = np.isfinite(failed_by), last_ok == failed_by
    informative = failed | (last_ok > 0)
    weight = informative * np.asarray(count, dtype=float)
    log_time = np.log(np.where(failed, failed_by, np.where(informative, last_ok, 1)))
    bracketed = failed & ~exact
    width = np.where(bracketed, log_time - np.log(last_ok), 0) if bracketed.any() else np.zeros_like(log_time)

    # Fitting the residuals of a least-squares line, scaled to unit spread, makes the time unit irrelevant.
    response = log_time - covariates @ known[1:-1]
    centre = (weight * response).sum(axis=1, keepdims=True) / weight.sum(axis=1, keepdims=True)
    line = np.where(informative, response, centre) @ basis / size
    residual = np.where(informative, response - line @ basis.T, 0)
    if sigma is None:
        scatter = residual**2 + np.where(np.isfinite(width), width, 0) ** 2 / 12
        scale = np.sqrt(scatter.sum(axis=1) / informative.sum(axis=1)) / distribution.family.standard_deviation
    else:
        scale = np.broadcast_to(np.asarray(sigma, dtype=float), samples)
    possible = (scale > _NO_SPREAD) & ((weight * failed).sum(axis=1) > 0)
    scale = np.where(scale > _NO_SPREAD, scale, 1)

    rows = np.empty((samples, basis.shape[1] + 1, size))
    rows[:, 0], rows[:, 1:] = residual / scale[:, None], -basis.T
    start = np.zeros((samples, rows.shape[1]))
    start[:, 0] = 1
    if distribution.family is EXTREME_VALUE:
        # The best intercept for the starting shape has a closed form, and keeps exp(z) from overflowing.
        top = rows[:, 0].max(axis=1)
        hazard = (weight * np.exp(rows[:, 0] - top[:, None])).sum(axis=1)
        start[:, 1] = top + np.log(hazard / (weight * failed).sum(axis=1))
    start[~possible] = np.nan
    free = slice(0 if sigma is None else 1, None)
    likelihood = Likelihood(distribution.family, rows, weight, exact, bracketed, width / scale[:, None])
    point, value, information, exists = maximise(likelihood, start, free)

    exists &= point[:, 0] > _MIN_PRECISION
    point[~exists], information[~exists] = np.nan, np.eye(point.shape[1])
    fitted_sigma = scale / point[:, 0]
    places = [0, *(column + 1 for column in estimated)]
    parameters = np.tile(known, (samples, 1))
    parameters[:, places] = (line + point[:, 1:] * fitted_sigma[:, None]) @ to_coefficients.T
    parameters[:, -1] = fitted_sigma
    jacobian = np.zeros((samples, len(known), point.shape[1]))
    jacobian[:, places, 0] = -(point[:, 1:] @ to_coefficients.T) / point[:, :1]
    jacobian[:, places, 1:] = to_coefficients
    jacobian[:, -1, 0] = -1 / point[:, 0]
    jacobian = jacobian[:, :, free] * fitted_sigma[:, None, None]
    covariance = jacobian @ np.linalg.solve(information[:, free, free], jacobian.transpose(0, 2, 1))
    log_likelihood = value - (weight * exact * (log_time + np.log(scale)[:, None])).sum(axis=1)
    return Fits(parameters, covariance, np.where(exists, log_likelihood, np.nan), exists)


def _orthonormal(covariates: Floats) -> tuple[Floats, Floats]:
    """Uncorrelated columns of unit size, ones first, and the matrix from their coefficients to the covariates'."""
    size, columns = covariates.shape
    if not columns:
        return np.ones((size, 1)), np.ones((1, 1))
    mean, spread = covariates.mean(axis=0), covariates.std(axis=0)
    if size <= columns or np.any(spread <= 1e-12 * np.abs(mean)):
        raise NoEstimateError("confounded")
    left, singular, right = np.linalg.svd((covariates - mean) / spread, full_matrices=False)
    if singular[-1] < 1e-8 * singular[0]:
        raise NoEstimateError("confounded")
    to_coefficients = np.eye(columns + 1)
    to_coefficients[1:, 1:] = right.T * (np.sqrt(size) / singular) / spread[:, None]
    to_coefficients[0, 1:] = -mean @ to_coefficients[1:, 1:]
    return np.column_stack([np.ones(size), left * np.sqrt(size)]), to_coefficients
