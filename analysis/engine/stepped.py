"""A whole step-stress test: the line through its stages' scales, and intervals from simulating it lamp by lamp."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from analysis.engine.bounds import Bounds, Wald
from analysis.engine.distributions import Distribution, Floats
from analysis.engine.fit import fit_lives
from analysis.engine.intervals import IntervalKind
from analysis.engine.nelson import StageFits, SteppedGroup, equal_degradation, equal_probability, stage_lives
from analysis.engine.pivots import Pivots, Report, batches
from analysis.engine.ranks import midpoints

# However noisy the readings, this share of the scatter in life is put down to the lamps.
_MIN_LAMP_SHARE = 0.1
# Three or four lamps allow a sigma so large that the simulated ones would show no decay.
_MAX_SIGMA_RATIO = 4


def line_weights(covariates: Floats, lamps: Floats) -> Floats:
    """The matrix from log scales to the intercept and slopes of their least-squares line, weighted by lamps.

    `covariates` is (stage, covariate), with any batch axes in front.
    """
    design = np.concatenate([np.ones((*covariates.shape[:-1], 1)), covariates], axis=-1)
    return np.linalg.pinv(design * np.sqrt(lamps)[:, None]) * np.sqrt(lamps)


@dataclass(frozen=True)
class StepTest:
    """`line` takes the log scales of the fitted stages, group after group; the shape is that of `shape_stage`."""

    distribution: Distribution
    groups: list[SteppedGroup]
    line: Floats
    shape_stage: int
    equal_probability: bool = False
    free_shape: bool = False

    def fit_group(self, group: SteppedGroup, rate: Floats, end_loss: Floats) -> tuple[StageFits, StageFits]:
        """The fits of model 1, which also give the standard errors, and those of the chosen model."""
        first = equal_degradation(self.distribution, group, rate)
        if not self.equal_probability:
            return first, first
        return first, equal_probability(self.distribution, group, first, end_loss, free_shape=self.free_shape)

    def bounds(self, kind: IntervalKind, *, resamples: int, rng: np.random.Generator, report: Report) -> Bounds:
        observed = [self.fit_group(each, each.rates.rate[None], each.rates.end_loss[None]) for each in self.groups]
        parameters, covariance = self._combine(self.groups, observed)
        if kind == "wald":
            description = "Wald (normal approximation), allowing for the same lamps in every stage"
            return Wald(parameters[0], covariance[0], description=description)
        description = "pivotal simulation of whole lamps with reading noise"
        if kind == "likelihood":
            # Multiplying the stages' likelihoods would count each lamp once for every stage.
            description += (
                ", in place of a likelihood ratio (the stages share their lamps and have no joint likelihood)"
            )
        truth, repeats, covariances = self._simulate(observed, resamples, rng, report)
        return Pivots(parameters[0], covariance[0], truth, repeats, covariances, description=description)

    def _simulate(
        self, observed: list[tuple[StageFits, StageFits]], resamples: int, rng: np.random.Generator, report: Report
    ) -> list[Floats]:
        """Repeats the test with new lamps, each keeping its character through the stages, and new reading noise."""
        lamps = [_Lamps.like(group, first) for group, (first, _) in zip(self.groups, observed, strict=True)]
        weight = np.concatenate([each.weight for each in lamps])
        sigmas = np.concatenate([each.sigma for each in lamps])
        log_sigma = np.average(np.log(sigmas), weights=weight)
        line = self.line @ np.concatenate([each.location[each.group.fitted] for each in lamps])

        repeats = []
        for size in batches(resamples, sum(group.rates.rate.size for group in self.groups), report):
            draws = [each.standard_lives(self.distribution, size, rng) for each in lamps]
            # Each repeat gets the sigma at which its lamps scatter as the real ones did. With one sigma for all, lamps
            # that happen to be alike would make noise seem the larger error, and the lower bounds too high.
            drawn = np.hstack([each.scatter_of(self.distribution, z) for each, z in zip(lamps, draws, strict=True)])
            ratio = np.exp(-np.average(np.log(drawn), weights=weight, axis=1))
            sigma = np.exp(log_sigma) * ratio.clip(max=_MAX_SIGMA_RATIO)
            fits = [
                self.fit_group(each.group, *each.measure(sigma[:, None, None] * z, rng))
                for each, z in zip(lamps, draws, strict=True)
            ]
            truth = np.column_stack([np.tile(line, (size, 1)), sigma])
            repeats.append((truth, *self._combine([each.group for each in lamps], fits)))
        return [np.concatenate(arrays) for arrays in zip(*repeats, strict=True)]

    def _combine(self, groups: list[SteppedGroup], fits: list[tuple[StageFits, StageFits]]) -> tuple[Floats, Floats]:
        """Intercept, slopes and sigma at the use condition, with their covariance, for each test of a batch."""
        size, stages = len(self.line) + 1, self.line.shape[1]
        jacobian = np.zeros((size, stages, 2))
        jacobian[:-1, :, 0], jacobian[-1, self.shape_stage, 1] = self.line, 1
        tests = len(fits[0][0].parameters)
        parameters, covariance, done = np.zeros((tests, size)), np.zeros((tests, size, size)), 0
        for group, (first, chosen) in zip(groups, fits, strict=True):
            part = jacobian[:, done : done + group.fitted.sum()]
            done += part.shape[1]
            parameters += np.einsum("psk,tsk->tp", part, chosen.parameters[:, group.fitted])
            # The stages' errors are as correlated as the lamps' lives, and mostly cancel in the slope.
            loading = part.transpose(1, 0, 2) @ _root(first.covariance[:, group.fitted])
            _, correlation = _scatter(first.last_ok[:, :, group.fitted], first.failed_by[:, :, group.fitted])
            mixed = (correlation @ loading.reshape(tests, part.shape[1], -1)).reshape(loading.shape)
            covariance += (loading @ mixed.transpose(0, 1, 3, 2)).sum(axis=1)
        parameters[~np.isfinite(covariance).all(axis=(1, 2))] = np.nan
        return parameters, covariance


def common_shape_p(test: StepTest, fits: list[StageFits]) -> float | None:
    """The likelihood-ratio test that all stages share one shape; None where there is no shape to test.

    It treats the stages as independent, which for the same lamps errs towards finding no difference.
    """
    samples = [
        (fit.last_ok[:, :, stage], fit.failed_by[:, :, stage])
        for group, fit in zip(test.groups, fits, strict=True)
        for stage in np.flatnonzero(group.fitted)
    ]
    apart = sum(fit_lives(test.distribution, *times).log_likelihood[0] for times in samples)
    indicators = np.repeat(np.eye(len(samples)), [times[0].size for times in samples], axis=0)[:, 1:]
    last_ok, failed_by = (np.hstack(times) for times in zip(*samples, strict=True))
    together = fit_lives(test.distribution, last_ok, failed_by, covariates=indicators).log_likelihood[0]
    if test.distribution.sigma is not None or np.isnan(apart - together):
        return None
    return float(special.chdtrc(len(samples) - 1, max(2 * (apart - together), 0)))


def _root(covariance: Floats) -> Floats:
    """Cholesky factors of 2 × 2 matrices, some of which may be singular or NaN."""
    root = np.zeros_like(covariance)
    root[..., 0, 0] = np.sqrt(covariance[..., 0, 0])
    root[..., 1, 0] = covariance[..., 1, 0] / root[..., 0, 0]
    root[..., 1, 1] = np.sqrt((covariance[..., 1, 1] - root[..., 1, 0] ** 2).clip(0))
    return root


def _scatter(last_ok: Floats, failed_by: Floats) -> tuple[Floats, Floats]:
    """The variance of log life in each stage, and its correlation between stages, over the lamps that have one."""
    failed = np.isfinite(failed_by)
    counts = failed.sum(axis=1, keepdims=True).clip(2)
    logs = np.log(np.where(failed, midpoints(last_ok, failed_by), 1))
    centred = failed * (logs - logs.sum(axis=1, keepdims=True) / counts)
    squares = (centred**2).sum(axis=1, keepdims=True).clip(1e-30)
    unit = centred / np.sqrt(squares)
    correlation = unit.transpose(0, 2, 1) @ unit
    diagonal = np.arange(failed.shape[2])
    correlation[:, diagonal, diagonal] = 1
    return (squares / (counts - 1))[:, 0], correlation


@dataclass(frozen=True)
class _Lamps:
    """The population that a group seems to come from, once reading noise is taken out of its scatter."""

    group: SteppedGroup
    location: Floats
    sigma: Floats
    weight: Floats
    mixing: Floats

    @classmethod
    def like(cls, group: SteppedGroup, fits: StageFits) -> "_Lamps":
        rates, fitted = group.rates, group.fitted
        (variance,), (correlation,) = _scatter(fits.last_ok, fits.failed_by)
        decays = np.isfinite(stage_lives(group, rates.rate)[1]) & (rates.rate > 0)
        relative = rates.noise[:, : len(fitted)] * (decays / np.where(decays, rates.rate, 1))[:, :, None]
        relative /= np.sqrt(decays.sum(axis=0).clip(1))[:, None]
        noise = np.einsum("lsk,ltk->st", relative, relative)
        share = (1 - noise.diagonal() / variance).clip(_MIN_LAMP_SHARE)
        own = (correlation - noise / np.sqrt(np.outer(variance, variance))) / np.sqrt(np.outer(share, share))
        own = np.where(np.eye(len(fitted)), 1, own.clip(-1, 1) * np.outer(fitted, fitted))
        values, vectors = np.linalg.eigh(own)
        mixing = vectors * np.sqrt(values.clip(0))
        mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
        location, sigma = fits.parameters[0].T
        # Deaths widen the fitted scatter, from which the repeats draw; they are not repeated as deaths.
        return cls(
            replace(group, ended=np.full_like(group.ended, np.nan)),
            np.where(fitted, location, np.inf),
            (sigma * np.sqrt(share))[fitted],
            (np.isfinite(fits.failed_by[0]).sum(axis=0) * share**2)[fitted],
            mixing,
        )

    def standard_lives(self, distribution: Distribution, tests: int, rng: np.random.Generator) -> Floats:
        """The z of new lamps, as (test, lamp, stage), correlated between stages by a Gaussian copula."""
        normal = rng.standard_normal((tests, *self.group.rates.rate.shape)) @ self.mixing.T
        return distribution.family.quantile(special.ndtr(normal))

    def scatter_of(self, distribution: Distribution, z: Floats) -> Floats:
        """The sigma that each fitted stage of each test would show without noise, were the true one 1."""
        lives = np.exp(z[:, :, self.group.fitted]).transpose(0, 2, 1).reshape(-1, z.shape[1])
        return fit_lives(distribution, lives, lives).parameters[:, -1].reshape(len(z), -1)

    def measure(self, scatter: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Noisy rates and end losses of lamps with this scatter in log life, missing where the real ones are."""
        group, rates = self.group, self.group.rates
        tests, lamps, stages = scatter.shape
        rate = group.limit[:, None] * np.exp(-(self.location + scatter))
        end_loss = np.cumsum(rate * group.duration_h, axis=2) - rate * (group.duration_h - group.read_h)
        errors = (rates.noise @ rng.standard_normal((lamps, rates.noise.shape[2], tests))).transpose(2, 0, 1)
        missing = np.where(np.isnan(rates.rate), np.nan, 0)
        return rate + errors[:, :, :stages] + missing, end_loss + errors[:, :, stages:] + missing
