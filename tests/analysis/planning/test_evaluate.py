import json

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from analysis.advice.boundary import boundary
from analysis.planning.check import check
from analysis.planning.design import Design
from analysis.planning.evaluate import evaluate
from analysis.planning.from_result import from_result
from analysis.planning.simulate import simulate
from analysis.planning.values import PlanningValues, Target
from labtests.tables.errors import DataError

K = 8.617333262e-5
LAMP = {"use_c": 60, "rise_k": 35, "median_life_h": 25_000, "activation_energy_ev": 0.5}
EXACT = PlanningValues(**LAMP, distribution="lognormal", sigma=0.3, reading_noise_pct=0)
FADING = PlanningValues(**LAMP, shape=5, reading_noise_pct=0.3)
DYING = PlanningValues(**LAMP, kind="failure", shape=2.5)


def design(interval_h, *groups):
    planned = [
        {"lamps": lamps, "stages": [{"ambient_c": ambient, "duration_h": hours} for ambient, hours in stages]}
        for lamps, *stages in groups
    ]
    return Design(groups=planned, readout_interval_h=interval_h)


def changed(values, **fields):
    return PlanningValues(**values.model_dump() | fields)


def codes(plan):
    return [warning["code"] for warning in plan["warnings"]]


def x(junction_c):
    return 1 / (K * (junction_c + 273.15)) - 1 / (K * 333.15)


AT_USE = design(1000, (10, (25, 6000)))
CONSTANT = design(125, (10, (85, 1000)), (10, (60, 1000)))
STEP_DOWN = design(75, (10, (85, 450), (65, 450)))
TO_FAILURE = design(250, (15, (95, 4000)), (25, (70, 4000)))


def test_exact_readings_give_the_variance_of_a_regression():
    plan = evaluate(EXACT, CONSTANT, Target(life="B50"))
    hot, cool = x(120), x(95)
    assert plan["life"]["sd_log"] == pytest.approx(0.3 * np.sqrt((hot**2 + cool**2) / 10) / (cool - hot), rel=1e-3)
    assert plan["activation_energy"]["sd"] == pytest.approx(0.3 * np.sqrt(2 / 10) / (cool - hot), rel=1e-3)
    assert (plan["method"], plan["dominant"]) == ("decay", "lamps")


def test_chance_of_a_median_claim_is_the_power_of_a_t_test():
    plan = evaluate(EXACT, AT_USE, Target(life="B50", claim_h=20_000))
    power = stats.nct.sf(stats.t.ppf(0.95, 9), 9, np.log(25 / 20) * np.sqrt(10) / 0.3)
    assert plan["claim"]["chance"] == pytest.approx(power, abs=2e-3)
    assert plan["activation_energy"] is None


def test_watching_every_readout_costs_some_of_the_chance():
    claim = evaluate(EXACT, design(1000, (400, (25, 6000))), Target(life="B50", claim_h=23_800))["claim"]
    error = 0.3 / np.sqrt(400)
    assert claim["chance_watched"] == pytest.approx(
        stats.norm.cdf(np.log(25 / 23.8) / error - boundary(error)), abs=0.01
    )
    assert claim["chance_watched"] < claim["chance"] - 0.3


def test_watched_chance_of_a_vague_stepped_failure_test_is_small():
    values = changed(DYING, use_c=59)
    claim = evaluate(values, design(250, (40, (70, 3000), (95, 1500))), Target(claim_h=1000))["claim"]
    assert claim["chance_watched"] < 0.15 < 0.9 < claim["chance"]  # 3 of 100 simulated studies were supported


def test_lower_bound_on_b10_follows_the_tolerance_factor():
    lower_h = evaluate(EXACT, AT_USE, Target())["life"]["lower_h"]
    # 2.355 is the tabulated one-sided factor for 90 % of a normal population at 95 %, from ten values.
    assert lower_h == pytest.approx(25_000 * np.exp(-2.355 * 0.3 * np.sqrt(stats.chi2.median(9) / 9)), rel=2e-3)


def test_closely_watched_failures_give_the_weibull_information():
    plan = evaluate(DYING, design(250, (20, (25, 100_000))), Target(life="B63.2"))
    assert plan["life"]["sd_log"] == pytest.approx(
        np.sqrt(1.1087 / 20) / 2.5, rel=2e-3
    )  # Nelson, Applied Life Data Analysis


