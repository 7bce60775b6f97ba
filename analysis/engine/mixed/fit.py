"""Maximum likelihood by first-order conditional estimation, after Lindstrom and Bates, Biometrics 46 (1990).

Each round linearises every path at that lamp's own effects, fits the variances of the linear model, and takes a damped
Gauss-Newton step in everything else.
"""

from dataclasses import dataclass, replace

import numpy as np

from analysis.engine.clock import Clock
from analysis.engine.distributions import Floats
from analysis.engine.exposure_times import Indices
from analysis.engine.mixed.linear import Linear, Solution
from analysis.engine.mixed.model import Model, Paths, Readings, split

# Noise is taken to be at least this share of the largest loss, so that exact data has a likelihood.
NOISE_FLOOR = 1e-6
_ROUNDS = 150
# In variances of a reading: the next step would move no parameter by more than 0.003 standard errors.
_TOLERANCE = 1e-5
_MAX_LOG_STEP = 2.0
_MIN_STEP = 1e-6
_EXPONENT_LIMITS = (0.02, 20)
# The least share of a parameter's information that the others must leave to it.
_MIN_OWN_INFORMATION = 1e-10
# The alternation can swing between two states for ever. After so many rounds the variances take only part of a step.
_FREE_ROUNDS = 20


class NotConvergedError(ArithmeticError):
    """The readings do not settle the parameters of the model."""


