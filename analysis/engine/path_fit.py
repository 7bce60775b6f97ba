"""Least squares for every lamp's path at once, by variable projection (Golub and Pereyra, 1973).

The amplitudes are solved for at each shape, so only the one or two shape values are searched: on a grid, then by
Levenberg-Marquardt from the best of each part of the grid.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import optimize

from analysis.engine.distributions import Floats
from analysis.engine.paths import SMALLEST_CHANGE, Path

_STARTS_A_SHAPE = (1, 1, 3)
_MAX_STEPS = 60
_MIN_LAMPS_TO_SHARE = 3
# In log exponent. An error this large already says that the exponent is unknown.
_MAX_SHARED_SD = 1.0
_STEP = 1e-6
# A term that has all but died away by the first reading is not measured, and would fit that reading's noise.
_MAX_SETTLED_AT_FIRST = 3.0

Sharing = Literal["auto", "shared", "own"]


@dataclass(frozen=True)
class Readings:
    """A row for each lamp, padded where `read` is False. `start` is a column of initial values over their units."""

    hours: Floats
    change: Floats
    read: Any
    start: Floats
    sign: int

    def rows(self, lamps: Any) -> "Readings":
        return Readings(self.hours[lamps], self.change[lamps], self.read[lamps], self.start[lamps], self.sign)

    @property
    def first_h(self) -> Floats:
        return np.where(self.read, self.hours, np.inf).min(axis=1)

    @property
    def last_h(self) -> Floats:
        return np.where(self.read, self.hours, 0).max(axis=1)


@dataclass(frozen=True)
class Curves:
    """Each lamp's fitted path. Methods take hours with a row for each lamp.

    `shared_sd` is the standard error of a shape that all lamps share, and None where each has its own.
    """

    path: Path
    readings: Readings
    span_h: Floats
    amplitudes: Floats
    shape: Floats
    shared_sd: float | None = None

    def rows(self, lamps: Any) -> "Curves":
        own = {name: getattr(self, name)[lamps] for name in ("span_h", "amplitudes", "shape")}
        return replace(self, readings=self.readings.rows(lamps), **own)

    @property
    def parameters_a_lamp(self) -> int:
        return self.amplitudes.shape[1] + (self.shape.shape[1] if self.shared_sd is None else 0)

    @property
    def origin(self) -> Floats:
        return self.readings.start * (self.path.scale == "value")

    def terms(self, hours: Floats) -> Floats:
        return np.stack(self.path.terms(hours / self.span_h[:, None], self.shape), axis=-1)

    def change(self, hours: Floats) -> Floats:
        return (self.terms(hours) @ self.amplitudes[:, :, None])[:, :, 0] - self.origin

    def gradient(self, hours: Floats) -> Floats:
        """Of the change, by each amplitude and then each shape value that is the lamp's own."""
        if self.shared_sd is not None or not self.shape.size:
            return self.terms(hours)
        change, steps = self.change(hours), _STEP * np.eye(self.shape.shape[1])
        slopes = [(replace(self, shape=self.shape + step).change(hours) - change)[:, :, None] / _STEP for step in steps]
        return np.concatenate([self.terms(hours), *slopes], axis=-1)

    @cached_property
    def alternatives(self) -> list["Curves"]:
        """The fits with a shared shape one standard error lower and higher; none where it is not shared."""
        steps = (-self.shared_sd, self.shared_sd) if self.shared_sd else ()
        return [replace(_at_shape(self.path, self.readings, self.shape + step), shared_sd=0) for step in steps]

    @property
    def residuals(self) -> Floats:
        return (self.readings.change - self.change(self.readings.hours)) * self.readings.read


def fit_curves(path: Path, readings: Readings, exponent: Sharing = "own") -> Curves:
    """Every lamp must have `path.min_readings`. With "auto", lamps share the exponent unless BIC prefers their own."""
    lamps, count = len(readings.hours), int(readings.read.sum())
    if exponent == "own" or not path.has_exponent or lamps < _MIN_LAMPS_TO_SHARE:
        return _own_shapes(path, readings)
    shared = _shared_shape(path, readings)
    if exponent == "shared":
        return shared
    own = _own_shapes(path, readings)
    apart, together = (_squares(fit.residuals).sum() + count * SMALLEST_CHANGE**2 for fit in (own, shared))
    # By degrees of freedom, or a few readings a lamp would always favour their own exponents.
    gain = count * np.log(together / (count - lamps - 1) / (apart / (count - 2 * lamps)))
    return own if gain > (lamps - 1) * np.log(count) else shared


