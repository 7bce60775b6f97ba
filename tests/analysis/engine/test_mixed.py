import numpy as np
import pytest
from scipy import optimize, stats

from analysis.engine.clock import Clock
from analysis.engine.exposure_times import Profile, Timetable
from analysis.engine.mixed.draws import draw_posterior
from analysis.engine.mixed.fit import NotConvergedError, fit_mixed
from analysis.engine.mixed.lives import Population
from analysis.engine.mixed.model import LAWS, Model, Readings

HOURS = 100.0 * np.arange(1, 9)
STEPS = Timetable.of([Profile(np.array([100.0, 50, np.inf]), np.array([[-1.0, 0], [0, 1], [-1, 0]]))])


def at_one_stress(losses, counts=None):
    counts = counts or [len(HOURS)] * len(losses)
    return Readings.of(
        [HOURS[:count] for count in counts],
        [loss[:count] for loss, count in zip(losses, counts, strict=True)],
        np.ones(len(losses)),
        lambda hours: Clock(hours[..., None], np.empty((1, 0))),
    )


def straight_lines(lamps=10, noise=0.002, drift=0.0, seed=0):
    rng = np.random.default_rng(seed)
    rates = 1e-4 * np.exp(rng.normal(0, 0.3, (lamps, 1)))
    return rates * HOURS + rng.normal(0, noise, (lamps, len(HOURS))) + rng.normal(0, drift, len(HOURS))


def test_clock_adds_up_the_hours_at_each_speed():
    clock = Clock.of(STEPS, np.array([0]), np.array([40.0, 120, 200]))
    coefficients = np.log([3, 2])
    assert clock.age(coefficients) == pytest.approx([120, 310, 475])
    assert clock.age(np.array([coefficients, [0, 0]]))[1] == pytest.approx([40, 120, 200])
    assert clock.age_slopes(coefficients) == pytest.approx(optimize.approx_fprime(coefficients, clock.age), rel=1e-5)


def test_likelihood_is_that_of_numerical_integration_over_the_rate():
    losses = straight_lines()
    fit = fit_mixed(Model(LAWS["linear"]), at_one_stress(losses))
    logs = np.linspace(-11.5, -7, 3001)

    def exact(parameters):
        mean, log_spread, log_noise = parameters
        given = stats.norm.logpdf(losses[:, None], np.exp(logs)[:, None] * HOURS, np.exp(log_noise)).sum(axis=2)
        density = np.exp(given) * stats.norm.pdf(logs, mean, np.exp(log_spread))
        return -np.log(np.trapezoid(density, logs)).sum()

    ours = [fit.state.fixed[0] - np.log(fit.origin.age_h), np.log(fit.covariance[0, 0]) / 2, np.log(fit.residual_sd)]
    best = optimize.minimize(exact, ours, method="BFGS", options={"gtol": 1e-2})
    assert ours == pytest.approx(best.x, abs=0.005)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=0.02)


def test_likelihood_with_offsets_and_levels_is_that_of_the_whole_covariance_matrix():
    counts = [8, 8, 8, 5, 8, 3, 8, 8, 1, 8]
    readings = at_one_stress(straight_lines(drift=0.003), counts)
    fit = fit_mixed(Model(LAWS["linear"], random_initial=True, readout_offsets=True), readings)
    lamp, readout = np.nonzero(readings.seen)
    path = np.exp(fit.state.fixed[0] + fit.state.effects[lamp, 0]) * HOURS[readout] / fit.origin.age_h
    between = np.outer(path, path) * fit.covariance[0, 0] + fit.covariance[1, 1]
    drift = fit.readout_sd**2 * (1 + np.equal.outer(readout, readout))
    covariance = np.equal.outer(lamp, lamp) * between + drift + fit.residual_sd**2 * np.eye(len(lamp))
    mean = path * (1 - fit.state.effects[lamp, 0])
    expected = stats.multivariate_normal.logpdf(readings.loss[readings.seen], mean, covariance)
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-3)


def test_gradient_of_the_deviance_matches_differences():
    rng = np.random.default_rng(2)
    rates, asymptotes = np.exp(rng.normal(0, 0.2, (2, 12, 1)))
    losses = 0.4 * asymptotes * -np.expm1(-0.004 * rates * HOURS) + rng.normal(0, 0.003, (12, 8))
    linear = fit_mixed(Model(LAWS["saturating"], -1, True, True), at_one_stress(losses)).linear
    spread = np.array([2.0, 3, 0.5, 0.7, 0.4])
    expected = optimize.approx_fprime(spread, lambda each: linear.objective(each)[0], 1e-6)
    assert linear.objective(spread)[1] == pytest.approx(expected, abs=1e-4)


def test_interval_of_a_quantile_is_the_non_central_t_when_rates_are_known():
    losses = straight_lines(noise=1e-5)
    fit = fit_mixed(Model(LAWS["linear"]), at_one_stress(losses))
    posterior = draw_posterior(fit, 20_000, np.random.default_rng(1))
    population = Population(fit.model, np.ones(10), np.full(10, 0.3))
    drawn = population.log_ages(posterior.fixed, posterior.covariance, None, np.array([0.1]))
    lives = np.log(0.3 * (HOURS @ HOURS) / (losses @ HOURS))
    factors = stats.nct.ppf([0.95, 0.05], 9, stats.norm.ppf(0.9) * np.sqrt(10)) / np.sqrt(10)
    expected = lives.mean() - factors * lives.std(ddof=1)
    assert np.quantile(drawn + np.log(fit.origin.age_h), [0.05, 0.95]) == pytest.approx(expected, abs=0.012)


def test_warm_start_reaches_the_same_fit():
    model, losses = Model(LAWS["power"]), straight_lines()
    early = fit_mixed(model, at_one_stress(losses, [5] * 10))
    cold, warm = (fit_mixed(model, at_one_stress(losses), start) for start in (None, early))
    assert warm.log_likelihood == pytest.approx(cold.log_likelihood, abs=0.01)
    assert warm.loss(warm.readings.clock) == pytest.approx(cold.loss(cold.readings.clock), abs=1e-5)


@pytest.mark.parametrize(
    ("path", "losses"), [("saturating", np.outer([1, 2, 3, 4], HOURS**2) / 1e7), ("linear", np.zeros((4, 8)))]
)
def test_fit_without_a_maximum_raises(path, losses):
    with pytest.raises(NotConvergedError):
        fit_mixed(Model(LAWS[path]), at_one_stress(losses))
