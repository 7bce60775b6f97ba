import numpy as np
import pytest
from scipy import stats

from analysis.engine.drifts import DRIFT_LAWS, Drift
from analysis.engine.gamma import Gamma
from analysis.engine.increments import Increments
from analysis.engine.passage import quantiles
from analysis.engine.process_lives import failure_curves
from analysis.engine.wiener import Wiener
from tests.analysis.methods.process.walks import LIMIT, Truth

SHARES = np.array([0.01, 0.1, 0.5, 0.632])
TRUTHS = {
    "linear": Truth(sigma=1e-3),
    "random drift": Truth(sigma=1e-3, pace_sd=0.4),
    "slowing": Truth(drift=2e-3, exponent=0.5, sigma=8e-4),
    "quickening": Truth(drift=1e-9, exponent=2, sigma=8e-4),
    "slowing with random drift": Truth(drift=2e-3, exponent=0.5, sigma=6e-4, pace_sd=0.3),
    "stretched with random drift": Truth(drift=1e-3, exponent=0.6, sigma=3e-4, pace_sd=0.15, stretched=True),
    "gamma": Truth(scale=0.03),
    "slowing gamma": Truth(drift=2e-3, exponent=0.5, scale=0.01),
}


def process_of(truth, sets=1, law=None):
    law = law or ("stretched" if truth.stretched else "linear" if truth.exponent == 1 else "power")
    same = np.ones(sets)
    drift = Drift(DRIFT_LAWS[law], truth.drift * same, truth.exponent * same, same)
    if truth.scale:
        return Gamma(drift, truth.scale * same)
    return Wiener(drift, truth.sigma * same, truth.pace_sd * same, truth.error_sd * same)


def lives_of(process, limits=(LIMIT,)):
    return quantiles(*failure_curves(process, np.array(limits), 3000), SHARES)[0]


@pytest.mark.parametrize("truth", TRUTHS.values(), ids=TRUTHS)
def test_first_passage_agrees_with_simulated_paths(truth):
    lives = lives_of(process_of(truth))
    simulated = truth.lives(1.05 * lives[-1], steps=200)
    error = np.sqrt(SHARES * (1 - SHARES) / len(simulated))
    assert (np.abs((simulated[:, None] <= lives).mean(axis=0) - SHARES) < 3.5 * error).all()


@pytest.mark.parametrize("truth", TRUTHS.values(), ids=TRUTHS)
def test_coarse_grid_of_the_draws_gives_the_same_lives(truth):
    assert lives_of(process_of(truth, sets=2)) == pytest.approx(lives_of(process_of(truth)), rel=0.01)


@pytest.mark.parametrize("law", ["linear", "power"])
@pytest.mark.parametrize("sigma", [2e-5, 2e-4, 5e-3])
def test_straight_drift_gives_the_inverse_gaussian_in_closed_form_and_numerically(law, sigma):
    shape = (LIMIT / sigma) ** 2
    expected = stats.invgauss.ppf(SHARES, LIMIT / 1.5e-5 / shape, scale=shape)
    assert lives_of(process_of(Truth(sigma=sigma), law=law)) == pytest.approx(expected, rel=1e-3)


def test_lamps_that_start_at_different_distances_mix_their_lives():
    lives = lives_of(process_of(Truth(scale=0.003)), limits=(0.2, 0.3, 0.3))
    failed = np.mean([stats.gamma.sf(limit, 1.5e-5 * lives / 0.003, scale=0.003) for limit in (0.2, 0.3, 0.3)], axis=0)
    assert failed == pytest.approx(SHARES, rel=2e-3)


def test_likelihood_with_random_drift_and_error_is_that_of_the_joint_normal():
    truth = Truth(drift=2e-3, exponent=0.5, pace_sd=0.3, error_sd=0.004)
    hours = [np.array([100.0, 150, 900, 1000]), np.array([500.0, 700])]
    losses = [np.array([0.02, 0.018, 0.07, 0.066]), np.array([0.03, 0.05])]
    expected = 0
    for times, loss in zip(hours, losses, strict=True):
        mean = truth.mean(times)
        covariance = truth.sigma**2 * np.minimum.outer(times, times) + truth.pace_sd**2 * np.outer(mean, mean)
        expected += stats.multivariate_normal.logpdf(loss, mean, covariance + 0.004**2 * (np.eye(len(times)) + 1))
    data = Increments.of(hours, losses)
    assert process_of(truth).log_likelihood(data, data.hours[None]) == pytest.approx([expected])


@pytest.mark.parametrize("name", ["linear", "slowing", "slowing gamma"])
def test_remaining_life_of_a_new_lamp_is_the_first_passage(name):
    lamp = Increments.of([np.array([0.01])], [TRUTHS[name].mean(np.array([0.01]))])
    ages, rng = np.tile(lamp.hours, (5000, 1, 1)), np.random.default_rng(0)
    crossings = process_of(TRUTHS[name], 5000).crossing_age(lamp, ages, LIMIT, np.ones(5000), rng)
    assert (crossings[:, None] <= lives_of(process_of(TRUTHS[name]))).mean(axis=0) == pytest.approx(SHARES, abs=0.02)
