import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.fit import NoEstimateError, fit_life, fit_lives
from analysis.engine.stresses import inverse_kt

INF = np.inf
WEIBULL = DISTRIBUTIONS["weibull"]
STANDARD = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "log-logistic": stats.logistic}

# Every kind of row: exact, survivor, interval, and failed before the first check.
LAST_OK = np.array([600, 900, 1200, 0, 1000, 1900, 2800, 4000, 2000, 4000.0])
FAILED_BY = np.array([600, 900, 1200, 700, 1500, 1900, 2800, INF, 3500, INF])
COUNT = np.array([1, 1, 2, 1, 3, 1, 1, 2, 2, 4.0])
STRESS = inverse_kt([105] * 5 + [85] * 4 + [75])[:, None] - 32


def plain_log_likelihood(name, parameters):
    log_life = STANDARD[name](parameters[0] + parameters[1] * STRESS[:, 0], parameters[2])
    with np.errstate(divide="ignore"):
        lower, upper = np.log(LAST_OK), np.log(FAILED_BY)
    chance = np.where(lower == upper, log_life.pdf(np.log(LAST_OK + (LAST_OK == 0))) / FAILED_BY, 0)
    return COUNT @ np.log(chance + log_life.cdf(upper) - log_life.cdf(lower))


@pytest.mark.parametrize(
    ("last_ok", "failed_by", "count", "expected"),
    [
        ([150, 400, 650, 900, 1000], [150, 400, 650, 900, INF], [1, 1, 1, 1, 60], (1.2138, 9551.4)),
        ([500, 2000, 3000, 3000], [500, 2000, 3000, INF], [1, 4, 3, 12], (2.5600, 3973.5)),
        ([0, 500, 1000, 2000], [500, 1000, 2000, INF], [2, 3, 2, 3], (1.1286, 1635.2)),
    ],
)
def test_censored_weibull_matches_survreg(last_ok, failed_by, count, expected):
    fit = fit_life(WEIBULL, last_ok, failed_by, count=count)
    assert (1 / fit.sigma, np.exp(fit.parameters[0])) == pytest.approx(expected, rel=1e-4)


def test_level_without_failures_still_informs_activation_energy():
    times = [600, 900, 1200, 1500, 1900, 2800]
    stress = inverse_kt([105] * 4 + [85] * 3 + [75])[:, None]
    fit = fit_life(WEIBULL, [*times, 4000, 4000], [*times, INF, INF], count=[1] * 6 + [2, 4], covariates=stress)
    assert (fit.parameters[1], 1 / fit.sigma) == pytest.approx((0.80372, 3.1890), rel=1e-4)  # R survreg


@pytest.mark.parametrize("name", STANDARD)
def test_estimate_and_covariance_match_a_separately_written_likelihood(name):
    fit = fit_life(DISTRIBUTIONS[name], LAST_OK, FAILED_BY, count=COUNT, covariates=STRESS)

    def at(offset):
        return plain_log_likelihood(name, fit.parameters + offset)

    steps = 1e-4 * np.eye(3)
    hessian = np.array([[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in steps] for b in steps]) / 4e-8
    assert fit.log_likelihood == pytest.approx(at(0), abs=1e-8)
    assert [(at(step) - at(-step)) / 2e-4 for step in steps] == pytest.approx([0, 0, 0], abs=1e-4)
    assert fit.covariance == pytest.approx(np.linalg.inv(-hessian), rel=1e-3, abs=1e-8)


@pytest.mark.parametrize(
    ("file", "name", "log_likelihood"),
    [
        ("bearing_cage", "weibull", -76.4369),
        ("turbine", "weibull", -189.2872),
        ("device_a", "lognormal", -321.7028),
        ("device_a", "weibull", -323.6187),
        ("ic_device", "lognormal", -88.3578),
        ("tantalum", "weibull", -539.6280),
    ],
)
def test_real_data_reach_the_likelihood_of_survreg(outside, file, name, log_likelihood):
    table = pd.read_csv(outside / f"{file}.csv")
    stresses = [inverse_kt(table[column]) for column in table if column.endswith("_c")]
    stresses += [np.log(table[column]) for column in table if column == "voltage_v"]
    covariates = np.column_stack(stresses) if stresses else None
    times = table["last_ok"], table["failed_by"].fillna(INF)
    fit = fit_life(DISTRIBUTIONS[name], *times, count=table["count"], covariates=covariates)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-3)


def test_exponential_scale_is_total_time_over_failures():
    fit = fit_life(DISTRIBUTIONS["exponential"], [100, 300, 800], [100, 300, INF])
    assert np.exp(fit.parameters[0]) == pytest.approx(600)
    assert fit.covariance == pytest.approx(np.diag([1 / 2, 0]))