def _shared_shape(path: Path, readings: Readings) -> Curves:
    lamps, grid = len(readings.hours), path.grid[:, 0]

    def at(shape: float) -> Curves:
        return _at_shape(path, readings, np.full((lamps, 1), shape))

    def squares(shape: float) -> float:
        return float(_squares(at(shape).residuals).sum())

    best = int(np.argmin([squares(shape) for shape in grid]))
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    shape = optimize.minimize_scalar(squares, bounds=around, options={"xatol": 1e-9}).x
    curves = at(shape)
    # A jackknife over lamps, linearised: it holds when a lamp's residuals are correlated or its exponent is its own.
    slopes = (curves.residuals - at(shape + _STEP).residuals) / _STEP
    others = np.maximum(_squares(slopes).sum() - _squares(slopes), 1e-100)
    moves = (slopes * curves.residuals).sum(axis=1) / others
    return replace(curves, shared_sd=min(float(moves.std() * np.sqrt(lamps - 1)), _MAX_SHARED_SD))


def _own_shapes(path: Path, readings: Readings) -> Curves:
    lamps = len(readings.hours)
    low, high = (np.tile(limit, (lamps, 1)) for limit in (path.grid.min(axis=0), path.grid.max(axis=0)))
    if not path.grid.size:
        return _at_shape(path, readings, low)
    if path.settles:
        fastest = np.log(_MAX_SETTLED_AT_FIRST * readings.last_h / readings.first_h)
        high[:, -1] = np.minimum(high[:, -1], fastest)
    if path.scale == "value" and readings.sign < 0:
        # A positive quantity that falls is a sum of decays: a growing term would carry noise to any height.
        high[readings.start[:, 0] > 0, 0] = 0
    starts = []
    for part in np.array_split(path.grid, _STARTS_A_SHAPE[path.grid.shape[1]]):
        squares = [_squares(_at_shape(path, readings, np.clip(shape, low, high)).residuals) for shape in part]
        starts.append(np.clip(part[np.argmin(squares, axis=0)], low, high))
    each = np.tile(np.arange(lamps), len(starts))
    shapes, least = _refined(path, readings.rows(each), np.concatenate(starts), low[each], high[each])
    return _at_shape(path, readings, shapes[least.reshape(-1, lamps).argmin(axis=0) * lamps + np.arange(lamps)])


def scaled_to(templates: Curves, readings: Readings) -> Curves:
    """For lamps with too few readings: another lamp's curve, scaled to fit them."""
    curves = replace(templates, readings=readings)
    size = _amplitudes(curves, (curves.change(readings.hours) + curves.origin)[:, :, None])
    return replace(curves, amplitudes=curves.amplitudes * size)


def _squares(residuals: Floats) -> Floats:
    return (residuals**2).sum(axis=1)


def _solve(design: Floats, target: Floats, damping: Any = 1e-14) -> Floats:
    normal = design.mT @ design
    ridge = damping * normal.diagonal(axis1=1, axis2=2) + 1e-200
    normal = normal + ridge[:, :, None] * np.eye(normal.shape[1])
    return np.linalg.solve(normal, design.mT @ target[:, :, None])[:, :, 0]


def _amplitudes(curves: Curves, terms: Floats) -> Floats:
    return _solve(terms * curves.readings.read[:, :, None], curves.readings.change + curves.origin)


def _at_shape(path: Path, readings: Readings, shape: Floats) -> Curves:
    curves = Curves(path, readings, readings.last_h, np.empty(0), shape)
    return replace(curves, amplitudes=_amplitudes(curves, curves.terms(readings.hours)))


def _refined(path: Path, readings: Readings, shape: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The shapes at the nearest minimum within the bounds, and their sums of squares."""
    residuals, damping = _at_shape(path, readings, shape).residuals, np.full((len(shape), 1), 1e-3)
    moving = np.arange(len(shape))
    for _ in range(_MAX_STEPS):
        own, now, left = readings.rows(moving), shape[moving], residuals[moving]
        nudged = [_at_shape(path, own, now + step).residuals for step in _STEP * np.eye(shape.shape[1])]
        slopes = (left[:, :, None] - np.stack(nudged, axis=-1)) / _STEP
        pull = (slopes * left[:, :, None]).sum(axis=1)
        pinned = ((now <= low[moving]) & (pull < 0)) | ((now >= high[moving]) & (pull > 0))
        step = np.clip(_solve(slopes * ~pinned[:, None, :], left, damping[moving]), -1, 1)
        tried = np.clip(now + step, low[moving], high[moving])
        found = _at_shape(path, own, tried).residuals
        better = _squares(found) < _squares(left)
        shape[moving[better]], residuals[moving[better]] = tried[better], found[better]
        damping[moving] = np.maximum(damping[moving] * np.where(better, 0.2, 10)[:, None], 1e-10)
        moving = moving[np.abs(tried - now).max(axis=1) > _STEP]
        if not moving.size:
            break
    return shape, _squares(residuals)
