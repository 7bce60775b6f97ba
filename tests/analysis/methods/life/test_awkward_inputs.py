import math

import pandas as pd
import pytest
from scipy import stats

from labtests.tables.errors import DataError
from tests.analysis.methods.life.failures import FEW, THREE_LEVELS, codes, estimates, inverse_kt, joined, life, table

LAST_FAILS = table([6000], [4000, 5000, 5500])
NO_FAILURES = table([], [1000] * 10)


@pytest.mark.parametrize(
    "failures",
    [LAST_FAILS, table([700] * 5), table([(100, 200)] * 6), table([(0, 500)] * 3, [500] * 7)],
    ids=["the last lamp fails", "all at once", "all between two checks", "one check"],
)
def test_likelihood_without_a_maximum_is_refused_with_an_offer(failures):
    with pytest.raises(DataError, match=r"No finite estimate exists.*fixed shape"):
        life(failures)


def test_fixed_shape_gives_the_closed_form_scale():
    result = life(LAST_FAILS, shape=2, interval="auto")
    assert estimates(result) == pytest.approx({"shape": 2, "scale": math.hypot(6000, 4000, 5000, 5500)})
    assert result["details"]["fixed"] == ["shape"]
    assert "few-failures" in codes(result)


def test_distribution_that_cannot_be_fitted_does_not_stop_the_comparison():
    result = life(LAST_FAILS, distribution="exponential")
    assert estimates(result)["scale"] == pytest.approx(20500)
    first, *others = result["details"]["ranking"]
    assert first["distribution"] == "exponential"
    assert ["No finite estimate" in fit["reason"] for fit in others] == [True] * 3


def test_best_takes_the_lowest_aicc():
    times = [10, 30, 45, 60, 80, 100, 130, 170, 260, 2400]
    result = life(table(times), distribution="best")
    peers = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "log-logistic": stats.fisk}
    aicc = {name: 4 + 12 / 7 - 2 * peer.logpdf(times, *peer.fit(times, floc=0)).sum() for name, peer in peers.items()}
    aicc["exponential"] = 2 + 4 / 8 - 2 * stats.expon.logpdf(times, scale=sum(times) / 10).sum()
    ranking = result["details"]["ranking"]
    assert [fit["distribution"] for fit in ranking] == sorted(aicc, key=aicc.get)
    assert {fit["distribution"]: fit["aicc"] for fit in ranking} == pytest.approx(aicc, abs=1e-3)
    assert result["details"]["distribution"] == min(aicc, key=aicc.get)
    assert "better-distribution" in codes(life(table(times), distribution="exponential"))


def test_no_failures_give_a_lower_bound_for_a_known_shape():
    result = life(NO_FAILURES, shape=2)
    scale = math.sqrt(2 * 10 * 1000**2 / stats.chi2.ppf(0.95, 2))  # The chi-squared bound
    assert result["parameters"]["scale"] == {"estimate": None, "lower": pytest.approx(scale), "upper": None}
    assert result["life"]["B10"] == {
        "estimate": None,
        "lower": pytest.approx(scale * math.sqrt(-math.log(0.9))),
        "upper": None,
    }
    assert "at least 593 h (95 % one-sided" in result["summary"]


def test_lower_bound_leaves_one_tail_of_chance_for_a_lognormal():
    bound = life(NO_FAILURES, distribution="lognormal", sigma=0.5)["parameters"]["scale"]["lower"]
    assert stats.lognorm.sf(1000, 0.5, scale=bound) ** 10 == pytest.approx(0.05)


def test_lower_bound_is_carried_to_use_by_a_fixed_activation_energy():
    hot = life(NO_FAILURES.assign(ambient_c=120), shape=2, activation_energy_ev=0.4, use={"ambient_c": 25})
    assert hot["life"]["B1"]["lower"] / life(NO_FAILURES, shape=2)["life"]["B1"]["lower"] == pytest.approx(
        43.03, rel=1e-3
    )


def test_no_failures_and_no_shape_is_refused_with_an_offer():
    with pytest.raises(DataError, match=r"No lamp has failed.*lower bound.*fixed shape"):
        life(NO_FAILURES)


