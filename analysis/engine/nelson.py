"""Nelson's two step-stress models (Hao et al., Optik 149, 2017), for a batch of tests at once."""

from dataclasses import dataclass

import numpy as np

from analysis.engine.distributions import Distribution, Flags, Floats
from analysis.engine.fit import fit_lives
from analysis.engine.paths import MEASURABLE, SMALLEST_CHANGE
from analysis.engine.stage_rates import StageRates


@dataclass(frozen=True)
class SteppedGroup:
    """Lamps that share a profile. `limit` is each lamp's loss at failure; `fitted` marks the stages that count.

    `duration_h` runs to each stage's end, and `read_h` to its last readout. `ended` is (2, lamp, stage): when a lamp
    that died or was withdrawn was last working and first failed, in hours at that stage's stress; otherwise NaN.
    """

    rates: StageRates
    limit: Floats
    duration_h: Floats
    read_h: Floats
    fitted: Flags
    ended: Floats


@dataclass(frozen=True)
class StageFits:
    """`last_ok` and `failed_by` are (test, lamp, stage); `parameters` is (test, stage, [location, sigma])."""

    last_ok: Floats
    failed_by: Floats
    parameters: Floats
    covariance: Floats


@np.errstate(divide="ignore", invalid="ignore")
def stage_lives(group: SteppedGroup, rate: Floats) -> tuple[Floats, Floats]:
    """Each lamp's life at each stage's stress. Without measurable decay it survives the time that it was watched."""
    rates = group.rates
    decays = (rate > MEASURABLE * rates.rate_error) & (rate * rates.watched_h > SMALLEST_CHANGE)
    life = group.limit[:, None] / rate
    return _with_ends(group, np.where(decays, life, rates.watched_h), np.where(decays, life, np.inf))


def _with_ends(group: SteppedGroup, last_ok: Floats, failed_by: Floats) -> tuple[Floats, Floats]:
    working, dead = group.ended
    ends_first = (failed_by > working) & (np.isfinite(dead) | np.isinf(failed_by))
    return np.where(ends_first, working, last_ok), np.where(ends_first, np.minimum(dead, failed_by), failed_by)


def equal_degradation(distribution: Distribution, group: SteppedGroup, rate: Floats) -> StageFits:
    """Model 1: a lamp's rate in a stage gives its life at that stress."""
    last_ok, failed_by = stage_lives(group, rate)
    tests, lamps, stages = rate.shape
    fits = fit_lives(distribution, *(times.transpose(0, 2, 1).reshape(-1, lamps) for times in (last_ok, failed_by)))
    return StageFits(
        last_ok, failed_by, fits.parameters.reshape(tests, stages, 2), fits.covariance.reshape(tests, stages, 2, 2)
    )


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def equal_probability(
    distribution: Distribution, group: SteppedGroup, first: StageFits, end_loss: Floats, *, free_shape: bool
) -> StageFits:
    """Model 2: a stage starts at the age with the same failure probability (eq. 15); the first is that of model 1.

    By eq. 28 a lamp's life is (equivalent age + time in the stage) × limit / loss. The bracket is the same for all
    lamps, so a fit to limit / loss gives the shape, and the equation for the scale is linear. NaN where it has no root.
    Unless `free_shape`, eq. 15 takes the two shapes as equal, and so carries over the same share of the scale.
    """
    last_ok, failed_by, parameters = first.last_ok.copy(), first.failed_by.copy(), first.parameters.copy()
    age_h = np.full(len(end_loss), group.duration_h[0])
    for stage in range(1, end_loss.shape[2]):
        location, sigma = parameters[:, stage - 1].T
        loss = end_loss[:, :, stage]
        decays = (loss > SMALLEST_CHANGE) & np.isfinite(first.failed_by).any(axis=2)
        multiple = np.where(decays, group.limit / loss, np.isfinite(loss))
        lower, upper = multiple, np.where(decays, multiple, np.inf)
        if np.isfinite(group.ended).any():
            # Deaths join on the same scale, through the age that model 1 gives to this stage's last readout.
            scales = np.exp(first.parameters[:, :, 0])
            age = group.read_h[stage] + scales[:, stage] * (group.duration_h[:stage] / scales[:, :stage]).sum(axis=1)
            ends = _with_ends(group, *((times * age[:, None])[:, :, None] for times in (lower, upper)))
            lower, upper = (times[:, :, stage] / age[:, None] for times in ends)
        fits = fit_lives(distribution, lower, upper)
        typical, new_sigma = np.exp(fits.parameters[:, 0]), fits.parameters[:, 1]
        used = np.exp((np.log(age_h) - location) * (new_sigma / sigma if free_shape else 1))
        scale = np.where(typical * used < 1, typical * group.read_h[stage] / (1 - typical * used), np.nan)
        parameters[:, stage] = np.column_stack([np.log(scale), new_sigma])
        total_h = (scale * used + group.read_h[stage])[:, None]
        last_ok[:, :, stage], failed_by[:, :, stage] = lower * total_h, upper * total_h
        age_h = scale * used + group.duration_h[stage]
    return StageFits(last_ok, failed_by, parameters, first.covariance)