def test_fixed_shape_gives_the_weibayes_scale():
    times = np.array([6000, 4000, 5000, 5500.0])
    fit = fit_life(WEIBULL, times, [6000, INF, INF, INF], sigma=1 / 3)
    assert np.exp(fit.parameters[0]) == pytest.approx(np.sum(times**3) ** (1 / 3))


def test_fixed_coefficient_is_the_same_as_rescaling_the_times():
    fit = fit_life(WEIBULL, LAST_OK, FAILED_BY, covariates=STRESS, fixed={0: 0.7})
    factor = np.exp(-0.7 * STRESS[:, 0])
    rescaled = fit_life(WEIBULL, LAST_OK * factor, FAILED_BY * factor)
    assert fit.parameters == pytest.approx(np.insert(rescaled.parameters, 1, 0.7))
    assert not fit.covariance[1].any()


@pytest.mark.parametrize("name", STANDARD)
@pytest.mark.parametrize(
    ("last_ok", "failed_by", "stress", "reason"),
    [
        ([4000, 5000], [INF, INF], None, "no-failures"),
        ([6000, 4000, 5000, 5500], [6000, INF, INF, INF], None, "unbounded"),
        ([500, 500, 500], [500, 500, 500], None, "no-spread"),
        ([500, 500, 500], [900, 900, 900], None, "no-spread"),
        ([0, 0, 0], [100, 200, 300], None, "unbounded"),
        ([0, 0, 500, 500], [500, 500, INF, INF], None, "no-spread"),
        ([0, 100], [100, 200], None, "unbounded"),
        ([0, 0, 300, 400], [100, 200, INF, INF], None, "unbounded"),
        ([0, 0, 0, 100, 200, 200], [100, 100, 200, INF, INF, INF], None, "unbounded"),
        ([100, 200, 300, 900, 900], [100, 200, 300, INF, INF], [1, 1, 1, 2, 2], "unbounded"),
        ([100, 200, 400], [100, 200, 400], [1, 2, 3], "unbounded"),
        ([100, 200, 400], [100, 200, 400], [5, 5, 5], "confounded"),
    ],
)
def test_likelihood_without_a_maximum_gives_no_estimate(name, last_ok, failed_by, stress, reason):
    covariates = stress and np.array(stress, dtype=float)[:, None]
    with pytest.raises(NoEstimateError) as refusal:
        fit_life(DISTRIBUTIONS[name], last_ok, failed_by, covariates=covariates)
    assert refusal.value.reason == reason


def test_negative_time_is_refused():
    with pytest.raises(ValueError, match="0 <= last_ok"):
        fit_life(WEIBULL, [-24, 100], [-24, 100])


def test_batch_matches_scipy_and_marks_samples_without_an_estimate():
    lives = 1000 * np.random.default_rng(0).weibull(2, (4, 12))
    lives[2] += 5000
    fits = fit_lives(WEIBULL, np.minimum(lives, 1100), np.where(lives > 1100, INF, lives))
    assert fits.exists.tolist() == [True, True, False, True]
    assert np.isnan(fits.parameters[2]).all()
    for sample, (location, sigma) in zip(lives[fits.exists], fits.parameters[fits.exists], strict=True):
        data = stats.CensoredData.right_censored(np.minimum(sample, 1100), sample > 1100)
        assert (1 / sigma, 0, np.exp(location)) == pytest.approx(stats.weibull_min.fit(data, floc=0), rel=1e-4)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.sampled_from(list(DISTRIBUTIONS)), st.floats(1e-6, 1e9), st.randoms(use_true_random=False))
def test_time_unit_row_order_and_counts_do_not_matter(name, unit, random):
    fit = fit_life(DISTRIBUTIONS[name], LAST_OK, FAILED_BY, count=COUNT, covariates=STRESS)
    rows = np.repeat(np.arange(len(COUNT)), COUNT.astype(int)).tolist()
    random.shuffle(rows)
    other = fit_life(DISTRIBUTIONS[name], unit * LAST_OK[rows], unit * FAILED_BY[rows], covariates=STRESS[rows])
    assert other.parameters - [np.log(unit), 0, 0] == pytest.approx(fit.parameters, rel=1e-6)


def test_inspections_whose_share_failed_does_not_grow_have_no_estimate():
    with pytest.raises(NoEstimateError):
        fit_life(DISTRIBUTIONS["weibull"], [10, 0, 20, 0], [INF, 10, INF, 20])


def test_long_sample_gives_the_fit_of_its_counts():
    last_ok, failed_by, count = [100, 300, 700, 900], [100, 500, 700, INF], [3000, 5000, 7000, 5001]
    counted = fit_life(DISTRIBUTIONS["weibull"], last_ok, failed_by, count=count)
    long = fit_life(DISTRIBUTIONS["weibull"], np.repeat(last_ok, count), np.repeat(failed_by, count))
    assert long.log_likelihood == pytest.approx(counted.log_likelihood)
    assert long.parameters == pytest.approx(counted.parameters)
    assert long.covariance == pytest.approx(counted.covariance, rel=1e-4)
