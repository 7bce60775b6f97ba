import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import analyse

SHARES = (np.arange(60) + 0.5) / 60
LOGNORMAL, WEIBULL = stats.lognorm(0.7, scale=10_000), stats.weibull_min(3, scale=10_000)


def readings(distribution):
    """Sixty lamps whose lives lie at the distribution's quantiles."""
    noise = np.random.default_rng(1)
    rows = [
        (lamp, hours, 0.7 ** (hours / life) + noise.normal(0, 0.0005))
        for lamp, life in enumerate(distribution.ppf(SHARES))
        for hours in range(500, 4001, 500)
    ]
    return pd.DataFrame(rows, columns=["lamp", "hours", "maintenance"])


def warns(result):
    return "better-distribution" in [warning.code for warning in result.warnings]


@pytest.mark.parametrize(("name", "truth"), [("lognormal", LOGNORMAL), ("weibull", WEIBULL)])
def test_auto_takes_the_distribution_that_the_lives_follow(name, truth):
    result = analyse("auto", readings(truth), resamples=200)
    assert (result.details["distribution"], warns(result)) == (name, False)
    assert result.life["B10"].estimate == pytest.approx(truth.ppf(0.1), rel=0.05)


@pytest.mark.parametrize("method", ["auto", "decay"])
def test_distribution_that_was_asked_for_is_kept_with_a_warning(method):
    result = analyse(method, readings(LOGNORMAL), distribution="weibull", resamples=200)
    assert (result.details["distribution"], warns(result)) == ("weibull", True)
