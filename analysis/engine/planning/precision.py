"""How precisely a planned test fixes the life model, and the interval and the chance of a claim that follow."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats

# Beyond this, the correlations of the parameters say that the design cannot tell them apart.
_MAX_CONDITION = 1e10
_MIN_FREEDOM = 1.0
# Beyond this the normal part hardly counts, and SciPy's quantile is slow.
_MAX_NONCENTRALITY = 100
_MIDPOINTS = (np.arange(64) + 0.5) / 64


@dataclass(frozen=True)
class Group:
    """Lamps that share a profile. `covariate` is 1/kT of each stage less that of use; `location` is of its ln life."""

    lamps: int
    covariate: Floats
    location: Floats
    ends_h: Floats
    readouts_h: Floats

    @property
    def starts_h(self) -> Floats:
        return np.concatenate([[0.0], self.ends_h[:-1]])


@dataclass(frozen=True)
class Precision:
    """The sampling distribution of (location in use, activation energy, sigma), with a covariance for each source.

    `centre` is where the estimates settle in a large test. `by_stage` is (3, stage), group after group: how they
    follow an error in a stage's true location. `freedom` is the degrees of freedom of the estimate of sigma.
    With `noise_known` the method measures the noise from the residuals, and not from the scatter between lamps.
    """

    centre: Floats
    lamps: Floats
    reading_noise: Floats
    readout_error: Floats
    by_stage: Floats
    freedom: float
    noise_known: bool = False

    @property
    def seen(self) -> Floats:
        """The covariance that the method has to judge from the scatter between lamps."""
        return self.lamps if self.noise_known else self.lamps + self.reading_noise


def invert(information: Floats) -> Floats | None:
    """None where some combination of the parameters is not determined."""
    if not np.isfinite(information).all() or information.diagonal().min() < 1e-12:
        return None
    scale = np.sqrt(information.diagonal())
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    if values[0] * _MAX_CONDITION < values[-1]:
        return None
    return (vectors / values) @ vectors.T / np.outer(scale, scale)


def sigma_freedom(log_sigma_variance: float, lives: float, locations: int) -> float:
    """Degrees of freedom of a chi-squared estimate as precise; n − p for n complete lognormal lives."""
    return max((1 - locations / max(lives, 1e-9)) / (2 * log_sigma_variance), _MIN_FREEDOM)


@dataclass(frozen=True)
class Pivot:
    """An estimate as a normal part, with `sd`, plus an independent multiple of the estimate of sigma.

    Its bounds then follow a noncentral t, which is exact for complete lognormal samples (Owen, Technometrics 10, 1968).
    """

    sd: float
    noncentrality: float
    freedom: float
    low: float
    high: float

    @classmethod
    def of(cls, precision: Precision, weights: Floats, confidence: float) -> "Pivot":
        covariance = precision.seen
        multiple = weights @ covariance[:, 2] / covariance[2, 2]
        sd = float(np.sqrt(max(weights @ covariance @ weights - multiple**2 * covariance[2, 2], 1e-18)))
        sd = max(sd, float(abs(multiple) * precision.centre[2] / _MAX_NONCENTRALITY))
        noncentrality = float(multiple * precision.centre[2] / sd)
        tails = np.array([1 - confidence, 1 + confidence]) / 2
        low, high = special.nctdtrit(precision.freedom, noncentrality, tails)
        return cls(sd, noncentrality, precision.freedom, float(low), float(high))

    @property
    def sides(self) -> Floats:
        """How far the bounds lie below and above the centre, in a test whose estimate of sigma is the median one."""
        typical = np.sqrt(special.chdtri(self.freedom, 0.5) / self.freedom)
        return self.sd * np.array([self.noncentrality - typical * self.low, typical * self.high - self.noncentrality])

    def chance_above(self, margin: float, unseen_sd: float, *, upper: bool = False) -> float:
        """That a bound is above a value `margin` below the centre, given an error that the interval does not see."""
        whole = float(np.hypot(self.sd, unseen_sd))
        bound, shift = (self.high if upper else self.low) * self.sd, self.noncentrality * self.sd - margin
        chance = special.nctdtr(self.freedom, shift / whole, bound / whole)
        # SciPy gives NaN far out in a tail.
        return float(chance) if np.isfinite(chance) else float(bound > shift)


def jointly(chance: float, correlation: float, low: float, high: float) -> float:
    """The chance of an event while a standard normal, so correlated with what decides it, is between two limits."""
    first, last = special.ndtr(low), special.ndtr(high)
    if last - first > 0.9999 or not 0 < chance < 1 or last - first < 1e-9:
        return float(chance * (last - first))
    correlation = float(np.clip(correlation, -0.99, 0.99))
    normal = special.ndtri(first + (last - first) * _MIDPOINTS)
    given = special.ndtr((special.ndtri(chance) + correlation * normal) / np.sqrt(1 - correlation**2))
    return min(float((last - first) * given.mean()), chance)
