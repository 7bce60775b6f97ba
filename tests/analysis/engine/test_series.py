import numpy as np
import pytest
from scipy import stats

from analysis.engine.distributions import EXTREME_VALUE, NORMAL
from analysis.engine.series import Part, series_bound, series_life

AT = np.array([0.01, 0.1, 0.5, 0.9])


def test_reliabilities_of_different_distributions_multiply():
    lives = series_life([Part(EXTREME_VALUE, np.log(900), 1 / 3), Part(NORMAL, np.log(1500), 0.8)], AT)
    assert stats.weibull_min.sf(lives, 3, scale=900) * stats.lognorm.sf(lives, 0.8, scale=1500) == pytest.approx(1 - AT)


@pytest.mark.parametrize(("limits", "rate", "lower"), [((4, 4), 5 + 5**0.5, True), ((1.7, 2.6), 5 - 0.5, False)])
def test_margins_of_constant_failure_rates_add_in_quadrature(limits, rate, lower):
    parts = [Part(EXTREME_VALUE, -np.log(each), 1) for each in (2, 3)]
    bounds = np.array([-np.log1p(-AT) / limit for limit in limits])
    assert series_bound(parts, bounds, AT, AT, lower=lower) == pytest.approx(-np.log1p(-AT) / rate)


def test_part_without_bounds_leaves_the_series_without():
    parts = [Part(EXTREME_VALUE, 0, 1)] * 2
    assert np.isnan(series_bound(parts, np.array([AT / 2, AT * np.nan]), AT, AT, lower=True)).all()