@dataclass(frozen=True)
class Origin:
    """Ages are counted in units of `age_h` at the covariates `centre`: mid-test, where the paths are best known."""

    centre: Floats
    age_h: float

    def log_age(self, clock: Clock, coefficients: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(clock.measured_from(self.centre).age(coefficients) / self.age_h)

    def log_hours(self, coefficients: Floats, covariates: Floats) -> Floats:
        """What to add to a log age for log hours at constant `covariates`."""
        return np.log(self.age_h) + coefficients @ (covariates - self.centre)


@dataclass(frozen=True)
class State:
    """`fixed` is as in `split`, `effects` is (lamp, effect), and `offsets` has each readout's, that of 0 h last."""

    fixed: Floats
    effects: Floats
    offsets: Floats

    def towards(self, other: "State", share: float) -> "State":
        pairs = ((self.fixed, other.fixed), (self.effects, other.effects), (self.offsets, other.offsets))
        return State(*(ours + share * (theirs - ours) for ours, theirs in pairs))


@dataclass(frozen=True)
class MixedFit:
    """`covariance` is that of the lamps' effects. `residuals` are (lamp, reading), net of the readout offsets.

    `lamp_scores` is each lamp's part in the gradient of the sum of squares, by the offsets and the fixed effects.
    """

    model: Model
    readings: Readings
    origin: Origin
    state: State
    covariance: Floats
    residual_sd: float
    readout_sd: float
    log_likelihood: float
    residuals: Floats
    lamp_scores: Floats
    linear: Linear
    spread: Floats

    @property
    def coefficients(self) -> Floats:
        return split(self.model, self.state.fixed)[1]

    @property
    def baseline(self) -> float:
        """The part of every later loss that is due to the offset of the 0 h readout."""
        return -float(self.state.offsets[-1:].sum())

    def loss(self, clock: Clock, lamps: slice = slice(None)) -> Floats:
        """The loss that each lamp is expected to show at the times of `clock`, which is (lamp, time)."""
        paths = Paths.of(
            self.model, self.state.fixed, self.state.effects[lamps, None], self.readings.initial[lamps, None]
        )
        return paths.loss(self.origin.log_age(clock, self.coefficients)) + self.baseline


def fit_mixed(model: Model, readings: Readings, start: MixedFit | None = None) -> MixedFit:
    """`start` may be a fit of the same model to other readings of the same lamps. Raises `NotConvergedError`."""
    if not (readings.loss > 0).any():
        raise NotConvergedError
    problem = _Problem.of(model, readings, start.origin if start else None)
    state = problem.first_guess()
    if start:
        state = replace(start.state, offsets=state.offsets)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
            return problem.iterate(state, start.spread if start else None)
    except (np.linalg.LinAlgError, FloatingPointError):
        raise NotConvergedError from None


@dataclass(frozen=True)
class _Problem:
    model: Model
    readings: Readings
    origin: Origin
    clock: Clock
    readout: Indices | None
    floor: float

    @classmethod
    def of(cls, model: Model, readings: Readings, origin: Origin | None) -> "_Problem":
        seen = readings.clock[readings.seen]
        origin = origin or Origin(seen.centre, float(seen.hours.mean()))
        readout = readings.readouts()[1] if model.readout_offsets else None
        floor = readings.seen.sum() * (NOISE_FLOOR * np.abs(readings.loss).max()) ** 2
        return cls(model, readings, origin, readings.clock.measured_from(origin.centre), readout, floor)

    def first_guess(self) -> State:
        """No effect of stress, and each lamp's path through its mean loss."""
        law, loss, seen = self.model.law, self.readings.loss, self.readings.seen
        height = self.readings.initial if law.in_ratios else 1.3 * loss.max() if law.has_asymptote else 1
        typical = np.abs(loss[seen]).mean()
        share = np.maximum(loss.sum(axis=1) / seen.sum(axis=1), 0.1 * typical) / height
        log_wear = np.log(self.model.curve.inverse(share.clip(max=0.95 * self.model.curve.ceiling)))
        effects = np.zeros((len(loss), self.model.effects))
        effects[:, 0] = log_wear - log_wear.mean()
        last = [1.0] * law.has_exponent + [float(np.log(np.max(height)))] * law.has_asymptote + [0.0] * law.has_level
        offsets = np.zeros(0 if self.readout is None else self.readout.max() + 2)
        return State(np.array([log_wear.mean(), *np.zeros(len(self.origin.centre)), *last]), effects, offsets)

    def iterate(self, state: State, spread: Floats | None) -> MixedFit:
        residuals = self.residuals(state)
        for done in range(_ROUNDS):
            linear = self.linearised(state, residuals)
            if spread is None:
                spread = np.append(np.full(len(linear.resolution), 3.0), [0.0] * linear.correlated)
            best = linear.best_spread(spread)
            spread = best if done < _FREE_ROUNDS else spread + 0.4 * (best - spread)
            solution = linear.solve(spread[None])
            coefficients, scores = linear.scores(solution)
            offsets, step = np.split(coefficients, [linear.offsets])
            target = State(state.fixed + step, scores @ solution.covariance[0], offsets)
            variance = solution.squares[0] / linear.readings
            squares = self.squares(state, residuals, solution)
            gain = squares - solution.squares[0]
            if gain < _TOLERANCE * variance:
                if np.abs(best - spread).max() > 0.01:
                    continue
                _require_identified(linear, solution)
                return MixedFit(
                    self.model,
                    self.readings,
                    self.origin,
                    state,
                    covariance=variance * solution.covariance[0],
                    residual_sd=float(np.sqrt(variance)),
                    readout_sd=float(np.sqrt(variance * solution.offset_variance[0])),
                    log_likelihood=-float(linear.deviance(solution)[0]) / 2,
                    residuals=residuals,
                    lamp_scores=self.lamp_scores(state, residuals),
                    linear=linear,
                    spread=spread,
                )
            state, residuals = self.damped(state, target, solution, squares, gain)
        raise NotConvergedError

    def damped(
        self, state: State, target: State, solution: Solution, squares: float, gain: float
    ) -> tuple[State, Floats]:
        _, before, exponent, *_ = split(self.model, state.fixed)
        _, after, new_exponent, *_ = split(self.model, target.fixed)
        if not _EXPONENT_LIMITS[0] < exponent < _EXPONENT_LIMITS[1]:
            raise NotConvergedError
        moves = (
            np.abs(target.fixed[0] - state.fixed[0] + target.effects[:, 0] - state.effects[:, 0]).max(),
            np.abs(self.clock.levels @ (after - before)).max(),
            2 * _MAX_LOG_STEP * np.abs(new_exponent / exponent - 1),
        )
        share = _MAX_LOG_STEP / max(_MAX_LOG_STEP, *map(float, moves))
        while share > _MIN_STEP:
            trial = state.towards(target, share)
            residuals = self.residuals(trial)
            if self.squares(trial, residuals, solution) < squares - 0.4 * share * gain:
                return trial, residuals
            share /= 2
        raise NotConvergedError

    def paths(self, state: State) -> tuple[Paths, Floats]:
        age = self.clock.age(split(self.model, state.fixed)[1])
        paths = Paths.of(self.model, state.fixed, state.effects[:, None], self.readings.initial[:, None])
        return paths, age

    def drift(self, state: State) -> Floats:
        return np.zeros(()) if self.readout is None else state.offsets[self.readout] - state.offsets[-1]

    def residuals(self, state: State) -> Floats:
        paths, age = self.paths(state)
        return (
            self.readings.loss - paths.loss(np.log(age / self.origin.age_h)) - self.drift(state)
        ) * self.readings.seen

    def squares(self, state: State, residuals: Floats, solution: Solution) -> float:
        penalty = np.sum(state.effects.T * np.linalg.solve(solution.covariance[0], state.effects.T))
        if len(state.offsets):
            penalty += state.offsets @ state.offsets / solution.offset_variance[0]
        return float(np.vdot(residuals, residuals) + penalty + self.floor)

    def derivatives(self, state: State) -> tuple[Floats, list[Floats]]:
        """Of each loss: by its lamp's effects, (lamp, reading, effect), and by each fixed effect."""
        model, law, seen = self.model, self.model.law, self.readings.seen.astype(float)
        paths, age = self.paths(state)
        log_age = np.log(age / self.origin.age_h)
        wear = paths.wear(log_age)
        by_wear, share = paths.height * model.curve.slope(wear) * wear * seen, model.curve.share(wear) * seen
        by_asymptote, by_level = paths.height * share, seen + model.sign * law.in_ratios * share
        slopes = self.clock.age_slopes(split(model, state.fixed)[1])
        by_stress = np.moveaxis(slopes, -1, 0) * (by_wear * paths.exponent / age)
        effects = np.stack([by_wear, *[by_asymptote] * law.has_asymptote, *[by_level] * model.has_lamp_level], axis=-1)
        last = [by_wear * log_age] * law.has_exponent + [by_asymptote] * law.has_asymptote + [by_level] * law.has_level
        return effects, [by_wear, *by_stress, *last]

    def linearised(self, state: State, residuals: Floats) -> Linear:
        """The response holds the lamps' effects and the offsets whole, but only the step of the fixed effects."""
        (effects, fixed), seen = self.derivatives(state), self.readings.seen.astype(float)
        response = residuals + (effects @ state.effects[..., None])[..., 0] + self.drift(state) * seen
        columns = np.stack([*fixed, response], axis=-1)
        return Linear.of(effects, columns, seen, self.readout, self.model.law.has_asymptote, self.floor)

    def lamp_scores(self, state: State, residuals: Floats) -> Floats:
        offsets = np.zeros((len(residuals), len(state.offsets)))
        if self.readout is not None:
            np.add.at(offsets, (np.arange(len(residuals))[:, None], self.readout), residuals)
            offsets[:, -1] = -residuals.sum(axis=1)
        return np.column_stack([offsets, *((column * residuals).sum(axis=1) for column in self.derivatives(state)[1])])


def _require_identified(linear: Linear, solution: Solution) -> None:
    """Judged as if each lamp weighed alike, since exact readings make some directions far better known than others."""
    fixed = slice(linear.offsets, -1)
    between = linear.between[..., fixed].reshape(-1, solution.scale.shape[1] - 1 - linear.offsets)
    information = linear.within[fixed, fixed] + between.T @ between
    scale = np.sqrt(information.diagonal())
    if np.linalg.eigvalsh(information / np.outer(scale, scale))[0] < _MIN_OWN_INFORMATION:
        raise NotConvergedError
