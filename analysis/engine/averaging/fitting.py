"""One law fitted to all lamps: each lamp's coefficients in closed form, inside a search for the bend and the clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.engine.averaging.laws import Law
from analysis.engine.averaging.panel import Panel
from analysis.engine.clock import Clock
from analysis.engine.distributions import Flags, Floats
from analysis.engine.paths import SMALLEST_CHANGE

_VALUES_PER_BATCH = 200_000
_RIDGE = 1e-11
# Weak priors, in ln(bend) and in ln(acceleration) across the test. They decide only where the readings say nothing.
_BEND_SD, _ACCELERATION_SD = 2.0, 5.0
_MAX_ACCELERATION = 12.0
_STEP = 1e-5
_STEP_SHARES = np.array([1, 0.5, 0.2, 0.05])[:, None]
_MAX_STEPS = 25


@dataclass(frozen=True)
class Paths:
    """Every lamp's path for each of a batch of shared parameters. All arrays start (draw, lamp).

    `spread` is the covariance of `coefficients` for readings of unit noise, and `residuals` are in units of loss.
    """

    coefficients: Floats
    spread: Floats
    residuals: Floats


@dataclass(frozen=True)
class Model:
    """A law on a panel. Its shared parameters are ln(bend), then each covariate's slope times its span."""

    law: Law
    panel: Panel

    @cached_property
    def used(self) -> Flags:
        return self.panel.read & (self.panel.hours >= self.law.burn_in * self.panel.duration_h[:, None] * (1 - 1e-9))

    @cached_property
    def determined(self) -> Flags:
        """The lamps that have enough readings for a path of their own."""
        return self.used.sum(axis=1) >= self.law.coefficients

    @cached_property
    def free(self) -> Flags:
        clocked = self.law.has_pace or self.panel.stepped.any()
        return np.array([self.law.bends is not None, *(np.isnan(self.panel.given) & clocked)])

    @cached_property
    def freedom(self) -> int:
        within = (self.used.sum(axis=1) - self.law.coefficients).clip(0).sum()
        return int(within - self.free[0] - (self.panel.stepped & self.free[1:]).sum())

    @cached_property
    def possible(self) -> bool:
        """Whether most lamps have a path, with a readout to spare for the bend."""
        needed = self.law.coefficients + (self.law.bends is not None)
        return bool(np.mean(self.used.sum(axis=1) >= needed) >= 0.5)

    @cached_property
    def straight(self) -> tuple[Floats, Floats]:
        values, weights = self.law.straighten(self.panel.loss, self.panel.sign)
        return values * weights * self.used, weights * self.used

    def slopes(self, shared: Floats) -> Floats:
        return np.where(np.isnan(self.panel.given), shared[..., 1:] / self.panel.spans, self.panel.given)

    def ages(self, shared: Floats, clock: Clock) -> Floats:
        slopes = self.slopes(shared)
        return clock.age(slopes) / self.panel.length(slopes)[:, None, None]

    def terms(self, shared: Floats, ages: Floats) -> Floats:
        """(draw, lamp, coefficient, time), for `ages` shaped (draw, lamp, time)."""
        return np.stack([np.ones_like(ages), *self.law.terms(ages, np.exp(shared[:, :1, None]))], axis=2)

    def paths(self, shared: Floats, shifts: Floats | float = 0) -> Paths:
        """`shifts` are added to the losses."""
        values, weights = self.straight
        values = values + shifts * self.used
        rows = self.terms(shared, self.ages(shared, self.panel.clock)) * weights[:, None]
        normal = rows @ rows.swapaxes(2, 3)
        diagonal = np.arange(self.law.coefficients)
        normal[..., diagonal, diagonal] += _RIDGE * (normal[..., diagonal, diagonal] + 1e-6)
        spread = np.asarray(np.linalg.inv(normal), dtype=float)
        coefficients = (spread @ (rows @ values[..., None]))[..., 0]
        return Paths(coefficients, spread, values - (coefficients[:, :, None] @ rows)[:, :, 0])

    def noise(self, residuals: Floats) -> float:
        return max(float(np.sqrt((residuals**2).sum() / max(self.freedom, 1))), SMALLEST_CHANGE)

    def within_range(self, shared: Floats) -> Floats:
        low, high = np.log(self.law.bends or (1, 1))
        limits = np.full(len(self.panel.spans), _MAX_ACCELERATION)
        return shared.clip(np.append(low, -limits), np.append(high, limits))

    def batches(self, draws: int) -> Iterator[slice]:
        size = max(1, _VALUES_PER_BATCH // self.panel.loss.size)
        return (slice(start, start + size) for start in range(0, draws, size))


@dataclass(frozen=True)
class LawFit:
    """`paths` is a batch of one. `slopes` is (free parameter, residual): readings, then groups, then priors."""

    model: Model
    shared: Floats
    paths: Paths
    noise: float
    slopes: Floats


def fit_law(law: Law, panel: Panel, clock_from: LawFit | None = None) -> LawFit:
    """Gauss-Newton. `clock_from` lends its clock as the prior, for readings that end before a change of stress."""
    model = Model(law, panel)
    prior = np.append(np.mean(np.log(law.bends or (1, 1))), np.zeros(len(panel.spans)))
    if clock_from:
        prior[1:] = clock_from.shared[1:]
    shared, free = _start(model, prior), np.eye(len(prior))[model.free]
    for _ in range(_MAX_STEPS):
        trials = shared + _STEP * np.vstack([np.zeros_like(prior), free])
        paths = model.paths(trials)
        misfit = _Misfit.at(model, paths, prior)
        residuals = misfit.of(trials, paths)
        slopes = (residuals[1:] - residuals[0]) / _STEP
        found = LawFit(model, shared, _first(paths), misfit.noise, slopes)
        if not len(free):
            break
        step = _step(model, shared, slopes, residuals[0])
        trials = model.within_range(shared + _STEP_SHARES * step)
        costs = (misfit.of(trials, model.paths(trials)) ** 2).sum(axis=1)
        # The residuals are in standard deviations, so this gain is far inside the parameters' uncertainty.
        if not residuals[0] @ residuals[0] - costs.min() > 0.01:
            break
        shared = trials[costs.argmin()]
    return found


def _first(paths: Paths) -> Paths:
    return Paths(paths.coefficients[:1], paths.spread[:1], paths.residuals[:1])


def _step(model: Model, shared: Floats, slopes: Floats, residuals: Floats) -> Floats:
    """A parameter that presses against the end of its range stays there, and the others move without it."""
    downhill = np.zeros_like(shared)
    downhill[model.free] = -slopes @ residuals
    moving = model.within_range(shared + _STEP * np.sign(downhill)) != shared
    step, kept = np.zeros_like(shared), slopes[moving[model.free]]
    step[moving] = np.linalg.lstsq(kept @ kept.T, downhill[moving])[0]
    return step / max(1, np.abs(step).max() / 2)


def _start(model: Model, prior: Floats) -> Floats:
    if model.law.bends is None:
        return prior
    trials = np.tile(prior, (5, 1))
    low, high = np.log(model.law.bends)
    trials[:, 0] = np.linspace(low, high, 7)[1:-1]
    return trials[(model.paths(trials).residuals ** 2).sum(axis=(1, 2)).argmin()]


@dataclass(frozen=True)
class _Misfit:
    """What the search minimises. On the right clock all groups have one mean rate, so their differences count too."""

    model: Model
    prior: Floats
    noise: float
    shares: Floats
    errors: Floats
    weights: Floats

    @classmethod
    def at(cls, model: Model, paths: Paths, prior: Floats) -> "_Misfit":
        noise, members = model.noise(paths.residuals[0]), model.panel.members * model.determined
        members = members[members.any(axis=1)]
        if len(members) < 2 or not model.free[1:].any():
            return cls(model, prior, noise, members[:0], np.empty(0), np.empty(0))
        sizes, rates = members.sum(axis=1), paths.coefficients[0, :, -1]
        shares = members / sizes[:, None]
        means = shares @ rates
        errors = noise * np.sqrt(shares**2 @ paths.spread[0, :, -1, -1])
        scatter = (members * (rates - means[:, None]) ** 2).sum(axis=1) / (means**2 + errors**2)
        variation = max(scatter.sum() / max((sizes - 1).sum(), 1), 1e-4)
        weights = 1 / (variation / sizes + (errors / _positive(means, errors)) ** 2)
        return cls(model, prior, noise, shares, errors, weights)

    def of(self, shared: Floats, paths: Paths) -> Floats:
        logs = np.log(_positive(paths.coefficients[..., -1] @ self.shares.T, self.errors))
        between = (logs - (logs @ self.weights / (self.weights.sum() or 1))[:, None]) * np.sqrt(self.weights)
        priors = (shared - self.prior) / np.append(_BEND_SD, np.full(shared.shape[1] - 1, _ACCELERATION_SD))
        return np.hstack([paths.residuals.reshape(len(shared), -1) / self.noise, between, priors])


def _positive(rates: Floats, errors: Floats) -> Floats:
    """A rate that is clear of its error is itself; any other is a small positive number."""
    root = np.hypot(rates, 2 * errors)
    return np.where(rates > 0, (root + rates) / 2, 2 * errors**2 / (root + np.abs(rates)))
