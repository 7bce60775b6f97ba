"""How far a lamp may stray from its fitted path: by the noise of its readings, and by the law being wrong."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats
from analysis.engine.path_fit import Curves, fit_curves

# The share of each lamp's readings from which its last is forecast, as a trial of the law.
_TRIAL_SHARE = 0.6
# How often chance alone widens the intervals of a law that is right.
_DRIFT_P = 0.02


@dataclass(frozen=True)
class PathErrors:
    """The linearised errors of `curves`. The standard deviations are pooled over lamps, and NaN without `freedom`.

    `covariance` is that of each lamp's parameters for unit noise, and `shift` their response to a unit error in the 0 h
    reading, which moves all the others. `drift_per_h` is how fast forecasts go astray beyond what noise explains.
    """

    curves: Curves
    covariance: Floats
    shift: Floats
    reading_sd: float
    baseline_sd: float
    freedom: int
    drift_per_h: Floats

    def sd(self, hours: Floats, *, of_reading: bool) -> Floats:
        """Of the fitted change; `of_reading` adds the noise of one more reading."""
        gradient = self.curves.gradient(hours)
        variance = self.reading_sd**2 * np.maximum(((gradient @ self.covariance) * gradient).sum(axis=-1), 0)
        variance += (self.baseline_sd * ((gradient @ self.shift[:, :, None])[:, :, 0] - 1)) ** 2
        for other in self.curves.alternatives:
            variance += (other.change(hours) - self.curves.change(hours)) ** 2 / 2
        ahead_h = np.maximum(hours - self.curves.readings.last_h[:, None], 0)
        variance += (self.drift_per_h[:, None] * ahead_h) ** 2 + of_reading * self.reading_sd**2
        return np.sqrt(variance)

    def multiplier(self, confidence: float) -> float:
        return float(special.stdtrit(self.freedom, (1 + confidence) / 2)) if self.freedom else np.nan


def path_errors(curves: Curves, own: Any) -> PathErrors:
    """`own` marks the lamps fitted in their own right. The others' errors are unknown, and so NaN."""
    readings = curves.readings
    design = curves.gradient(readings.hours) * readings.read[:, :, None]
    size = np.maximum(np.linalg.norm(design, axis=1, keepdims=True), 1e-100)
    influence = np.linalg.pinv(design / size, 1e-7) / size.mT
    shift = influence.sum(axis=2)
    freedom = int((readings.read.sum(axis=1) - design.shape[2])[own].sum())
    unabsorbed = ((readings.read - (design @ shift[:, :, None])[:, :, 0]) ** 2).sum(axis=1)
    reading_sd, baseline_sd = _noise(curves.residuals[own], unabsorbed[own], freedom)
    covariance = np.where(own[:, None, None], influence @ influence.mT, np.nan)
    return PathErrors(curves, covariance, shift, reading_sd, baseline_sd, freedom, np.zeros(len(own)))


def _noise(residuals: Floats, unabsorbed: Floats, freedom: int) -> tuple[float, float]:
    """By moments. `unabsorbed` is the sum of squares that a unit error at 0 h leaves in a lamp's residuals."""
    if not freedom:
        return np.nan, np.nan
    squares, sums = (residuals**2).sum(), (residuals.sum(axis=1) ** 2).sum()
    once, twice = unabsorbed.sum(), (unabsorbed**2).sum()
    # The 0 h reading is one more reading, so its noise is at most theirs; and as much, where it cannot be seen.
    most = squares / (freedom + once)
    determinant = freedom * twice - once**2
    baseline = np.clip((freedom * sums - once * squares) / determinant, 0, most) if determinant > 1e-6 else most
    return float(np.sqrt((squares - baseline * once) / freedom)), float(np.sqrt(baseline))


def with_drift(errors: PathErrors, groups: Any) -> PathErrors:
    """Forecasts each lamp's last reading from its early ones, and keeps for each group the miss that noise leaves."""
    readings, path = errors.curves.readings, errors.curves.path
    counts = readings.read.sum(axis=1)
    early = np.maximum(np.ceil(_TRIAL_SHARE * counts), path.min_readings)
    tried = np.flatnonzero(early < counts)
    if not tried.size:
        return errors
    late = readings.rows(tried)
    kept = late.read & (late.read.cumsum(axis=1) <= early[tried, None])
    trial = fit_curves(path, replace(late, read=kept), "own" if errors.curves.shared_sd is None else "shared")
    expected = replace(
        path_errors(trial, np.ones(len(tried), bool)), reading_sd=errors.reading_sd, baseline_sd=errors.baseline_sd
    )
    at_h, ahead_h = late.last_h[:, None], late.last_h - trial.readings.last_h
    miss = late.change[np.arange(len(tried)), counts[tried] - 1] - trial.change(at_h)[:, 0]
    seen, noise = (miss / ahead_h) ** 2, (expected.sd(at_h, of_reading=True)[:, 0] / ahead_h) ** 2
    drift = np.zeros(len(counts))
    for group in np.unique(groups):
        own = groups[tried] == group
        own = own if own.any() else ~own
        chance = special.fdtri(own.sum(), max(errors.freedom, 1), 1 - _DRIFT_P)
        if seen[own].mean() > chance * noise[own].mean():
            drift[groups == group] = np.sqrt(seen[own].mean() - noise[own].mean())
    return replace(errors, drift_per_h=drift)