def test_same_lamps_in_both_stages_cancel_in_the_activation_energy():
    plan = evaluate(EXACT, STEP_DOWN, Target(life="B50"))
    assert plan["activation_energy"]["sd"] == pytest.approx(0, abs=1e-4)
    assert plan["life"]["sd_log"] == pytest.approx(0.3 / np.sqrt(10), rel=1e-3)


@pytest.mark.parametrize("values", [EXACT, DYING])
def test_temperature_errors_are_magnified_by_the_extrapolation(values):
    plan = evaluate(changed(values, temperature_uncertainty_k=2), TO_FAILURE, Target())
    hot, cool = x(130), x(105)
    levers = np.array([cool / (cool - hot), hot / (cool - hot), 1])
    expected = np.linalg.norm(levers * 2 * 0.5 / (K * np.array([403.15, 378.15, 333.15]) ** 2))
    life = plan["life"]
    assert life["with_temperature"]["sd_log"] ** 2 - life["sd_log"] ** 2 == pytest.approx(expected**2, rel=1e-3)
    assert life["coverage"] < 0.9


def test_more_lamps_do_not_shrink_an_error_shared_by_a_readout():
    values = changed(FADING, readout_error_pct=0.2)
    few, many = (evaluate(values, design(75, (n, (85, 450), (65, 450))), Target()) for n in (10, 100))
    variances = [plan["variance"]["readout_error"] * plan["life"]["sd_log"] ** 2 for plan in (few, many)]
    assert variances[0] == pytest.approx(variances[1])
    assert many["dominant"] == "readout_error"
    assert "interval-too-narrow" in codes(many)


def test_interval_widens_smoothly_as_a_noisy_cool_group_warms():
    plans = [evaluate(FADING, design(75, (5, (cool, 900)), (5, (85, 900))), Target()) for cool in range(36, 60, 2)]
    assert np.abs(np.diff([plan["life"]["factor"] for plan in plans])).max() < 0.1


def test_lamps_that_hardly_fade_show_only_six_times_the_hours_tested():
    short, target = design(250, (20, (25, 2000))), Target(life="B50", claim_h=12_001)
    assert evaluate(EXACT, short, Target(life="B50", claim_h=12_000))["claim"]["chance"] > 0.99
    claim = evaluate(EXACT, short, target)["claim"]
    assert claim["chance"] < 0.01
    assert "6 times the hours" in claim["obstacle"]


def test_cost_and_stages_are_counted_by_hand():
    plan = evaluate(DYING, design(400, (4, (25, 1000), (60, 500)), (6, (85, 800))), Target())
    # Read at 0, 400, 800, 1000, 1200 and 1500 h, and at 0, 400 and 800 h.
    cost = {"chamber_hours": 2300, "lamp_hours": 10_800, "readings": 42, "readouts": 9, "duration_h": 1500}
    assert cost.items() <= plan["cost"].items()
    aged_h = np.array([1000, 1000 + 500 * np.exp(-0.5 * x(95))])
    failed = 4 * (1 - 0.5 ** ((aged_h / 25_000) ** 2.5))
    assert np.cumsum([row["expected_failures"] for row in plan["stages"][:2]]) == pytest.approx(failed)


@pytest.mark.parametrize(
    ("values", "planned", "code", "estimable"),
    [
        (FADING, design(100, (10, (85, 500), (85, 500))), "one-temperature", False),
        (FADING, design(100, (2, (85, 500), (60, 500))), "too-few-lamps", False),
        (FADING, design(10, (10, (85, 500), (30, 50))), "decay-in-noise", False),
        (DYING, design(4000, (15, (95, 4000)), (25, (70, 4000))), "not-determined", False),
        (DYING, design(250, (15, (95, 2000)), (10, (70, 2000))), "few-failures", True),
        (FADING, design(250, (10, (95, 3000), (70, 1000))), "past-threshold", True),
        (FADING, design(1000, (10, (85, 1000)), (10, (60, 1000))), "few-readings", True),
    ],
)
def test_poor_design_is_told_why(values, planned, code, estimable):
    plan = evaluate(values, planned, Target(claim_h=5000))
    assert code in codes(plan)
    assert plan["estimable"] is estimable
    assert (plan["life"]["sd_log"] is not None) is estimable


