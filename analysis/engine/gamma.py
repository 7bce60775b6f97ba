"""The gamma process: loss only grows, by independent gamma steps of shape (gain in mean loss) / scale."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats
from analysis.engine.drifts import Drift, along
from analysis.engine.increments import Increments
from analysis.engine.passage import probit

_LEAST_SHAPE = 1e-200


@dataclass(frozen=True)
class Gamma:
    """A batch of parameter sets, with the same methods as `Wiener`.

    A reading that stood still is taken to have moved by less than half the smallest change that was recorded.
    """

    drift: Drift
    scale: Floats

    def log_likelihood(self, data: Increments, ages: Floats) -> Floats:
        shapes, scale, moved = self._shapes(ages), self.scale[:, None], data.seen & ~data.still
        shape, step = shapes[:, moved], data.steps[moved]
        exact = (shape - 1) * np.log(step) - shape * np.log(scale) - step / scale - special.gammaln(shape)
        return exact.sum(axis=1) + _log_below(shapes[:, data.still], data.resolution / 2 / scale).sum(axis=1)

    def standardised(self, data: Increments, ages: Floats) -> Floats:
        """Each step's place in its gamma distribution, as a standard normal value."""
        steps = np.where(data.still, data.resolution / 2, data.steps)
        below = special.gammainc(self._shapes(ages), steps / along(self.scale, ages))
        return np.where(data.seen, probit(np.where(data.still, below / 2, below)), 0)

    def paces(self, data: Increments, ages: Floats) -> Floats:
        return np.ones(ages.shape[:2])

    def beyond(self, ages: Floats, limit: float) -> Floats:
        scale = along(self.scale, ages)
        return special.gammaincc(np.maximum(self.drift.loss(ages) / scale, _LEAST_SHAPE), limit / scale)

    def failed(self, ages: Floats, limit: float) -> Floats:
        """No path comes back, so those that ever reached the limit are those past it."""
        return self.beyond(ages, limit)

    def later_loss(
        self, lamp: Increments, ages: Floats, later_age: Floats, later_h: Floats, rng: np.random.Generator
    ) -> Floats:
        gained = np.maximum(self.drift.loss(later_age) - self.drift.loss(ages[:, 0, -1:]), 0)
        return lamp.loss[0, -1] + rng.gamma(gained / self.scale[:, None], self.scale[:, None])

    def expected_loss(self, lamp: Increments, ages: Floats, later_age: Floats) -> Floats:
        return lamp.loss[0, -1] + self.drift.loss(later_age) - self.drift.loss(ages[:, 0, -1:])

    def loss_between(self, hours: Floats, ages: Floats, losses: Floats, rng: np.random.Generator) -> Floats:
        return losses[0] + (losses[1] - losses[0]) * rng.beta(*self._shapes(ages).T)

    def crossing_age(
        self, lamp: Increments, ages: Floats, limit: float, speed: Floats, rng: np.random.Generator
    ) -> Floats:
        age, gap = ages[:, 0, -1], limit - lamp.loss[0, -1]
        if gap <= 0:
            return age
        shape = special.gdtrib(1, rng.uniform(1e-9, 1 - 1e-9, len(age)), gap / self.scale)
        return np.maximum(self.drift.age_at(self.drift.loss(age) + shape * self.scale), age)

    def _shapes(self, ages: Floats) -> Floats:
        return np.maximum(np.diff(self.drift.loss(ages)) / along(self.scale, ages), _LEAST_SHAPE)


def _log_below(shape: Floats, x: Floats) -> Floats:
    """ln of the gamma distribution function. Where that underflows, the first term of its series stands in."""
    share = special.gammainc(shape, x)
    leading = shape * np.log(x) - x - special.gammaln(shape + 1)
    return np.where(share > 1e-300, np.log(np.maximum(share, 1e-300)), leading)
