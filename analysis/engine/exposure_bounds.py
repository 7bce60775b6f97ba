"""Intervals of a cumulative-exposure fit. The small-sample correction r* is that of profile.py."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.engine.bounds import Bounds, Wald
from analysis.engine.distributions import Distribution, Floats
from analysis.engine.exposure import ScaledModel
from analysis.engine.exposure_likelihood import ExposureLikelihood, climb
from analysis.engine.exposure_times import SteppedTest
from analysis.engine.fit import Fit
from analysis.engine.intervals import LARGE_SAMPLE_FAILURES, IntervalKind, large_sample_bounds, profile_bounds
from analysis.engine.profile import MAX_NARROWING, MAX_SCORE_CONDITION

_VALUES_PER_BATCH = 200_000
# A search with less than this to gain has found the profile's height, even if that lies at infinity.
_LEVELLED = 1e-3


def exposure_bounds(kind: IntervalKind, distribution: Distribution, fit: Fit, test: SteppedTest) -> Bounds:
    """The intervals of `fit`, which `fit_exposure` made from `test`. What was fixed there stays fixed.

    Nothing is simulated, so there is no seed. A bound is NaN where the likelihood never falls far enough.
    """
    if kind == "wald":
        return Wald(fit.parameters, fit.covariance)
    if kind == "auto" and len(test.count) >= LARGE_SAMPLE_FAILURES <= test.count[np.isfinite(test.failed_by)].sum():
        return large_sample_bounds(fit)
    known = fit.covariance.diagonal() == 0
    fixed = {int(column): float(fit.parameters[column + 1]) for column in np.flatnonzero(known[1:-1])}
    model = ScaledModel.of(test, bool(known[-1]), fixed)
    likelihood = ExposureLikelihood.of(distribution.family, model.timetable, test)
    profile = _Profile(likelihood, model, np.linalg.solve(model.to_use, fit.parameters).astype(float))
    return profile_bounds(fit, profile.root, corrected=kind == "auto" and profile.scores is not None)


@dataclass(frozen=True)
class _Profile:
    """`estimate` is the fit in the parameters of `model`."""

    likelihood: ExposureLikelihood
    model: ScaledModel
    estimate: Floats

    @np.errstate(all="ignore")  # Far from the fit a trial may overflow; it then counts as failed.
    def root(self, weights: Floats, values: Floats, *, corrected: bool) -> Floats:
        """The size of the signed root with `weights · parameters` held at `values`."""
        size, weights = max(1, _VALUES_PER_BATCH // self.likelihood.end.size), weights @ self.model.to_use
        parts = [slice(start, start + size) for start in range(0, len(values), size)]
        return np.concatenate([self._root(weights[part], values[part], corrected) for part in parts])

    def _root(self, weights: Floats, values: Floats, corrected: bool) -> Floats:
        free = self.model.directions
        along = free @ np.linalg.qr((weights @ free)[:, :, None], mode="complete")[0][:, :, 1:]
        starts = self._starts(weights, values)
        ends = climb(self.likelihood, np.concatenate(starts), np.concatenate([along] * len(starts)))
        best = ends.log_likelihood.reshape(len(starts), -1).argmax(axis=0) * len(values) + np.arange(len(values))
        loss = (self._peak[0] - ends.log_likelihood[best]).clip(0)
        root = np.where(ends.to_gain[best] < _LEVELLED, np.sqrt(2 * loss), np.nan)
        if not corrected:
            return root
        correction = np.log(self._departure(ends.parameters[best], ends.information[best], along) / root) / root
        return root + np.where(ends.summit[best] & np.isfinite(correction), correction.clip(max=MAX_NARROWING), 0)

    def _starts(self, weights: Floats, values: Floats) -> list[Floats]:
        """Points that meet each constraint: where the covariance points, and with sigma widened for the misfit."""
        sigma, free = self.estimate[-1], self.model.directions
        covariance = free @ np.linalg.inv(self._peak[1]) @ free.T
        spread = weights @ covariance
        variance, move = (spread * weights).sum(axis=1), values - weights @ self.estimate
        pointed = self.estimate + spread * (move / variance)[:, None]
        if not weights[:, :-1].any():
            return [pointed, np.column_stack([np.tile(self.estimate[:-1], (len(values), 1)), pointed[:, -1]])]
        growth = pointed[:, -1] / sigma - 1
        sigmas = [sigma * np.where(growth > 0, 1 + growth, 1 / (1 - growth))]
        if self.model.free[-1]:
            sigmas.append(sigma * np.sqrt(2 + move**2 / variance))
            covariance = covariance - np.outer(covariance[-1], covariance[-1]) / covariance[-1, -1]
        spread, starts = weights[:, :-1] @ covariance[:-1, :-1], []
        for each in sigmas:
            start = np.column_stack([pointed[:, :-1], each])
            miss = values - (weights * start).sum(axis=1)
            start[:, :-1] += spread * (miss / (spread * weights[:, :-1]).sum(axis=1))[:, None]
            starts.append(start)
        return starts

    def _departure(self, point: Floats, information: Floats, along: Floats) -> Floats:
        """The statistic u of r* = r + ln(u / r) / r, at constrained fits that were free to move `along` these axes."""
        assert self.scores is not None
        weighted, tangent = self.scores * self.likelihood.count, []
        for count in weighted:
            value, gradient, _ = replace(self.likelihood, count=count)(np.vstack([self.estimate, point]))
            tangent.append(np.column_stack([value[0] - value[1:], (gradient[1:, None] @ along)[:, 0]]))
        scale = np.sqrt(np.linalg.det(self._peak[1])) / np.linalg.det(weighted @ self.scores.T)
        held = np.linalg.det(along.transpose(0, 2, 1) @ information @ along)
        return np.abs(np.linalg.det(np.stack(tangent, axis=1))) * scale / np.sqrt(held)

    @cached_property
    @np.errstate(all="ignore")
    def _peak(self) -> tuple[float, Floats]:
        value, _, information = self.likelihood(self.estimate[None])
        return value[0], self.model.directions.T @ information[0] @ self.model.directions

    @cached_property
    @np.errstate(all="ignore")
    def scores(self) -> Floats | None:
        """The gradient of one lamp's log-likelihood at the fit, as (free parameter, row), if they span them all."""
        count = self.likelihood.count
        scores = self.likelihood.by_row()(np.tile(self.estimate, (len(count), 1)))[1].T[self.model.free]
        spread = np.linalg.eigvalsh(scores * count @ scores.T)
        return scores if spread[0] > max(spread[-1], 1) / MAX_SCORE_CONDITION else None
