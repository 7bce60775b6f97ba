"""The precision of a life distribution fitted to lives that were projected from noisy readings.

Such lives do not follow the distribution that is fitted to them, so the covariance is the sandwich of a misspecified
likelihood (White, Econometrica 50, 1982). Its expectations are sums over a grid of lamps and of errors in their rates.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import NDArray
from scipy import linalg, special

from analysis.engine.distributions import Family, Flags, Floats
from analysis.engine.paths import MEASURABLE
from analysis.engine.planning.precision import Precision, invert, sigma_freedom
from analysis.engine.planning.readings import Schedule
from analysis.engine.stepped import line_weights

# Five errors reach 2.9 standard deviations. Rarer ones would rule the sandwich, yet hardly ever occur in a real test.
_LAMPS, _LAMP_WEIGHTS = hermegauss(12)
_ERRORS, _ERROR_WEIGHTS = hermegauss(5)
_LAMP_WEIGHTS, _ERROR_WEIGHTS = _LAMP_WEIGHTS / _LAMP_WEIGHTS.sum(), _ERROR_WEIGHTS / _ERROR_WEIGHTS.sum()
_WEIGHTS = np.outer(_LAMP_WEIGHTS, _ERROR_WEIGHTS)
_LEAST_NOISE = 1e-8
# An observed crossing has the error of the 0 h reading and, on average, two thirds of another's variance.
_CROSSING_ERROR = np.sqrt(5 / 3)
_CENSORING_Z = special.ndtri(0.95)
# A life that noise stretches by more spreads than this is rare, but would rule a Weibull's sandwich. In a real test
# the fitted sigma grows to take such a lamp in, which limits its pull.
_MAX_STRETCH = 2
_MAX_STEPS, _SETTLED = 40, 1e-3


@dataclass(frozen=True)
class Lamps:
    """`limit` is the loss at failure; `noise` and `shared` are standard deviations of ln(reading)."""

    family: Family
    sigma: float
    limit: float
    noise: float
    shared: float


@cache
def _standard_lives(family: Family) -> Floats:
    return np.asarray(family.quantile(special.ndtr(_LAMPS)))


def share_measurable(schedule: Schedule, lamps: Lamps) -> Floats:
    """The share of lamps whose decay in each stage stands out from the noise."""
    rate = lamps.limit * np.exp(-schedule.group.location[:, None] - lamps.sigma * _standard_lives(lamps.family))
    error = max(lamps.noise, _LEAST_NOISE) * np.sqrt(schedule.rate_covariance.diagonal())
    return np.asarray(special.ndtr(rate / error[:, None] - MEASURABLE) @ _LAMP_WEIGHTS)


def degradation_precision(
    schedules: Sequence[Schedule], lamps: Lamps, fitted: Flags, *, stepped: bool
) -> Precision | None:
    """As `step-stress` estimates it if `stepped`, else as `decay`. `fitted` marks the stages that the method uses."""
    group_of = np.repeat(np.arange(len(schedules)), [len(each.group.location) for each in schedules])[fitted]
    count = np.array([float(each.group.lamps) for each in schedules])[group_of]
    covariate = np.concatenate([each.group.covariate for each in schedules])[fitted]
    location = np.concatenate([each.group.location for each in schedules])[fitted]
    hours = np.concatenate([each.group.ends_h - each.group.starts_h for each in schedules])[fitted]
    rates = linalg.block_diag(*(each.rate_covariance for each in schedules))[np.ix_(fitted, fitted)]
    error = np.sqrt(rates.diagonal())
    correlation = rates / np.outer(error, error)

    layout, report = _stages_apart(covariate, count, group_of) if stepped else _one_line(covariate)
    logs, failed = _projected_lives(location, error, hours, lamps, stepped=stepped)
    if (settled := _settle(logs, failed, layout, count, location, lamps)) is None:
        return None
    parameters, scores, curvature, inverse = settled
    log_sigma = report[2] @ parameters
    centre = np.append(report[:2] @ parameters, np.exp(log_sigma))
    # From a lamp's scores in each stage to its pull on the three estimates: (stage, 3, 2).
    pull = (report * np.array([1, 1, centre[2]])[:, None]) @ inverse @ layout.transpose(0, 2, 1)
    influence = np.einsum("sak,skle->sale", pull, scores)

    by_lamp = influence @ _ERROR_WEIGHTS
    within = influence - by_lamp[..., None]
    by_error = influence @ (_ERROR_WEIGHTS * _ERRORS)
    by_lamp -= (by_lamp @ _LAMP_WEIGHTS)[..., None]
    pairs = (group_of[:, None] == group_of) * count
    between = np.einsum("st,sal,tbl->ab", pairs, by_lamp * _LAMP_WEIGHTS, by_lamp)
    # Between stages, only the part of the influence that is linear in the errors counts as correlated.
    noise = np.einsum("sale,sble->ab", within * _WEIGHTS * count[:, None, None, None], within)
    noise += np.einsum("st,sal,tbl->ab", pairs * (correlation - np.eye(len(count))), by_error * _LAMP_WEIGHTS, by_error)
    together = (by_error @ _LAMP_WEIGHTS) * count[:, None] * lamps.shared / max(lamps.noise, _LEAST_NOISE)

    by_stage = np.zeros((3, len(fitted)))
    by_stage[:, fitted] = np.einsum("sak,sk,s->as", pull, curvature[:, :, 0], count)
    lives = count[report[2, 1::2] > 0].sum() if stepped else count.sum()
    locations = 1 if stepped else layout.shape[2] - 1
    freedom = sigma_freedom((between if stepped else between + noise)[2, 2] / centre[2] ** 2, lives, locations)
    return Precision(centre, between, noise, together.T @ correlation @ together, by_stage, freedom, stepped)


def _one_line(covariate: Floats) -> tuple[Floats, Floats]:
    """From the parameters to each stage's location and ln sigma, and to those of use with the activation energy."""
    layout = np.zeros((len(covariate), 2, 3))
    layout[:, 0, 0], layout[:, 0, 1], layout[:, 1, 2] = 1, covariate, 1
    free = [0, 1, 2] if covariate.any() else [0, 2]
    return layout[:, :, free], np.eye(3)[:, free]


