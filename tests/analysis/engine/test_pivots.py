import numpy as np
import pytest
from scipy import stats

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.fit import fit_life
from analysis.engine.pivots import simulate_fit
from analysis.engine.ranks import median_ranks

LIVES = np.array([820, 1010, 1150, 1290, 1400, 1520, 1730, 1900, 2240, 2810.0])


def pivots(name):
    distribution, rng = DISTRIBUTIONS[name], np.random.default_rng(0)
    fit = fit_life(distribution, LIVES, LIVES)
    none = np.empty((10, 0))
    return simulate_fit(distribution, fit, none, resamples=20_000, rng=rng, report=lambda done: None)


def test_lognormal_intervals_are_the_exact_textbook_ones():
    logs, z, found = np.log(LIVES), stats.norm.ppf(0.1), pivots("lognormal")
    spread = logs.std(ddof=1)
    tolerance_limits = logs.mean() + spread * stats.nct.ppf([0.05, 0.95], 9, z * np.sqrt(10)) / np.sqrt(10)
    assert found.linear(np.array([[1, z]]), 0.9)[0, 1:] == pytest.approx(tolerance_limits, abs=0.01)
    assert found.sigma(0.9)[1:] == pytest.approx(spread * np.sqrt(9 / stats.chi2.ppf([0.95, 0.05], 9)), rel=0.015)


def test_exponential_interval_is_the_chi_square_one():
    bounds = np.exp(pivots("exponential").linear(np.array([[1.0, 0]]), 0.9)[0, 1:])
    assert bounds == pytest.approx(2 * LIVES.sum() / stats.chi2.ppf([0.95, 0.05], 20), rel=0.015)


def test_survivors_raise_the_ranks_of_later_failures():
    times, shares = median_ranks(np.array([10, 20, 30, 40.0]), np.array([10, np.inf, 30, 40]))
    assert times.tolist() == [10, 30, 40]
    assert shares == pytest.approx((np.array([1, 1 + 4 / 3, 1 + 8 / 3]) - 0.3) / 4.4)
