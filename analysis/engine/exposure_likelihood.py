"""The likelihood of Nelson's cumulative-exposure model, and a Newton search that does not need it to be concave.

A lamp's exposure is the sum over stress levels of time · exp(-covariates · coefficients), and
z = (ln exposure - intercept) / sigma. Parameters are in the order of `Fit.parameters`.
"""

from dataclasses import dataclass, replace

import numpy as np

from analysis.engine.distributions import Family, Flags, Floats
from analysis.engine.exposure_times import SteppedTest, Timetable

MAX_EVALUATIONS = 150
_STEP_TOLERANCE = 1e-7
_MAX_STEP = 4.0
# Of the information scaled to a unit diagonal. Less is a ridge, along which the data says nothing.
_MIN_CURVATURE = 1e-10
_BY_ROW = ("start", "end", "acting", "exact", "bracketed", "closed")


@dataclass(frozen=True)
class ExposureLikelihood:
    """Arrays are (1, row, ...), to broadcast against a batch of parameters.

    `end` is the time at each level by the failure or the censoring, `start` that by the last check of a failure
    between two checks, and `acting` the covariates at `end`.
    """

    family: Family
    levels: Floats
    count: Floats
    start: Floats
    end: Floats
    acting: Floats
    exact: Flags
    bracketed: Flags
    closed: Flags

    @classmethod
    def of(cls, family: Family, timetable: Timetable, test: SteppedTest) -> "ExposureLikelihood":
        group, last_ok, failed_by, count = test.group, test.last_ok[None], test.failed_by[None], test.count
        failed, exact = np.isfinite(failed_by), last_ok == failed_by
        closed = failed & ~exact & (last_ok > 0)
        until = np.where(failed, failed_by, last_ok)
        end, level = timetable.spent(group, until)
        start, _ = timetable.spent(group, np.where(closed, last_ok, until))
        return cls(family, timetable.levels, count, start, end, timetable.levels[level], exact, failed & ~exact, closed)

    def by_row(self) -> "ExposureLikelihood":
        """One lamp of each row as a sample of its own."""
        return replace(self, count=np.ones(1), **{name: getattr(self, name).swapaxes(0, 1) for name in _BY_ROW})

    def __call__(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood on the time scale, its gradient and the information, for each row of `parameters`."""
        sigma, exact = parameters[:, -1], self.count * self.exact
        end = _Exposure.of(self.end, self.levels, parameters)
        value, slope, curvature = self.family.terms(end.z, self.exact)
        gradient, hessian = np.zeros_like(parameters), np.zeros((*parameters.shape, parameters.shape[1]))
        if self.bracketed.any():
            family, where = self.family, self.bracketed
            start = _Exposure.of(self.start, self.levels, parameters)
            survived = np.where(self.closed, family.log_survival(start.z), 0)
            log_probability = survived + np.log(-np.expm1(family.log_survival(end.z) - survived))
            at_end = np.where(where, np.exp(family.log_density(end.z) - log_probability), 0)
            at_start = np.where(self.closed, np.exp(family.log_density(start.z) - log_probability), 0)
            value, slope = np.where(where, log_probability, value), np.where(where, at_end, slope)
            curvature = np.where(where, np.where(at_end > 0, at_end * (family.slope(end.z) - at_end), 0), curvature)
            bend = np.where(at_start > 0, -at_start * (family.slope(start.z) + at_start), 0)
            gradient, hessian = start.chain(-self.count * at_start, self.count * bend, sigma)
            cross = _outer_sum(self.count * at_start * at_end, start.rise, end.rise)
            hessian += cross + cross.transpose(0, 2, 1)
        first, second = end.chain(self.count * slope, self.count * curvature, sigma)
        gradient, hessian = gradient + first, hessian + second

        # An exact failure's density carries dz/dt = rate / (sigma · exposure).
        failures, acting = exact.sum(axis=1), (exact[..., None] * self.acting).sum(axis=1)
        total = (self.count * value - exact * end.log).sum(axis=1)
        total -= failures * np.log(sigma) + (acting * parameters[:, 1:-1]).sum(axis=1)
        gradient[:, 1:-1] += (exact[..., None] * end.mean).sum(axis=1) - acting
        gradient[:, -1] -= failures / sigma
        hessian[:, 1:-1, 1:-1] -= end.spread(exact)
        hessian[:, -1, -1] += failures / sigma**2
        return total, gradient, -hessian


@dataclass(frozen=True)
class _Exposure:
    """`share` is each level's part in a row's exposure, `mean` the covariates so weighted, `rise` the gradient of z."""

    levels: Floats
    log: Floats
    z: Floats
    share: Floats
    mean: Floats
    rise: Floats

    @classmethod
    def of(cls, spent: Floats, levels: Floats, parameters: Floats) -> "_Exposure":
        parts = spent * np.exp(-parameters[:, 1:-1] @ levels.T)[:, None, :]
        total, sigma = parts.sum(axis=2), parameters[:, -1:]
        share, log = parts / total[..., None], np.log(total)
        z, mean = (log - parameters[:, :1]) / sigma, share @ levels
        rise = np.concatenate([np.ones_like(z)[..., None], mean, z[..., None]], axis=2) / -sigma[..., None]
        return cls(levels, log, z, share, mean, rise)

    def spread(self, weight: Floats) -> Floats:
        """The weighted sum over rows of the Hessian of ln exposure, which is the covariance of the covariates."""
        by_level = (weight[:, None, :] @ self.share)[:, 0]
        return (self.levels.T * by_level[:, None, :]) @ self.levels - _outer_sum(weight, self.mean, self.mean)

    def chain(self, slope: Floats, curvature: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        """Gradient and Hessian of a sum over rows, from each row's two derivatives in z."""
        gradient = (slope[:, None, :] @ self.rise)[:, 0]
        hessian = _outer_sum(curvature, self.rise, self.rise)
        hessian[:, 1:-1, 1:-1] += self.spread(slope / sigma[:, None])
        hessian[:, -1, :] -= gradient / sigma[:, None]
        hessian[:, :, -1] -= gradient / sigma[:, None]
        return gradient, hessian


def _outer_sum(weight: Floats, left: Floats, right: Floats) -> Floats:
    return (weight[..., None] * left).transpose(0, 2, 1) @ right


@dataclass(frozen=True)
class Climbs:
    """Where each search ended. One not on a `summit` was on a ridge, or still rising by about `to_gain`."""

    parameters: Floats
    log_likelihood: Floats
    information: Floats
    summit: Flags
    to_gain: Floats


@np.errstate(all="ignore")  # Trial steps may overflow; they are then refused.
def climb(likelihood: ExposureLikelihood, starts: Floats, directions: Floats) -> Climbs:
    """Goes uphill from each start, moving only along the columns of `directions` (one matrix, or one a start).

    Covariates should be of about unit size. As in `maximise`, the step decides convergence, and not the gain.
    """
    directions = np.broadcast_to(directions, (len(starts), *directions.shape[-2:]))
    point, summit, damping = starts.copy(), np.zeros(len(starts), dtype=bool), np.ones(len(starts))
    value, gradient, information = likelihood(point)
    active = np.flatnonzero(np.isfinite(value) & np.isfinite(information).all(axis=(1, 2)))
    if not directions.shape[2]:
        return Climbs(point, value, information, np.isfinite(value), np.zeros(len(starts)))

    to_gain = np.full(len(starts), np.inf)
    for _ in range(MAX_EVALUATIONS):
        step, least = _newton_step(gradient[active], information[active], directions[active])
        sigma, to_gain[active] = point[active, -1], (gradient[active] * step).sum(axis=1) / 2
        length = np.abs(step).max(axis=1)
        converged = length < _STEP_TOLERANCE * sigma
        summit[active] = converged & (least > _MIN_CURVATURE)
        going = ~converged & np.isfinite(length) & (damping[active] > 1e-9)
        shorten = np.minimum(1, np.minimum(_MAX_STEP / length, 0.7 * sigma / np.abs(step[:, -1])))
        step, active = (step * (damping[active] * shorten)[:, None])[going], active[going]
        if not len(active):
            break
        trial = point[active] + step
        tried = likelihood(trial)
        better = (tried[0] >= value[active] - 1e-12 * (1 + np.abs(value[active]))) & np.isfinite(tried[2]).all((1, 2))
        for current, new in zip((point, value, gradient, information), (trial, *tried), strict=True):
            current[active[better]] = new[better]
        damping[active] = np.where(better, np.minimum(1, 2 * damping[active]), damping[active] / 3)
    return Climbs(point, np.where(np.isfinite(value), value, -np.inf), information, summit, to_gain)


def _newton_step(gradient: Floats, information: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Newton's step with each curvature taken as downward, so that it leads uphill; and the least curvature."""
    curved = directions.transpose(0, 2, 1) @ information @ directions
    scale = np.sqrt(np.abs(np.diagonal(curved, axis1=1, axis2=2))).clip(1e-4)
    curvatures, axes = np.linalg.eigh(curved / scale[:, :, None] / scale[:, None, :])
    axes = directions @ (axes / scale[:, :, None])
    along = (gradient[:, None, :] @ axes)[:, 0] / np.abs(curvatures).clip(1e-13)
    return (axes @ along[:, :, None])[:, :, 0], curvatures[:, 0]