def _stages_apart(covariate: Floats, count: Floats, group_of: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Likewise where each stage has its own fit, and the shape is that of the last stage nearest to use."""
    stages = len(covariate)
    last = np.flatnonzero(np.append(np.diff(group_of), 1))
    report = np.zeros((3, 2 * stages))
    report[:2, ::2] = line_weights(covariate[:, None], count)
    report[2, 2 * last[np.abs(covariate[last]).argmin()] + 1] = 1
    return np.eye(2 * stages).reshape(stages, 2, -1), report


def _projected_lives(
    location: Floats, error: Floats, hours: Floats, lamps: Lamps, *, stepped: bool
) -> tuple[Floats, Flags]:
    """The ln life that the method gives a lamp, and whether it is a failure, as (stage, lamp, error)."""
    life = np.exp(location[:, None] + lamps.sigma * _standard_lives(lamps.family))[:, :, None]
    relative = lamps.noise * error * np.exp(location) / lamps.limit
    longest = np.log(life) + _MAX_STRETCH * np.hypot(lamps.sigma, relative)[:, None, None]
    hours, error = hours[:, None, None], error[:, None, None]
    crossed = (life < hours) & (not stepped)
    error = max(lamps.noise, _LEAST_NOISE) * np.where(crossed, _CROSSING_ERROR / life, error)
    rate = lamps.limit / life + error * _ERRORS
    failed = rate > MEASURABLE * error
    censored = lamps.limit / hours if stepped else rate.clip(0) + _CENSORING_Z * error
    return np.minimum(np.log(lamps.limit / np.where(failed, rate, censored)), longest), failed


@np.errstate(over="ignore", invalid="ignore")
def _settle(
    logs: Floats, failed: Flags, layout: Floats, count: Floats, location: Floats, lamps: Lamps
) -> tuple[Floats, Floats, Floats, Floats] | None:
    """Maximises the expected likelihood. Gives the parameters, scores, stages' curvatures and inverse information."""
    # Starting too wide is safe, whereas the likelihood falls off steeply on the narrow side.
    seen = _WEIGHTS * failed + 1e-300
    seen /= seen.sum(axis=(1, 2), keepdims=True)
    variance = (seen * (logs - (seen * logs).sum(axis=(1, 2), keepdims=True)) ** 2).sum(axis=(1, 2))
    sigma = np.maximum(np.sqrt(variance) / lamps.family.standard_deviation, lamps.sigma)
    flat, start = layout.reshape(-1, layout.shape[2]), np.column_stack([location, np.log(sigma)]).ravel()
    parameters = np.linalg.solve(flat.T @ flat, flat.T @ start)
    weighted = (layout * count[:, None, None]).reshape(flat.shape)
    for _ in range(_MAX_STEPS):
        centre, log_sigma = (layout @ parameters).T
        sigma = np.exp(log_sigma)[:, None, None]
        z = (logs - centre[:, None, None]) / sigma
        _, slope, bend = lamps.family.terms(z, failed)
        scores = np.stack([-slope / sigma, -slope * z - failed], axis=1)
        mixed = -(bend * z + slope)
        terms = np.stack([-bend / sigma**2, mixed / sigma, mixed / sigma, mixed * z], axis=1)
        curvature = (terms * _WEIGHTS).sum(axis=(2, 3)).reshape(-1, 2, 2)
        gradient = weighted.T @ (scores * _WEIGHTS).sum(axis=(2, 3)).ravel()
        information = weighted.T @ (curvature @ layout).reshape(flat.shape)
        if (inverse := invert(information)) is None:
            # Far from the top the curvature may have the wrong sign: climb along the gradient.
            step = gradient / np.abs(information.diagonal())
        else:
            step = inverse @ gradient
        size = np.abs(layout @ step / np.column_stack([sigma.ravel(), np.ones(len(count))])).max()
        if not np.isfinite(size):
            return None
        if size < _SETTLED and inverse is not None:
            return parameters + step, scores, curvature, inverse
        parameters = parameters + step / max(2 * size, 1)
    return None
