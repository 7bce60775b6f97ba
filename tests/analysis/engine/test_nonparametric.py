import numpy as np
import pytest
from scipy import optimize, stats

from analysis.engine.nonparametric import kaplan_meier, plotting_positions, turnbull


def test_kaplan_meier_and_turnbull_agree_with_scipy_on_tied_censored_times():
    rng = np.random.default_rng(3)
    times, failed = rng.integers(1, 15, 40).astype(float), rng.random(40) < 0.6
    peer = stats.ecdf(stats.CensoredData.right_censored(times, ~failed)).cdf
    at, shares = kaplan_meier(times, 1.0 * failed, 1.0 * ~failed)
    assert shares == pytest.approx(peer.evaluate(at))
    assert turnbull(times, np.where(failed, times, np.inf), np.ones(40))[2] == pytest.approx(shares, abs=1e-6)


def test_turnbull_for_one_inspection_each_is_isotonic_regression():
    checks, failed, lamps = np.arange(1.0, 6), np.array([1, 4, 2, 6, 8.0]), 10
    last_ok, failed_by = np.append(np.zeros(5), checks), np.append(checks, np.full(5, np.inf))
    _, ends, shares = turnbull(last_ok, failed_by, np.append(failed, lamps - failed))
    assert ends.tolist() == [1, 2, 4, 5]
    assert shares == pytest.approx(np.unique(optimize.isotonic_regression(failed / lamps).x), abs=1e-4)


def test_exact_failures_are_plotted_halfway_up_their_step():
    times = np.array([10.0, 20, 30, 40])
    assert plotting_positions(times, times, np.ones(4))[1] == pytest.approx([0.125, 0.375, 0.625, 0.875])


def test_inspections_are_plotted_at_each_check_short_of_all_failed():
    times, shares = plotting_positions(np.array([0.0, 500, 1000]), np.array([500.0, 1000, 2000]), np.array([2.0, 3, 5]))
    assert (times.tolist(), shares) == ([500, 1000], pytest.approx([0.2, 0.5]))
