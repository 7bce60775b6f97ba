from dataclasses import dataclass

import numpy as np
import pytest
from scipy import optimize, stats

from analysis.engine.bounds import LikelihoodRatio
from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.fit import fit_life
from analysis.engine.intervals import bounds_for

INF = np.inf
KINDS = ["auto", "likelihood", "wald"]
STANDARD = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "log-logistic": stats.logistic}
# Exact, left-, interval- and right-censored rows, and a level at which nothing failed.
MIXED = {
    "last_ok": np.array([600, 0, 900, 1500, 1900, 2000, 4000, 4000.0]),
    "failed_by": np.array([600, 700, 1200, 1500, 1900, 3000, INF, INF]),
    "count": np.array([1, 1, 2, 1, 1, 2, 2, 4]),
    "covariates": np.array([[-4.7] * 4 + [-3.0] * 3 + [-2.0]]).T,
}
COMPLETE = {
    "last_ok": np.array([600, 900, 1500, 1900, 2800.0]),
    "failed_by": np.array([600, 900, 1500, 1900, 2800.0]),
    "count": np.array([1, 3, 1, 2, 1]),
    "covariates": np.array([[-4.7] * 3 + [-3.0] * 2]).T,
}


def bounds(kind, name="weibull", *, resamples=400, **data):
    distribution = DISTRIBUTIONS[name]
    return bounds_for(kind, distribution, fit_life(distribution, **data), **data, resamples=resamples)


def log_b10(found, name="weibull", confidence=0.9):
    weights = np.zeros((1, len(found.parameters)))
    weights[0, [0, -1]] = 1, STANDARD[name].ppf(0.1)
    return found.linear(weights, confidence)[0]


@dataclass
class Textbook:
    """The likelihood of `MIXED` in (ln B10, slope, ln sigma), written with SciPy's distributions."""

    name: str

    @np.errstate(all="ignore")
    def loss(self, point):
        standard, sigma = STANDARD[self.name], np.exp(point[2])
        location = point[0] - sigma * standard.ppf(0.1) + point[1] * MIXED["covariates"][:, 0]
        start, end = (np.log([MIXED["last_ok"], MIXED["failed_by"]]) - location) / sigma
        chance = np.where(start == end, standard.pdf(end) / sigma, -np.diff(standard.sf([start, end]), axis=0)[0])
        return -MIXED["count"] @ np.log(chance)

    def best(self, start, held=None):
        moves = np.delete(np.eye(3), [] if held is None else held, axis=0)
        found = optimize.minimize(
            lambda step: self.loss(start + step @ moves), np.zeros(len(moves)), method="SLSQP", tol=1e-10
        )
        return start + found.x @ moves, found.fun


def three_intervals(found, name):
    slope = found.linear(np.array([[0, 1.0, 0]]), 0.9)[0]
    return np.array([log_b10(found, name), slope, np.log(found.sigma(0.9))])


@pytest.mark.parametrize("name", STANDARD)
def test_likelihood_bounds_lie_where_the_profile_has_dropped_by_the_chi_square_point(name):
    model, found = Textbook(name), three_intervals(bounds("likelihood", name, **MIXED), name)
    peak, least = model.best(found[:, 0])
    for held, (_, lower, upper) in enumerate(found):
        assert lower < peak[held] < upper
        for bound in lower, upper:
            start = np.where(np.arange(3) == held, bound, peak)
            if held < 2:
                start[1 - held] = found[1 - held, 1 if bound == lower else 2]
            assert 2 * (model.best(start, held)[1] - least) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=2e-3)


def test_wald_bounds_come_from_the_curvature_of_the_likelihood():
    model = Textbook("weibull")
    peak, _ = model.best(np.array([10, 0.7, -1]))
    steps = 1e-4 * np.eye(3)
    hessian = [
        [sum(i * j * model.loss(peak + i * a + j * b) for i in (1, -1) for j in (1, -1)) / 4e-8 for a in steps]
        for b in steps
    ]
    expected = peak[:, None] + np.outer(np.sqrt(np.diag(np.linalg.inv(hessian))), stats.norm.ppf([0.5, 0.05, 0.95]))
    assert three_intervals(bounds("wald", **MIXED), "weibull") == pytest.approx(expected, abs=1e-3)


def test_likelihood_ratio_takes_any_constrained_fit():
    def poisson(weights, values):
        return 4 * values - np.exp(values)

    found = LikelihoodRatio.of(np.log([4.0]), np.array([[0.25]]), 4 * np.log(4) - 4, poisson)
    means = np.exp(found.linear(np.ones((1, 1)), 0.9)[0, 1:])
    drop = stats.poisson.logpmf(4, 4) - stats.poisson.logpmf(4, means)
    assert means[0] < 4 < means[1]
    assert 2 * drop == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-3)


def test_corrected_bounds_match_the_mid_p_poisson_ones_of_few_failures_with_a_known_shape():
    times, count = np.array([150, 400, 650, 900, 1000.0]), np.array([1, 1, 1, 1, 5000])
    found = bounds("auto", last_ok=times, failed_by=[*times[:4], INF], count=count, sigma=0.5)
    expected_failures = [
        optimize.brentq(lambda mean, p=p: stats.poisson.cdf([3, 4], mean).mean() - p, 0.1, 50) for p in (0.05, 0.95)
    ]
    exact = np.sqrt(count @ times**2 / expected_failures)
    assert np.exp(found.linear(np.array([[1.0, 0]]), 0.9)[0, 1:]) == pytest.approx(exact, rel=0.02)
    assert "r*" in found.description


