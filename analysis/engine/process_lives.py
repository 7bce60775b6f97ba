"""The life distribution of a fitted process: the first passage of the limit, or an outright death before it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.fit import NoEstimateError, fit_life
from analysis.engine.passage import follow, interpolate_rows, probit
from analysis.engine.process import Process
from analysis.engine.wiener import Wiener

# The estimate is solved finely. The draws only set bounds, whose sampling error is the larger.
_POINTS_FOR_ONE, _POINTS_FOR_MANY = 600, 40
_MOST_LIMITS = 15
MIN_DEATHS_FOR_SHAPE = 3


@dataclass(frozen=True)
class Deaths:
    """A Weibull hazard of outright death. `best` is ln(cumulative hazard at `age`) and ln(shape).

    Their errors are near normal even with few deaths, as those of location and sigma are not.
    """

    age: float
    best: Floats
    covariance: Floats

    @classmethod
    def fit(cls, last_ok: Floats, failed_by: Floats) -> Self:
        """The hazard is constant unless there are enough deaths to give its shape."""
        weibull, fit = DISTRIBUTIONS["weibull"], None
        if np.isfinite(failed_by).sum() >= MIN_DEATHS_FOR_SHAPE:
            try:
                fit = fit_life(weibull, last_ok, failed_by)
            except NoEstimateError:
                fit = None
        fit = fit or fit_life(weibull, last_ok, failed_by, sigma=1)
        age = float(last_ok.mean())
        z = (np.log(age) - fit.parameters[0]) / fit.sigma
        slopes = np.array([[-1, -z], [0, -1]]) / fit.sigma
        return cls(age, np.array([z, -np.log(fit.sigma)]), slopes @ fit.covariance @ slopes.T)

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.multivariate_normal(self.best, self.covariance, count, method="eigh", check_valid="ignore")

    def surviving(self, rows: Floats, ages: Floats) -> Floats:
        return np.exp(-np.exp(np.minimum(rows[:, :1] + np.exp(rows[:, 1:]) * np.log(ages / self.age), 10)))


def at_speed(process: Process, speed: Floats) -> Process:
    """The process in terms of age alone, for lamps kept at one `speed` of ageing."""
    if isinstance(process, Wiener) and not process.accelerated:
        return replace(process, sigma=process.sigma / np.sqrt(speed), accelerated=True)
    return process


def failure_curves(
    process: Process, limits: Floats, typical_age: float, deaths: tuple[Deaths, Floats] | None = None
) -> tuple[Floats, Floats]:
    """For each parameter set, ages and the share failed by each, of lamps that have `limits` of loss to go."""
    sets = len(process.drift.rate)
    points, typical = _POINTS_FOR_ONE if sets == 1 else _POINTS_FOR_MANY, np.full(sets, typical_age)
    if len(limits) > _MOST_LIMITS:
        limits = np.quantile(limits, (np.arange(_MOST_LIMITS) + 0.5) / _MOST_LIMITS)
    distinct, counts = np.unique(limits, return_counts=True)
    curves = [_passage(process, limit, typical, points) for limit in distinct]
    if len(curves) == 1 and deaths is None:
        return curves[0]
    scaled = [(np.log(ages), probit(shares)) for ages, shares in curves]

    def failed(ages: Floats) -> Floats:
        shares = [special.ndtr(interpolate_rows(np.log(ages), *curve)) for curve in scaled]
        passed = np.average(shares, axis=0, weights=counts)
        return passed if deaths is None else 1 - (1 - passed) * deaths[0].surviving(deaths[1], ages)

    ages = follow(failed, typical, 2 * points)
    return ages, failed(ages)


def _passage(process: Process, limit: float, typical: Floats, points: int) -> tuple[Floats, Floats]:
    ages = follow(lambda ages: process.beyond(ages, limit), typical, points)
    return ages, process.failed(ages, limit)