def test_any_allowed_plan_gives_plain_json():
    rng = np.random.default_rng(1)
    for _ in range(300):
        values = PlanningValues(
            **LAMP | {"median_life_h": 10 ** rng.uniform(0, 9), "activation_energy_ev": rng.choice([0, 0.5, 3])},
            kind=rng.choice(["degradation", "failure"]),
            distribution=rng.choice(["weibull", "lognormal", "log-logistic"]),
            sigma=10 ** rng.uniform(-2.3, 0.69),
            reading_noise_pct=rng.choice([0, 0.3, 10]),
            readout_error_pct=rng.choice([0, 1]),
            temperature_uncertainty_k=rng.choice([0, 20]),
        )
        groups = [
            (rng.integers(1, 40), *((rng.choice([-60, 25, 60, 85, 300]), rng.uniform(1, 3000)) for _ in range(stages)))
            for stages in rng.integers(1, 4, rng.integers(1, 4))
        ]
        plan = evaluate(values, design(rng.uniform(100, 2000), *groups), Target(claim_h=10_000))
        assert 0 <= json.loads(json.dumps(plan, allow_nan=False))["claim"]["chance"] <= 1


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"rate_per_h": 1e-5}, "not both"),
        ({"shape": None}, "spread"),
        ({"reading_noise_pct": None}, "reading noise"),
        ({"temperature": "ambient_c"}, "no rise"),
        ({"distribution": "lognormal"}, "no shape"),
    ],
)
def test_values_that_disagree_are_refused(fields, words):
    with pytest.raises(ValidationError, match=words):
        changed(FADING, **fields)


def test_rate_at_a_test_temperature_is_carried_to_use():
    values = changed(FADING, median_life_h=None, rate_per_h=1e-4, stated_at_c=120)
    assert values.life_h(0.5) == pytest.approx(-np.log(0.7) / 1e-4 * np.exp(-0.5 * x(120)))


def test_simulated_lamp_follows_its_own_life_through_the_stages():
    simulated = simulate(EXACT, STEP_DOWN, seed=3)
    flux = simulated.readings.query("lamp == 'A-04'")["flux_lm"].to_numpy()
    aged_h = 450 * (np.exp(-0.5 * x(120)) + np.exp(-0.5 * x(100)))
    assert flux[-1] / flux[0] == pytest.approx(0.7 ** (aged_h / simulated.truth["lamp_lives_h"]["A-04"]))


def test_later_look_continues_the_same_study():
    early, whole = (simulate(FADING, CONSTANT, 3, until).readings for until in (400, None))
    assert early.to_numpy().tolist() == whole.query("hours <= 400").to_numpy().tolist()
    early, whole = (simulate(DYING, TO_FAILURE, 3, until).failures for until in (1600, None))
    assert early["failed_by"].equals(whole["failed_by"].where(whole["failed_by"] <= 1600))
    assert set(early["last_ok"][early["failed_by"].isna()]) == {1500}


def test_check_runs_the_method_and_reports_progress():
    done = []
    found = check(FADING, STEP_DOWN, Target(claim_h=3000), 20, progress=lambda share, step: done.append(share))
    assert (found["method"], found["analysed"], len(done)) == ("step-stress", 20, 20)
    assert found["simulated"]["sd_log"] == pytest.approx(found["predicted"]["sd_log"], rel=0.4)
    assert found["simulated"]["chance"] > 0.8


@pytest.mark.parametrize(
    ("method", "values", "planned"),
    [
        ("auto", FADING, CONSTANT),
        ("decay", FADING, CONSTANT),
        ("mixed-effects", FADING, CONSTANT),
        ("step-stress", FADING, STEP_DOWN),
        ("life", DYING, TO_FAILURE),
    ],
)
def test_run_gives_back_the_values_behind_it_and_names_the_rest(method, values, planned):
    result = simulate(values, planned, 1).analyse(method, use={"junction_c": 60}, resamples=200)
    found = from_result(json.loads(json.dumps(result.to_dict())))
    taken = PlanningValues(**found["values"])
    assert taken.kind == values.kind
    assert taken.activation_energy_ev == pytest.approx(0.5, abs=0.1)
    assert taken.life_h(0.1) == pytest.approx(result.life["B10"].estimate, rel=0.05)
    assert taken.reading_noise_pct == (pytest.approx(0.3, rel=0.2) if values is FADING else None)
    shared = {"readout_error_pct"} if values is FADING else set()
    assert set(found["missing"]) == {"rise_k", "temperature_uncertainty_k", *shared}


def test_run_at_one_temperature_with_exact_readings_supplies_less():
    result = simulate(EXACT, AT_USE, 1).analyse("decay", resamples=200).to_dict()
    assert {"activation_energy_ev", "reading_noise_pct"} <= set(from_result(result)["missing"])
    with pytest.raises(DataError, match="no life distribution in hours"):
        from_result(result | {"time_unit": "cycles"})
