"""Intervals by pivotal simulation (bootstrap-t).

The test is repeated in simulation, and the error of each repeat is measured in its own standard errors. For complete
samples that ratio does not depend on the true parameters, so the intervals are exact at any number of lamps.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from analysis.engine.distributions import Distribution, Floats
from analysis.engine.fit import Fit, fit_lives

# Called with the share of the resamples done.
Report = Callable[[float], None]

_VALUES_PER_BATCH = 100_000
_MIN_VARIANCE = 1e-18
_MIN_SHARE_FITTED = 0.5


@dataclass(frozen=True)
class Pivots:
    """An estimate, in the order of `Fit.parameters`, with repeats of it simulated from `truth` (one, or one each).

    `shifts`, one a repeat, are errors from outside the test, such as those of its thermometers.
    """

    parameters: Floats
    covariance: Floats
    truth: Floats
    repeats: Floats
    repeat_covariances: Floats
    shifts: Floats | None = None
    description: str = "pivotal simulation"

    @property
    def share_fitted(self) -> float:
        return float(np.isfinite(self.repeats).all(axis=1).mean())

    @property
    def usable(self) -> bool:
        return self.share_fitted >= _MIN_SHARE_FITTED

    def shifted(self, shifts: Floats) -> "Pivots":
        return replace(self, shifts=shifts)

    def linear(self, weights: Floats, confidence: float) -> Floats:
        """Estimate, lower and upper bound of `weights · parameters`, for each row of `weights`."""
        variance = np.einsum("wi,ij,wj->w", weights, self.covariance, weights).clip(_MIN_VARIANCE)
        products = (weights[:, :, None] * weights[:, None, :]).reshape(len(weights), -1)
        variances = (self.repeat_covariances.reshape(len(self.repeats), -1) @ products.T).clip(_MIN_VARIANCE)
        errors = (self.repeats - self.truth) @ weights.T * np.sqrt(variance / variances)
        if self.shifts is not None:
            errors = errors + self.shifts @ weights.T
        found = self._bounds(weights @ self.parameters, errors, confidence)
        found[variance <= _MIN_VARIANCE, 1:] = np.nan
        return found

    def sigma(self, confidence: float) -> Floats:
        """Estimate, lower and upper bound of sigma."""
        if self.covariance[-1, -1] == 0:
            return np.array([self.parameters[-1], np.nan, np.nan])
        errors = np.log(self.repeats[:, -1:] / self.truth[..., -1:])
        return np.exp(self._bounds(np.log(self.parameters[-1:]), errors, confidence)[0])

    def _bounds(self, estimate: Floats, errors: Floats, confidence: float) -> Floats:
        if not self.usable:
            return np.column_stack([estimate, np.full((len(estimate), 2), np.nan)])
        # The observed test gave an estimate, so it is compared with the repeats that gave one.
        errors = errors[np.isfinite(self.repeats).all(axis=1)]
        low, high = np.quantile(errors, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0, method="weibull")
        # A strongly biased estimate can fall outside its own interval, which is then widened to hold it.
        return np.column_stack([estimate, estimate - np.maximum(high, 0), estimate - np.minimum(low, 0)])


def batches(resamples: int, values_each: int, report: Report) -> Iterator[int]:
    """Sizes of batches that stay in the processor's cache."""
    size = max(1, _VALUES_PER_BATCH // values_each)
    for done in range(0, resamples, size):
        report(done / resamples)
        yield min(size, resamples - done)


def simulate_fit(
    distribution: Distribution,
    fit: Fit,
    covariates: Floats,
    *,
    sigma: float | None = None,
    fixed: Mapping[int, float] | None = None,
    resamples: int,
    rng: np.random.Generator,
    report: Report,
) -> Pivots:
    """Repeats a test in which every lamp failed at a known time. `covariates` has one row a lamp."""
    location = fit.parameters[0] + covariates @ fit.parameters[1:-1]
    refits = []
    for size in batches(resamples, len(location), report):
        z = distribution.family.quantile(rng.uniform(1e-16, 1, (size, len(location))))
        lives = np.exp((location + fit.sigma * z).clip(-700, 700))
        refits.append(fit_lives(distribution, lives, lives, covariates=covariates, sigma=sigma, fixed=fixed))
    return Pivots(
        fit.parameters,
        fit.covariance,
        fit.parameters,
        np.concatenate([refit.parameters for refit in refits]),
        np.concatenate([refit.covariance for refit in refits]),
    )
