"""What every kind of interval offers, and the two kinds that need no simulation: Wald and likelihood ratio."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analysis.engine.distributions import Floats

# Called with rows of weights and a value for each: the best fits for which `weights · parameters` has that value.
Constrained = Callable[[Floats, Floats], Floats]
_Indices = NDArray[np.intp]

_MAX_STEPS = 40
_MAX_FAILED_FITS = 6
_TOLERANCE = 1e-4
# In standard errors. Nearer than the first a bound is the estimate; beyond the second there is none.
_NEAREST, _FURTHEST = 0.02, 1e4
_MAX_LOG_SIGMA_RATIO = 12


class Bounds(Protocol):
    """An estimate, in the order of `Fit.parameters`, and its intervals.

    A bound is NaN where the data set none, and for a fixed parameter.
    """

    @property
    def parameters(self) -> Floats: ...

    @property
    def covariance(self) -> Floats: ...

    @property
    def description(self) -> str:
        """The interval method in words."""

    @property
    def shifts(self) -> Floats | None:
        """Draws of errors in the parameters from outside the test, such as those of its thermometers."""

    @property
    def share_fitted(self) -> float:
        """The share of simulated repeats that gave an estimate; 1 if nothing was simulated."""

    @property
    def usable(self) -> bool: ...

    def shifted(self, shifts: Floats) -> Self: ...

    def linear(self, weights: Floats, confidence: float) -> Floats:
        """Estimate, lower and upper bound of `weights · parameters`, for each row of `weights`."""

    def sigma(self, confidence: float) -> Floats:
        """Estimate, lower and upper bound of sigma."""


@dataclass(frozen=True)
class Wald:
    """The normal approximation, on the logarithms of life and of sigma."""

    parameters: Floats
    covariance: Floats
    description: str = field(default="Wald (normal approximation)", kw_only=True)
    shifts: Floats | None = field(default=None, kw_only=True)

    share_fitted = 1.0
    usable = True

    def shifted(self, shifts: Floats) -> Self:
        return replace(self, shifts=shifts)

    def linear(self, weights: Floats, confidence: float) -> Floats:
        estimate = weights @ self.parameters
        error = np.sqrt(np.einsum("wi,ij,wj->w", weights, self.covariance, weights).clip(0))
        reach, free = np.full((2, len(weights)), np.nan), error > 0
        if free.any():
            reach[:, free] = self._reach(weights[free], error[free], confidence, logarithmic=False)
        if self.shifts is not None:
            # Independent errors add in quadrature, side by side (Zou and Donner, Statistics in Medicine 27, 2008).
            outside = np.quantile(self.shifts @ weights.T, [(1 + confidence) / 2, (1 - confidence) / 2], axis=0)
            reach = np.hypot(reach, outside)
        return np.column_stack([estimate, estimate - reach[0], estimate + reach[1]])

    def sigma(self, confidence: float) -> Floats:
        sigma, error = self.parameters[-1], np.sqrt(self.covariance[-1, -1:])
        if not error[0] > 0:
            return np.array([sigma, np.nan, np.nan])
        below, above = self._reach(np.eye(len(self.parameters))[-1:], error / sigma, confidence, logarithmic=True)[:, 0]
        return sigma * np.exp([0, -below, above])

    def _reach(self, weights: Floats, error: Floats, confidence: float, *, logarithmic: bool) -> Floats:
        """How far below and above its estimate each quantity's bounds lie, as (side, quantity)."""
        return np.tile(special.ndtri((1 + confidence) / 2) * error, (2, 1))


@dataclass(frozen=True)
class LikelihoodRatio(Wald):
    """The values that a likelihood-ratio test does not reject. The covariance only guides the search.

    `root` gives sqrt(2 · loss of log-likelihood) of the constrained fits, or a corrected form of it; NaN if one fails.
    """

    root: Constrained
    description: str = field(default="likelihood ratio", kw_only=True)

    @classmethod
    def of(cls, parameters: Floats, covariance: Floats, log_likelihood: float, constrained: Constrained) -> Self:
        """For any model: `constrained` gives the log-likelihoods of the constrained fits."""

        def root(weights: Floats, values: Floats) -> Floats:
            return np.sqrt(2 * (log_likelihood - constrained(weights, values)).clip(0))

        return cls(parameters, covariance, root)

    def _reach(self, weights: Floats, error: Floats, confidence: float, *, logarithmic: bool) -> Floats:
        weights, step = np.vstack([weights, weights]), np.concatenate([-error, error])
        estimate = weights @ self.parameters

        def root(which: _Indices, distance: Floats) -> Floats:
            move = distance * step[which]
            start = estimate[which]
            return self.root(weights[which], start * np.exp(move) if logarithmic else start + move)

        furthest = _MAX_LOG_SIGMA_RATIO / error[0] if logarithmic else _FURTHEST
        return _crossings(root, len(step), special.ndtri((1 + confidence) / 2), furthest).reshape(2, -1) * error


@np.errstate(divide="ignore", invalid="ignore")
def _crossings(root: Callable[[_Indices, Floats], Floats], size: int, level: float, furthest: float) -> Floats:
    """The distances at which rising functions reach `level`, all at once: secant steps, kept inside a bracket."""
    found, which = np.full(size, np.nan), np.arange(size)
    inside, outside, failures = np.zeros(size), np.full(size, np.inf), np.zeros(size)
    last, last_miss, distance = np.zeros(size), np.full(size, -level), np.full(size, min(level, furthest))
    for _ in range(_MAX_STEPS):
        miss = root(which, distance) - level
        failed = np.isnan(miss)
        failures = failures + failed
        inside, outside = np.where(miss < 0, distance, inside), np.where(miss < 0, outside, distance)
        secant = distance - miss * (distance - last) / (miss - last_miss)
        trusted = (secant > inside) & (secant < outside)
        halfway = np.where(inside > 0, np.sqrt(inside * outside), outside / 3)
        following = np.minimum(np.where(trusted, secant, halfway), 8 * distance).clip(_NEAREST, furthest)

        met = (np.abs(miss) < _TOLERANCE) | ((outside - inside < 1e-6 * inside) & (failures == 0))
        at_estimate = (miss > 0) & (distance <= _NEAREST)
        found[which[met]], found[which[at_estimate]] = np.where(trusted, secant, distance)[met], 0
        going = ~met & ~at_estimate & (inside < furthest) & (failures < _MAX_FAILED_FITS)
        if not going.any():
            break
        last, last_miss = np.where(failed, last, distance)[going], np.where(failed, last_miss, miss)[going]
        which, inside, outside, failures, distance = (a[going] for a in (which, inside, outside, failures, following))
    return found
