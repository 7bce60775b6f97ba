import math

import numpy as np
import pytest
from scipy import optimize, stats

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.exposure import fit_exposure, times_in_use
from analysis.engine.exposure_bounds import exposure_bounds
from analysis.engine.exposure_times import Profile, SteppedTest
from analysis.engine.fit import NoEstimateError, fit_life
from analysis.engine.intervals import bounds_for

WEIBULL = DISTRIBUTIONS["weibull"]
# Intercept, activation energy, sigma. A stage is (hours, covariates).
TRUTH = (math.log(30_000), 0.6, 0.5)


def heat(temperature_c):
    return (11604.518 / (temperature_c + 273.15) - 11604.518 / 313.15,)


UP = [(800, heat(70)), (400, heat(90)), (300, heat(110))]
DOWN = [(250, heat(110)), (600, heat(90)), (1500, heat(70))]
LOOPS = [(150, heat(70)), (60, heat(110))] * 6
MILD_LOOPS = [(200, heat(70)), (10, heat(110))] * 16
DESIGNS = {"up": [UP], "down": [DOWN], "loops": [LOOPS, MILD_LOOPS], "both": [UP, DOWN]}


def profiles(design):
    return [Profile(np.array([hours for hours, _ in each]), np.array([x for _, x in each])) for each in design]