def test_failures_at_one_level_need_a_fixed_activation_energy():
    lamps, use = THREE_LEVELS.query("ambient_c != 85"), {"ambient_c": 55}
    with pytest.raises(DataError, match=r"too few stress levels.*fixed activation energy"):
        life(lamps, use=use)
    assert estimates(life(lamps, use=use, activation_energy_ev=0.8))["activation_energy_ev"] == 0.8


def test_one_temperature_is_carried_to_use_only_by_a_fixed_activation_energy():
    hot, use = FEW.assign(case_c=105), {"case_c": 55}
    with pytest.raises(DataError, match="activation_energy_ev"):
        life(hot, use=use)
    found = estimates(life(hot, use=use, activation_energy_ev=0.7))
    assert found["scale"] == pytest.approx(9551.4 * math.exp(0.7 * (inverse_kt(55) - inverse_kt(105))), rel=1e-4)


def test_life_beyond_any_meaning_is_no_result():
    close = joined(table([10, 20, 30], ambient_c=100.1), table([1000, 2000, 3000], ambient_c=100))
    with pytest.raises(DataError, match="beyond any meaning"):
        life(close, use={"ambient_c": 25})


def test_all_failed_before_the_first_check_is_refused():
    with pytest.raises(DataError, match="Check the lamps sooner"):
        life(table([(0, 100)] * 4), shape=2)


def test_dead_on_arrival_is_counted_apart():
    result = life(joined(FEW, table([0])))
    assert result["life"] == life(FEW)["life"]
    assert result["details"]["diagnostics"]["dead_on_arrival"] == 1
    assert "dead-on-arrival" in codes(result)


def test_negative_time_is_refused():
    with pytest.raises(DataError, match="-24"):
        life(joined(FEW, table([-24])))


def test_lamp_with_only_readings_survives_to_its_last_unless_it_went_dark():
    flux = {"A": [800, 790, None], "B": [800, 780, 770], "C": [800, 790, 0], "D": [800, 795, None]}
    rows = [(lamp, 500 * index, value) for lamp, values in flux.items() for index, value in enumerate(values)]
    readings = pd.DataFrame(rows, columns=["lamp", "hours", "flux_lm"]).dropna()
    result = life(readings, failures=table([600, 300], lamp=["A", "E"]))
    assert estimates(result) == pytest.approx(estimates(life(table([600, 300, (500, 1000)], [1000, 500]))))
    assert "dark-lamps" in codes(result)


def test_reference_lamps_are_compared_and_kept_out_of_the_fit():
    result = life(THREE_LEVELS, use={"ambient_c": 55}, reference=FEW.assign(ambient_c=55))
    compared = result["details"]["reference"]["life"]["B63.2"]
    assert compared["reference"] == pytest.approx(9551.4, rel=1e-4)
    assert compared["predicted"] == life(THREE_LEVELS, use={"ambient_c": 55})["life"]["B63.2"]["estimate"]
    assert "reference-not-fitted" in codes(life(FEW, reference=NO_FAILURES))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shape": 2, "distribution": "lognormal"}, "takes a fixed sigma"),
        ({"sigma": 1}, "takes a fixed shape"),
        ({"shape": 0}, "shape"),
        ({"mode": "a", "without_mode": "b"}, "not both"),
        ({"mode": "bored"}, 'No failure has the mode "bored"'),
        ({"activation_energy_ev": 0.5}, "needs a temperature"),
        ({"stress_model": "peck", "use": {"ambient_c": 25}}, "needs rh_pct"),
        ({"use": {"voltage_v": 230}}, "has no voltage"),
        ({"use": {"cycle_min_c": 50, "cycle_max_c": 20}}, "must be above cycle_min_c"),
        ({"use": {"ambient_c": 25, "rh_pct": 40, "voltage_v": 230, "current_ma": 350}}, "at most 3"),
        ({}, "set the use condition"),
    ],
)
def test_options_that_cannot_hold_are_refused_with_the_cause(options, words):
    with pytest.raises(DataError, match=words):
        life(THREE_LEVELS, **options)