def test_corrected_shape_bounds_match_the_exact_ones_of_few_failures_among_thousands():
    # Failures then form a power-law Poisson process: the sum of ln(stop / time) is sigma times a gamma variable.
    times = np.array([150, 400, 650, 900.0])
    found = bounds("auto", last_ok=[*times, 1000], failed_by=[*times, INF], count=[1, 1, 1, 1, 5000])
    assert found.sigma(0.9)[1:] == pytest.approx(
        np.log(1000 / times).sum() / stats.gamma.ppf([0.95, 0.05], 4), rel=0.01
    )


def test_corrected_bounds_match_the_non_central_t_for_more_lamps_than_are_simulated():
    logs = np.random.default_rng(3).normal(7, 0.4, 201)
    found = bounds("auto", "lognormal", last_ok=np.exp(logs), failed_by=np.exp(logs))
    factors = stats.nct.ppf([0.05, 0.95], 200, stats.norm.ppf(0.1) * np.sqrt(201)) / np.sqrt(201)
    assert log_b10(found, "lognormal")[1:] == pytest.approx(logs.mean() + logs.std(ddof=1) * factors, abs=1e-4)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("data", [MIXED, COMPLETE], ids=["censored", "complete"])
def test_counts_row_order_and_time_unit_leave_the_bounds_alone(kind, data):
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(len(data["count"])), data["count"]))
    in_seconds = {name: data[name][rows] * 3600 for name in ("last_ok", "failed_by")}
    other = three_intervals(bounds(kind, **in_seconds, covariates=data["covariates"][rows]), "weibull")
    other[0] -= np.log(3600)
    assert other == pytest.approx(three_intervals(bounds(kind, **data), "weibull"), abs=1e-5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("data", [MIXED, COMPLETE], ids=["censored", "complete"])
def test_fixed_values_have_no_bounds_and_narrow_those_of_life(kind, data):
    life, *fixed = three_intervals(bounds(kind, **data, sigma=0.3, fixed={0: 0.6}), "weibull")
    assert np.array(fixed) == pytest.approx(
        np.array([[0.6, np.nan, np.nan], [np.log(0.3), np.nan, np.nan]]), nan_ok=True
    )
    assert 0 < np.ptp(life) < np.ptp(log_b10(bounds(kind, **data)))


@pytest.mark.parametrize("kind", ["auto", "likelihood"])
def test_bound_that_the_data_do_not_set_is_missing(kind):
    # 2 of 6 dead at 100 h and 3 of 6 at 200 h: a third or more may have been dead from the start.
    found = bounds(kind, last_ok=[0, 100, 0, 200], failed_by=[100, INF, 200, INF], count=[2, 4, 3, 3])
    estimate, lower, upper = log_b10(found)
    assert np.isnan(lower)
    assert estimate < upper < np.log(200)
    assert np.isnan(found.sigma(0.9)[2])


def test_correction_never_collapses_an_interval_of_very_few_failures():
    rng = np.random.default_rng(0)
    for _ in range(30):
        lives = np.sort(rng.weibull(2, 6))
        stop = lives[1] * rng.uniform(1, 1.2)
        data = {"last_ok": [*lives[:2], stop], "failed_by": [*lives[:2], INF], "count": [1, 1, 4]}
        auto, plain = (log_b10(bounds(kind, "log-logistic", **data), "log-logistic") for kind in ("auto", "likelihood"))
        assert ((auto[1:] - auto[0]) / (plain[1:] - plain[0]) > 0.3).all()


def test_level_with_one_lamp_still_gets_bounds_near_the_exact_ones():
    # The survivor was withdrawn too early to matter, so this is ordinary regression, with its t interval.
    stress, logs = np.array([0.0] * 9 + [1, 0]), np.append(np.random.default_rng(2).normal(7, 0.3, 9), [6, 1])
    lives, line = np.exp(logs), stats.linregress(stress[:-1], logs[:-1])
    found = bounds("auto", "lognormal", last_ok=lives, failed_by=[*lives[:-1], INF], covariates=stress[:, None])
    reach = found.linear(np.array([[0, 1.0, 0]]), 0.9)[0, 1:] - line.slope
    assert reach == pytest.approx(line.stderr * stats.t.ppf([0.05, 0.95], 8), rel=0.03)


def test_single_failure_gets_the_plain_likelihood_ratio_and_says_so():
    assert bounds("auto", last_ok=[500, 1000], failed_by=[500, INF], count=[1, 9]).description == "likelihood ratio"


def test_thousands_of_failures_get_wald_bounds_that_differ_little_from_the_profile():
    lives = 1000 * np.random.default_rng(1).weibull(2, 2000)
    auto, profile = (bounds(kind, last_ok=lives, failed_by=lives) for kind in ("auto", "likelihood"))
    assert auto.description.startswith("Wald")
    assert log_b10(auto) == pytest.approx(log_b10(profile), abs=0.02 * np.ptp(log_b10(profile)))