def simulated(design, lamps, every=None, truth=TRUTH, seed=1):
    """Rows of (group, last_ok, failed_by): each lamp spends its Weibull life stage by stage."""
    rng, rows = np.random.default_rng(seed), []
    for lamp in range(lamps):
        group, clock = lamp % len(design), 0
        left = math.exp(truth[0]) * rng.weibull(1 / truth[-1])
        for hours, x in design[group]:
            rate = math.exp(-np.dot(x, truth[1:-1]))
            if left <= hours * rate:
                time = clock + left / rate
                rows.append((group, *((time // every * every, (time // every + 1) * every) if every else (time, time))))
                break
            left, clock = left - hours * rate, clock + hours
        else:
            rows.append((group, clock // every * every if every else clock, math.inf))
    return rows


def stepped(design, rows):
    return SteppedTest.of(profiles(design), *zip(*rows, strict=True))


def plain_log_likelihood(name, design, rows, intercept, coefficients, sigma):
    """The model from its definition, on SciPy's distributions."""

    def walk(group, time):
        used = 0
        for number, (hours, x) in enumerate(design[group], start=1):
            rate = math.exp(-intercept - sum(a * b for a, b in zip(x, coefficients, strict=True)))
            if time <= hours or number == len(design[group]):
                return used + time * rate, rate
            used, time = used + hours * rate, time - hours

    law, shape = {"lognormal": (stats.lognorm, sigma), "log-logistic": (stats.fisk, 1 / sigma)}.get(
        name, (stats.weibull_min, 1 / sigma)
    )
    start, rate = np.array([walk(group, time) for group, time, _ in rows]).T
    end = np.array([walk(group, time)[0] for group, _, time in rows])
    terms = np.where(start == end, law.pdf(start, shape) * rate, law.sf(start, shape) - law.sf(end, shape))
    return np.log(terms).sum()


@pytest.mark.parametrize(
    ("name", "design"), [("weibull", "up"), ("lognormal", "down"), ("log-logistic", "loops"), ("exponential", "both")]
)
def test_agrees_with_a_plain_likelihood_maximised_by_scipy(name, design):
    design, size = DESIGNS[design], 2 if name == "exponential" else 3
    rows = simulated(design, 16) + simulated(design, 16, every=210, seed=2) + [(0, 0, 420)]

    def loss(point):
        return -plain_log_likelihood(name, design, rows, point[0], point[1:2], point[2] if size == 3 else 1)

    plain = optimize.minimize(loss, TRUTH[:size], method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9})
    fit = fit_exposure(DISTRIBUTIONS[name], stepped(design, rows))
    assert fit.parameters[:size] == pytest.approx(plain.x, rel=1e-5)
    assert fit.log_likelihood == pytest.approx(-plain.fun, abs=1e-7)
    steps, x = 1e-4 * np.eye(size), plain.x
    hessian = [
        [(loss(x + a + b) - loss(x + a - b) - loss(x - a + b) + loss(x - a - b)) / 4e-8 for a in steps] for b in steps
    ]
    assert fit.covariance[:size, :size] == pytest.approx(np.linalg.inv(hessian), rel=2e-3, abs=1e-6)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
@pytest.mark.parametrize("known", [{}, {"sigma": 0.4}, {"fixed": {0: 0.7}}])
def test_constant_stress_gives_the_ordinary_fit(name, known):
    design = [[(1500, heat(temperature))] * 2 for temperature in (70, 90, 110)]
    rows = simulated(design, 15) + simulated(design, 15, every=500, seed=2)
    group, last_ok, failed_by = zip(*rows, strict=True)
    covariates = np.array([design[index][0][1] for index in group])
    expected = fit_life(DISTRIBUTIONS[name], last_ok, failed_by, covariates=covariates, **known)
    fit = fit_exposure(DISTRIBUTIONS[name], stepped(design, rows), **known)
    assert fit.parameters == pytest.approx(expected.parameters, rel=1e-5)
    assert fit.covariance == pytest.approx(expected.covariance, rel=1e-4, abs=1e-9)
    assert fit.log_likelihood == pytest.approx(expected.log_likelihood)


@pytest.mark.parametrize("every", [None, 50])
@pytest.mark.parametrize("design", ["up", "down", "loops"])
def test_recovers_simulated_truth(design, every):
    fit = fit_exposure(WEIBULL, stepped(DESIGNS[design], simulated(DESIGNS[design], 2000, every)))
    errors = np.sqrt(fit.covariance.diagonal())
    assert np.all(np.abs(fit.parameters - TRUTH) < 3 * errors)
    assert np.all(errors < 0.1 * np.array(TRUTH))


def test_recovers_three_stresses():
    truth = (math.log(60_000), 0.5, -2, -1, 0.5)
    levels = [(*heat(t), math.log(rh / 40), math.log(ma / 350)) for t, rh, ma in [(70, 85, 350), (110, 40, 350)]]
    levels += [(*heat(70), 0, math.log(3)), (*heat(85), math.log(2), math.log(2))]
    design = [[(500, level) for level in levels], [(500, level) for level in reversed(levels)]]
    fit = fit_exposure(WEIBULL, stepped(design, simulated(design, 2000, every=100, truth=truth)))
    assert np.all(np.abs(fit.parameters - truth) < 3 * np.sqrt(fit.covariance.diagonal()))
    assert fit.parameters == pytest.approx(truth, rel=0.2)


def test_thousands_of_stages_reduce_to_their_distinct_levels():
    design = [[(0.1, heat(70)), (0.7, heat(110))] * 5000]
    spent, level = stepped(design, [(0, 1, 1)]).timetable.spent(np.array([0, 0]), np.array([0.8, 2400.05]))
    assert spent == pytest.approx(np.array([[0.7, 0.1], [2100, 300.05]]))
    assert list(level) == [0, 1]


def test_time_unit_row_order_and_counts_change_nothing():
    rows = simulated([UP], 40, every=100)
    fit = fit_exposure(WEIBULL, stepped([UP], rows))
    distinct, counts = np.unique(rows, axis=0, return_counts=True)
    group, last_ok, failed_by = distinct[::-1].T
    in_seconds = profiles([[(3600 * hours, x) for hours, x in UP]])
    other = fit_exposure(WEIBULL, SteppedTest.of(in_seconds, group, 3600 * last_ok, 3600 * failed_by, counts[::-1]))
    assert other.parameters == pytest.approx(fit.parameters + np.array([math.log(3600), 0, 0]))


def test_one_loop_checked_at_its_ends_needs_a_known_activation_energy():
    rows = simulated([LOOPS], 30, every=210)
    test = stepped([LOOPS], rows)
    with pytest.raises(NoEstimateError, match="confounded"):
        fit_exposure(WEIBULL, test)
    factor = (30 * math.exp(-0.6 * heat(70)[0]) + 12 * math.exp(-0.6 * heat(110)[0])) / 42
    as_tested = fit_life(WEIBULL, *np.array(rows).T[1:])
    fit = fit_exposure(WEIBULL, test, fixed={0: 0.6})
    assert fit.parameters == pytest.approx([as_tested.parameters[0] + math.log(factor), 0.6, as_tested.sigma])
    assert times_in_use(test, fit)[1] == pytest.approx(factor * test.failed_by)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([(0, 1500, math.inf)] * 5, "no-failures"),
        ([(0, time, time) for time in (100, 300, 500)], "confounded"),
        ([(0, time, time) for time in (100, 300, 500)] + [(0, 1500, math.inf)] * 5, "unbounded"),
        ([(0, time, time) for time in (1201, 1203, 1210, 1250, 1400)], "unbounded"),
        ([(0, 800, 1200)] * 6, "unbounded"),
        ([(0, 0, 800)] * 2 + [(0, 800, 1200)] * 3 + [(0, 1200, math.inf)], "unbounded"),
    ],
)
def test_says_why_there_is_no_estimate(rows, reason):
    with pytest.raises(NoEstimateError, match=reason):
        fit_exposure(WEIBULL, stepped([UP], rows))


def test_stresses_that_change_together_are_confounded():
    design = [[(hours, (*x, 2 * x[0])) for hours, x in UP]]
    with pytest.raises(NoEstimateError, match="confounded"):
        fit_exposure(WEIBULL, stepped(design, simulated([UP], 30)))


B10 = np.array([[1, 0, math.log(-math.log(0.9))]])


@pytest.mark.parametrize("kind", ["auto", "likelihood", "wald"])
@pytest.mark.parametrize("known", [{}, {"sigma": 0.4}, {"fixed": {0: 0.7}}])
def test_constant_stress_gives_the_ordinary_intervals(kind, known):
    design = [[(1500, heat(temperature))] for temperature in (70, 90, 110)]
    rows = simulated(design, 15) + simulated(design, 15, every=500, seed=2)
    group, *times = zip(*rows, strict=True)
    model = {"covariates": np.array([design[index][0][1] for index in group]), **known}
    expected = bounds_for(kind, WEIBULL, fit_life(WEIBULL, *times, **model), *times, **model)
    test = stepped(design, rows)
    bounds = exposure_bounds(kind, WEIBULL, fit_exposure(WEIBULL, test, **known), test)
    weights = np.vstack([B10, [0, 1, 0]])
    assert bounds.description == expected.description
    assert bounds.linear(weights, 0.9) == pytest.approx(expected.linear(weights, 0.9), rel=1e-3, nan_ok=True)
    assert bounds.sigma(0.9) == pytest.approx(expected.sigma(0.9), rel=1e-3, nan_ok=True)


def test_likelihood_bounds_lie_where_the_plain_profile_has_fallen_by_chi_squared():
    design = DESIGNS["both"]
    rows = simulated(design, 24, every=100)
    test = stepped(design, rows)
    fit = fit_exposure(WEIBULL, test)
    for log_b10 in exposure_bounds("likelihood", WEIBULL, fit, test).linear(B10, 0.9)[0, 1:]:

        def loss(point, held=log_b10):
            return -plain_log_likelihood("weibull", design, rows, held - B10[0, 2] * point[1], point[:1], point[1])

        profile = -optimize.minimize(loss, fit.parameters[1:], method="Nelder-Mead").fun
        assert 2 * (fit.log_likelihood - profile) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=2e-3)
