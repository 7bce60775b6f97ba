import numpy as np
import pytest

from analysis.engine.stage_rates import exposure, fit_stage_rates

STARTS_H, ENDS_H = np.array([0, 200.0]), np.array([200, 400.0])


def rates_of(hours, losses):
    return fit_stage_rates([np.array(hours, dtype=float)], [np.array(losses)], STARTS_H, ENDS_H)


def test_later_stage_continues_from_the_fitted_loss_not_the_last_reading():
    first = (100 * 0.02 + 200 * 0.03) / (100**2 + 200**2)
    second = (100 * (0.04 - 200 * first) + 200 * (0.05 - 200 * first)) / (100**2 + 200**2)
    found = rates_of([100, 200, 300, 400], [0.02, 0.03, 0.04, 0.05])
    assert found.rate[0] == pytest.approx([first, second])
    assert found.end_loss[0] == pytest.approx([0.03, 0.05])


def test_stage_without_a_reading_is_measured_by_the_later_ones():
    assert rates_of([300, 400], [0.05, 0.06]).rate[0] == pytest.approx([2e-4, 1e-4])


def test_stage_not_reached_has_no_rate():
    assert rates_of([100], [0.02]).rate[0] == pytest.approx([2e-4, np.nan], nan_ok=True)


@pytest.mark.parametrize("first_reading_sd", [0, 0.002])
def test_stated_error_of_a_rate_matches_its_scatter(first_reading_sd):
    hours, rng = np.arange(1, 11) * 40.0, np.random.default_rng(0)
    noise = rng.normal(0, 0.002, (600, 10)) + rng.normal(0, first_reading_sd, (600, 1))
    found = fit_stage_rates([hours] * 600, list(exposure(hours, STARTS_H) @ [2e-4, 1e-4] + noise), STARTS_H, ENDS_H)
    assert found.rate_error[0] == pytest.approx(found.rate.std(axis=0), rel=0.1)
