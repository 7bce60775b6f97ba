"""The readings, and the paths that they may follow. A loss is 0 when new, and grows towards failure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.engine.clock import Clock
from analysis.engine.distributions import Floats
from analysis.engine.exposure_times import Indices

# Far beyond any threshold, and short of overflow.
_MAX_LOG_WEAR = 50
_MAX_GROWTH = 200


@dataclass(frozen=True)
class _Curve:
    """Loss as a share of the path's height, against wear u = (rate × age)^γ. `inverse` takes shares below `ceiling`."""

    share: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    ceiling: float


_STRAIGHT = _Curve(lambda u: u, np.ones_like, lambda share: share, np.inf)
_SETTLING = _Curve(lambda u: -np.expm1(-u), lambda u: np.exp(-u), lambda share: -np.log1p(-share), 1)
_GROWING = _Curve(
    lambda u: np.expm1(u.clip(max=_MAX_GROWTH)), lambda u: np.exp(u.clip(max=_MAX_GROWTH)), np.log1p, np.inf
)
_HYPERBOLA = _Curve(lambda u: u / (1 + u), lambda u: (1 + u) ** -2.0, lambda share: share / (1 - share), 1)


@dataclass(frozen=True)
class Law:
    """`in_ratios` laws multiply the initial value, which must be above 0; the others add to it."""

    formula: str
    falling: _Curve
    rising: _Curve
    in_ratios: bool = False
    has_exponent: bool = False
    has_asymptote: bool = False
    has_level: bool = False


LAWS = {
    "exponential": Law("exp(−rt)", _SETTLING, _GROWING, in_ratios=True),
    "scaled-exponential": Law("B·exp(−rt)", _SETTLING, _GROWING, in_ratios=True, has_level=True),
    "linear": Law("1 − rt", _STRAIGHT, _STRAIGHT),
    "power": Law("1 − (rt)^γ", _STRAIGHT, _STRAIGHT, has_exponent=True),
    "stretched": Law("exp(−(rt)^γ)", _SETTLING, _GROWING, in_ratios=True, has_exponent=True),
    "hyperbolic": Law("1/(1 + (rt)^γ)", _HYPERBOLA, _STRAIGHT, in_ratios=True, has_exponent=True),
    "saturating": Law("1 − D·(1 − exp(−rt))", _SETTLING, _SETTLING, has_asymptote=True),
}


@dataclass(frozen=True)
class Model:
    """`sign` is -1 for a quantity that falls, and 1 for one that rises."""

    law: Law
    sign: int = -1
    random_initial: bool = False
    readout_offsets: bool = False

    @property
    def curve(self) -> _Curve:
        return self.law.rising if self.sign > 0 else self.law.falling

    @property
    def has_lamp_level(self) -> bool:
        return self.random_initial or self.law.has_level

    @property
    def effects(self) -> int:
        """How many ways lamps differ: in log wear, then log asymptote, then level, as far as the model has them."""
        return 1 + self.law.has_asymptote + self.has_lamp_level


@dataclass(frozen=True)
class Readings:
    """`loss`, `seen` and `clock` are (lamp, reading), padded where `seen` is false. `initial` is each lamp's value."""

    loss: Floats
    seen: NDArray[np.bool_]
    clock: Clock
    initial: Floats

    @classmethod
    def of(
        cls, hours: Sequence[Floats], losses: Sequence[Floats], initial: Floats, clock_at: Callable[[Floats], Clock]
    ) -> "Readings":
        """Each lamp has one or more rising `hours` above 0. `clock_at` is given them as a (lamp, reading) array."""
        counts = np.array([len(own) for own in hours])
        places = np.arange(max(counts.max(), 3))  # as many as a lamp can have effects
        source = (counts.cumsum() - counts)[:, None] + np.minimum(places, counts[:, None] - 1)
        seen = places < counts[:, None]
        return cls(np.concatenate(losses)[source] * seen, seen, clock_at(np.concatenate(hours)[source]), initial)

    def readouts(self) -> tuple[Floats, Indices]:
        """The distinct hours, and which of them each reading has."""
        hours, index = np.unique(self.clock.hours.round(6), return_inverse=True)
        return hours, index.reshape(self.loss.shape)


@dataclass(frozen=True)
class Paths:
    """Any number of paths, as arrays that broadcast together. `log_wear` holds where the log age is 0."""

    model: Model
    log_wear: Floats
    exponent: Floats
    height: Floats
    level: Floats

    @classmethod
    def of(cls, model: Model, fixed: Floats, effects: Floats, initial: Floats) -> "Paths":
        """The last axis of `fixed` is as in `split`, that of `effects` as in `Model.effects`."""
        log_wear, _, exponent, log_asymptote, level = split(model, fixed)
        level = level + effects[..., -1] if model.has_lamp_level else level
        if model.law.has_asymptote:
            height = np.exp((log_asymptote + effects[..., 1]).clip(-_MAX_LOG_WEAR, _MAX_LOG_WEAR))
        else:
            height = initial + model.sign * level if model.law.in_ratios else np.ones(())
        return cls(model, log_wear + effects[..., 0], exponent, height, level)

    def wear(self, log_age: Floats) -> Floats:
        return np.exp((self.log_wear + self.exponent * log_age).clip(max=_MAX_LOG_WEAR))

    def loss(self, log_age: Floats) -> Floats:
        return self.level + self.height * self.model.curve.share(self.wear(log_age))

    def log_age_at(self, loss: Floats) -> Floats:
        """Infinite for a path that never gets there, and minus infinity for one that starts beyond."""
        share, curve = (loss - self.level) / self.height, self.model.curve
        reached = (share > 0) & (share < curve.ceiling)
        log_wear = np.log(curve.inverse(np.where(reached, share, 0.5)))
        return np.where(reached, (log_wear - self.log_wear) / self.exponent, np.where(share > 0, np.inf, -np.inf))


def split(model: Model, fixed: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """What all lamps share: log wear, the stress coefficients, exponent γ, log asymptote and level.

    A law has at most one of the last three, which stands last in `fixed`. The others get their neutral value.
    """
    law, last = model.law, fixed[..., -1]
    extra = law.has_exponent or law.has_asymptote or law.has_level
    return (
        fixed[..., 0],
        fixed[..., 1 : fixed.shape[-1] - extra],
        last if law.has_exponent else np.ones(()),
        last if law.has_asymptote else np.zeros(()),
        last if law.has_level else np.zeros(()),
    )
