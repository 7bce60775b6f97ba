"""Brownian motion with a drift: loss = pace · drift(age) + sigma · B(age), read with an error.

After Huang et al., Reliability Engineering and System Safety (2016), eqs. 1 to 3. A lamp's pace is normal about 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats
from analysis.engine.drifts import Drift, along
from analysis.engine.increments import Increments

# A simulated path takes the drift as straight while age grows by this factor: within 0.1 % of a square root.
_STRIDE = 1.2
_STRIDES = 110
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True)
class _Whitened:
    """Steps made independent and of variance 1: `excess` over the mean, and the `mean` itself."""

    excess: Floats
    mean: Floats
    variance: Floats


@dataclass(frozen=True)
class Wiener:
    """A batch of parameter sets, along the first axis of every age.

    Unless `accelerated`, the Brownian motion runs on hours under test, and stress speeds up only the drift.
    """

    drift: Drift
    sigma: Floats
    pace_sd: Floats
    error_sd: Floats
    accelerated: bool = True

    def log_likelihood(self, data: Increments, ages: Floats) -> Floats:
        """With each lamp's pace integrated out."""
        steps = self._whitened(data, ages)
        pace, _, gain = self._pace(steps)
        # The misfit about the lamp's own pace, which does not cancel as a difference of two large sums would.
        misfit = ((steps.excess - (pace[..., None] - 1) * steps.mean) ** 2).sum(axis=2)
        misfit += ((pace - 1) / np.where(self.pace_sd > 0, self.pace_sd, 1)[:, None]) ** 2
        constant = data.seen.sum() * np.log(2 * np.pi)
        return -((misfit + np.log(gain) + np.log(steps.variance).sum(axis=2)).sum(axis=1) + constant) / 2

    def standardised(self, data: Increments, ages: Floats) -> Floats:
        """Each step's surprise, given the lamp's earlier ones: independent and standard normal if the model holds."""
        steps = self._whitened(data, ages)
        prior = self.pace_sd[:, None, None] ** 2
        known, shown = (np.cumsum(each, axis=2) - each for each in (steps.mean**2, steps.mean * steps.excess))
        doubt = prior / (1 + prior * known)
        return (steps.excess - doubt * shown * steps.mean) / np.sqrt(1 + doubt * steps.mean**2)

    def paces(self, data: Increments, ages: Floats) -> Floats:
        """Each lamp's likeliest multiple of the mean drift."""
        return self._pace(self._whitened(data, ages))[0]

    def beyond(self, ages: Floats, limit: float) -> Floats:
        """The share of lamps whose loss is past `limit` at each age."""
        mean = self.drift.loss(ages)
        return special.ndtr(
            (mean - limit) / np.sqrt(along(self.sigma, ages) ** 2 * ages + (along(self.pace_sd, ages) * mean) ** 2)
        )

    def failed(self, ages: Floats, limit: float) -> Floats:
        """The share whose loss has ever reached `limit`. Each row of `ages` must be a grid from `passage.follow`."""
        if self.drift.law.has_exponent or self.drift.law.bend != "none":
            return self._renewal(ages, limit)
        # The inverse Gaussian, mixed over a normal drift. The textbook form overflows when sigma is small.
        rate, variance = self.drift.rate[:, None], self.sigma[:, None] ** 2
        spread = (rate * self.pace_sd[:, None]) ** 2
        z = (rate * ages + limit + 2 * spread * limit * ages / variance) / np.sqrt(variance * ages + spread * ages**2)
        ahead = (rate * ages - limit) ** 2 / (variance * ages + spread * ages**2)
        return self.beyond(ages, limit) + np.exp(-ahead / 2) * special.erfcx(z / np.sqrt(2)) / 2

    def _renewal(self, ages: Floats, limit: float) -> Floats:
        """Solves Fortet's equation: a lamp that is past the limit reached it first at some earlier age.

        It is exact for a fixed pace. A random one is inferred from being at the limit, not from first being there,
        which tests against simulated paths show to be close enough.
        """
        before = np.column_stack([ages[:, 0] / 2, ages[:, :-1]])
        middle, beyond = np.sqrt(before * ages), self.beyond(ages, limit)
        mean, middle_mean = self.drift.loss(ages), self.drift.loss(middle)
        variance, prior = self.sigma[:, None] ** 2, self.pace_sd[:, None] ** 2
        total = variance * middle + prior * middle_mean**2
        pace, doubt = 1 + prior * middle_mean * (limit - middle_mean) / total, prior * variance * middle / total

        def still_beyond(cells: slice, gained: Floats, elapsed: Floats) -> Floats:
            noise = np.sqrt(variance * elapsed + doubt[:, cells] * gained**2)
            return special.ndtr(pace[:, cells] * gained / np.maximum(noise, 1e-300))

        # Within its own cell the chance moves as the root of time, so it is averaged on that scale.
        own = np.zeros_like(ages)
        for node, weight in zip((_NODES + 1) / 2, _WEIGHTS, strict=True):
            elapsed = node**2 * (ages - before)
            own += weight * node * still_beyond(slice(None), mean - self.drift.loss(ages - elapsed), elapsed)
        first = np.zeros_like(ages)
        for cell in range(ages.shape[1]):
            past, now = slice(cell), slice(cell, cell + 1)
            kept = still_beyond(past, mean[:, now] - middle_mean[:, past], ages[:, now] - middle[:, past])
            first[:, cell] = (beyond[:, cell] - (first[:, past] * kept).sum(axis=1)) / np.maximum(own[:, cell], 0.05)
        return np.clip(np.cumsum(first, axis=1), beyond, 1)

    def later_loss(
        self, lamp: Increments, ages: Floats, later_age: Floats, later_h: Floats, rng: np.random.Generator
    ) -> Floats:
        """One simulated reading a parameter set, of the one `lamp`, at each of the times after its last."""
        pace, loss = self._state(lamp, ages, rng.standard_normal((2, len(ages))))
        age = ages[:, 0, -1:]
        elapsed = later_age - age if self.accelerated else later_h - lamp.hours[0, -1]
        noise = np.sqrt(self.sigma[:, None] ** 2 * np.maximum(elapsed, 0) + self.error_sd[:, None] ** 2)
        gained = self.drift.loss(later_age) - self.drift.loss(age)
        return loss[:, None] + pace[:, None] * gained + noise * rng.standard_normal(later_age.shape)

    def expected_loss(self, lamp: Increments, ages: Floats, later_age: Floats) -> Floats:
        """The mean of `later_loss`."""
        pace, loss = self._state(lamp, ages, np.zeros((2, len(ages))))
        return loss[:, None] + pace[:, None] * (self.drift.loss(later_age) - self.drift.loss(ages[:, 0, -1:]))

    def loss_between(self, hours: Floats, ages: Floats, losses: Floats, rng: np.random.Generator) -> Floats:
        """A simulated reading at the middle one of three times, given the two `losses` read at the outer ones."""
        first, second = np.diff(ages if self.accelerated else hours[None]).T
        share, gained = first / (first + second), np.diff(self.drift.loss(ages))
        mean = losses[0] + gained[:, 0] + share * (losses[1] - losses[0] - gained.sum(axis=1))
        errors = self.error_sd**2 * (1 + share**2 + (1 - share) ** 2)
        return rng.normal(mean, np.sqrt(self.sigma**2 * share * second + errors))

    def crossing_age(
        self, lamp: Increments, ages: Floats, limit: float, speed: Floats, rng: np.random.Generator
    ) -> Floats:
        """One simulated age a parameter set at which the one `lamp`, ageing at `speed` from now, reaches `limit`."""
        pace, loss = self._state(lamp, ages, rng.standard_normal((2, len(ages))))
        variance = self.sigma**2 / (1 if self.accelerated else speed)
        age, gap = ages[:, 0, -1], limit - loss
        crossing, mean = np.where(gap > 0, np.inf, age), self.drift.loss(age)
        for _ in range(_STRIDES):
            if not (running := np.isinf(crossing)).any():
                break
            stride, later_mean = (_STRIDE - 1) * age, self.drift.loss(_STRIDE * age)
            noise = variance * stride
            later_gap = gap - pace * (later_mean - mean) - np.sqrt(noise) * rng.standard_normal(len(gap))
            # A Brownian bridge may touch the limit between its ends; the odds of its time are inverse Gaussian.
            touched = running & (rng.exponential(size=len(gap)) * noise > 2 * gap * later_gap)
            start, end = gap[touched], np.abs(later_gap[touched])
            odds = rng.wald(start / np.maximum(end, 1e-6 * start), start**2 / noise[touched])
            crossing[touched] = age[touched] + stride[touched] * odds / (1 + odds)
            age, mean, gap = age + stride, later_mean, np.where(running, later_gap, 1)
        return crossing

    def _whitened(self, data: Increments, ages: Floats) -> _Whitened:
        mean = np.diff(self.drift.loss(ages))
        excess, error = data.steps - mean, self.error_sd[:, None] ** 2
        elapsed = np.diff(ages if self.accelerated else data.hours)
        variance = np.where(data.seen, self.sigma[:, None, None] ** 2 * elapsed + 2 * error[..., None], 1)
        variance = np.maximum(variance, 1e-200)
        if error.any():
            # Neighbouring steps share a reading's error, that at 0 h included. This factorises their covariance.
            for step in range(1, mean.shape[2]):
                share = data.seen[:, step] * error / variance[..., step - 1]
                variance[..., step] -= share * error
                excess[..., step] += share * excess[..., step - 1]
                mean[..., step] += share * mean[..., step - 1]
        root = np.sqrt(variance)
        return _Whitened(excess / root, mean / root, variance)

    def _pace(self, steps: _Whitened) -> tuple[Floats, Floats, Floats]:
        """Mean and variance of each lamp's pace given its readings, and by what factor they cut that variance."""
        prior = self.pace_sd[:, None] ** 2
        gain = 1 + prior * (steps.mean**2).sum(axis=2)
        return 1 + prior * (steps.mean * steps.excess).sum(axis=2) / gain, prior / gain, gain

    def _state(self, lamp: Increments, ages: Floats, z: Floats) -> tuple[Floats, Floats]:
        """The lamp's pace, and its latest loss without the error of reading it, from two standard normal rows `z`."""
        steps, last = self._whitened(lamp, ages), int(lamp.seen.sum()) - 1
        likeliest, doubt, _ = self._pace(steps)
        pace = likeliest[:, 0] + np.sqrt(doubt[:, 0]) * z[0]
        surprise = steps.excess[:, 0, last] - (pace - 1) * steps.mean[:, 0, last]
        explained = self.error_sd / np.sqrt(steps.variance[:, 0, last])
        error = self.error_sd * (explained * surprise + np.sqrt(np.maximum(1 - explained**2, 0)) * z[1])
        return pace, lamp.loss[0, -1] - error
