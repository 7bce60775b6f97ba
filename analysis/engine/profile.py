"""The profile likelihood of a life fit, and its small-sample correction r*.

r* is Barndorff-Nielsen's modified signed root, with the sample-space derivatives estimated from the lamps' own scores
(Severini, Biometrika 86, 1999). It therefore needs no model of when lamps were inspected or withdrawn. Where
too few lamps carry the scores, they come from the location-scale structure (DiCiccio, Field and Fraser, Biometrika 77,
1990), which treats the test as stopped at a number of failures.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.engine.distributions import Family, Flags, Floats
from analysis.engine.fit import Fit
from analysis.engine.likelihood import Likelihood
from analysis.engine.newton import maximise

_VALUES_PER_BATCH = 200_000
# The scores should vary as much as the information says. A level with one or two lamps leaves them almost still.
_MIN_SCORE_VARIANCE = 0.3
MAX_SCORE_CONDITION = 1e8
# With hardly more failures than parameters the correction can run away. It may widen an interval, but not collapse it.
MAX_NARROWING = 0.5


@dataclass(frozen=True)
class Profile:
    """Works in the likelihood's own parameters, scaled so that the fit is (1, 0, …). A held life is a plane in them.

    `rows` is (parameter, row), and `axes` takes a move in the scaled coefficients to one in `Fit.parameters`.
    """

    family: Family
    fit: Fit
    axes: Floats
    rows: Floats
    count: Floats
    exact: Flags
    bracketed: Flags
    width: Floats

    @classmethod
    @np.errstate(divide="ignore", invalid="ignore")
    def of(
        cls, family: Family, fit: Fit, last_ok: Floats, failed_by: Floats, count: Floats, covariates: Floats
    ) -> "Profile":
        """Every row must say something: a failure, or survival beyond 0."""
        covariance, free = fit.covariance[:-1, :-1], np.flatnonzero(fit.covariance.diagonal()[:-1] > 0)
        if fit.covariance[-1, -1] > 0:
            covariance = (
                covariance - np.outer(fit.covariance[:-1, -1], fit.covariance[:-1, -1]) / fit.covariance[-1, -1]
            )
        axes = np.zeros((len(covariance), len(free)))
        axes[free] = np.linalg.cholesky(covariance[np.ix_(free, free)]) / fit.sigma
        design = np.column_stack([np.ones(len(count)), covariates])
        failed, exact = np.isfinite(failed_by), last_ok == failed_by
        log_time = np.log(np.where(failed, failed_by, last_ok))
        rows = np.vstack([(log_time - design @ fit.parameters[:-1]) / fit.sigma, -(design @ axes).T])
        width = np.where(failed & ~exact, log_time - np.log(last_ok), 0) / fit.sigma
        return cls(family, fit, axes, rows, count, exact, failed & ~exact, width)

    @np.errstate(all="ignore")  # Far from the fit a trial may overflow; it then counts as failed.
    def root(self, weights: Floats, values: Floats, *, corrected: bool) -> Floats:
        """The size of the signed root with `weights · parameters` held at `values`.

        Either every row of `weights` picks out sigma alone, or none does.
        """
        size = max(1, _VALUES_PER_BATCH // len(self.count))
        parts = [slice(start, start + size) for start in range(0, len(values), size)]
        return np.concatenate([self._root(weights[part], values[part], corrected) for part in parts])

    def _root(self, weights: Floats, values: Floats, corrected: bool) -> Floats:
        plane, start, free = self._planes(weights, values)
        likelihood = self._likelihood(plane.transpose(0, 2, 1) @ self.rows)
        if start[:, free].size:
            point, value, information, exists = maximise(likelihood, start, free)
        else:
            point, (value, _, information) = start, likelihood(start)
            exists = np.isfinite(value)
        root = np.where(exists, np.sqrt(2 * (self._peak[0] - value).clip(0)), np.nan)
        if not corrected or not exists.any():
            return root
        point = np.where(exists[:, None], (plane @ point[:, :, None])[:, :, 0], self._estimate)
        departure = self._departure(point, plane[:, :, free]) / np.sqrt(np.linalg.det(information[:, free, free]))
        correction = np.log(departure / root) / root
        return root + np.where(np.isfinite(correction), correction.clip(max=MAX_NARROWING), 0)

    def _planes(self, weights: Floats, values: Floats) -> tuple[Floats, Floats, slice]:
        """For each constraint a matrix from its own coordinates to the parameters, a start, and which may move."""
        fit, size = self.fit, len(self.rows)
        plane, start = np.tile(np.eye(size), (len(values), 1, 1)), np.tile(self._estimate, (len(values), 1))
        normal = weights[:, :-1] @ self.axes
        if not normal.any():
            start[:, 0] = fit.sigma * weights[:, -1] / values
            # No lamp starts further into the upper tail than it was in the fit, where a Weibull would overflow.
            start[:, 1:] = np.outer((start[:, 0] - 1).clip(0) * self.rows[0].max(), self._common_shift)
            return plane, start, slice(1, None)
        # The last coordinate is held at 1, and carries the constant of the constraint.
        across = normal / (normal**2).sum(axis=1, keepdims=True)
        offset = (values - weights[:, :-1] @ fit.parameters[:-1]) / fit.sigma
        plane[:, 1:, 0] = across * offset[:, None]
        plane[:, 1:, 1:-1] = np.linalg.qr(normal[:, :, None], mode="complete")[0][:, :, 1:]
        plane[:, 1:, -1] = -across * weights[:, -1:]
        start[:, -1] = 1
        if self._free.start == 0:
            move, spread = values - weights @ fit.parameters, weights @ fit.covariance
            variance = (spread * weights).sum(axis=1)
            growth = spread[:, -1] / variance * move / fit.sigma
            # Sigma follows the held value as the covariance says, and grows with the misfit as a normal sample's would.
            misfit = 2 * move**2 / variance * fit.covariance[-1, -1] / fit.sigma**2
            start[:, 0] = 1 / np.where(growth > 0, 1 + growth, 1 / (1 - growth)) / (1 + misfit) ** 0.25
        return plane, start, slice(self._free.start, size - 1)

    def _departure(self, point: Floats, along: Floats) -> Floats:
        """The u of r* = r + ln(u / r) / r, before its division by the constrained fit's information.

        `point` holds the constrained fits, which were free to move `along` those axes.
        """
        free, scores = self._free, self._scores
        size = np.sqrt(np.linalg.det(self._peak[1][free, free]))
        if scores is None:
            _, gradient, information = self._likelihood(np.tile(self.rows, (len(point), 1, 1)))(point)
            tangent = np.concatenate([gradient[:, :, None], information @ along], axis=2)[:, free]
            return np.abs(np.linalg.det(tangent * point[:, :1, None])) / size
        value, gradient = self._weighted(scores, np.vstack([self._estimate, point]))
        tangent = np.concatenate([(value[0] - value[1:])[:, :, None], gradient[1:] @ along], axis=2)
        return np.abs(np.linalg.det(tangent)) * size / np.linalg.det(scores * self.count @ scores.T)

    def _weighted(self, scores: Floats, point: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood and its gradient with the lamps weighted by each score, as (point, score, …)."""
        rows = np.broadcast_to(self.rows, (len(point) * len(scores), *self.rows.shape))
        likelihood = self._likelihood(rows, np.tile(scores * self.count, (len(point), 1)))
        value, gradient, _ = likelihood(np.repeat(point, len(scores), axis=0))
        return value.reshape(len(point), -1), gradient.reshape(len(point), len(scores), -1)

    def _likelihood(self, rows: Floats, count: Floats | None = None) -> Likelihood:
        def each(array: NDArray[Any]) -> NDArray[Any]:
            return np.tile(array, (len(rows), 1))

        count = each(self.count) if count is None else count
        return Likelihood(self.family, rows, count, each(self.exact), each(self.bracketed), each(self.width))

    @cached_property
    def _free(self) -> slice:
        return slice(0 if self.fit.covariance[-1, -1] > 0 else 1, None)

    @cached_property
    def _estimate(self) -> Floats:
        return np.eye(len(self.rows))[0]

    @cached_property
    def _common_shift(self) -> Floats:
        """The coefficients that lower every lamp's z by 1."""
        return np.linalg.pinv(self.axes)[:, 0].astype(float)

    @cached_property
    def _peak(self) -> tuple[float, Floats]:
        value, _, information = self._likelihood(self.rows[None])(self._estimate[None])
        return value[0], information[0]

    @cached_property
    def _scores(self) -> Floats | None:
        """Each lamp's gradient at the fit, as (free parameter, row); None if they say too little."""
        size = len(self.count)
        exact, bracketed, width = self.exact[:, None], self.bracketed[:, None], self.width[:, None]
        alone = Likelihood(self.family, self.rows.T[:, :, None], np.ones((size, 1)), exact, bracketed, width)
        scores = alone(np.tile(self._estimate, (size, 1)))[1].T[self._free]
        spread = np.linalg.eigvalsh(scores * self.count @ scores.T)
        of_coefficients = scores[1 - self._free.start :]
        varied = np.linalg.eigvalsh(of_coefficients * self.count @ of_coefficients.T)[0] > _MIN_SCORE_VARIANCE
        return scores if varied and spread[0] > spread[-1] / MAX_SCORE_CONDITION else None

    @property
    def correctable(self) -> bool:
        """False if the failures are fewer than the parameters, and the scores cannot make up for that."""
        failures = self.count[self.exact | self.bracketed].sum()
        return self._scores is not None or failures >= len(self.rows) - self._free.start
