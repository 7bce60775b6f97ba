import numpy as np
import pandas as pd
import pytest

from analysis import analyse
from labtests.tables.errors import DataError
from tests.analysis.methods.lamps import (
    LIDE,
    LIVES_IN_USE_H,
    PHILIPS,
    USE,
    acceleration,
    codes,
    fitted,
    joined,
    message,
    readings,
    weibull,
)

MODELS = ["equal-degradation", "equal-probability"]


def step_stress(source, use=USE, **options):
    return analyse("step-stress", source, use=use, **{"resamples": 200, **options})


def stage_fits(result):
    return [value for stage in result.details["stages"] for value in (stage["shape"], stage["scale"])]


def width(estimate):
    return np.log(estimate.upper / estimate.lower)


@pytest.mark.parametrize(
    ("file", "use_c", "stages", "activation_ev", "lives"),
    [
        (LIDE, 59, [4.9004, 1681.0, 5.4476, 3574.6], 0.4981, [23202, 15351, 9972]),
        (PHILIPS, 70, [7.4901, 3241.9, 8.7912, 4545.3], 0.5014, [33725, 26109, 19985]),
    ],
)
def test_equal_degradation_gives_the_recomputed_values(file, use_c, stages, activation_ev, lives):
    result = step_stress(file, {"junction_c": use_c})
    assert stage_fits(result) == pytest.approx(stages, rel=1e-3)
    assert result.parameters["activation_energy_ev"].estimate == pytest.approx(activation_ev, rel=1e-3)
    assert [result.life[name].estimate for name in ("B63.2", "B10", "B1")] == pytest.approx(lives, rel=1e-3)
    assert all(each.lower < each.estimate < each.upper for each in (result.life | result.parameters).values())
    assert codes(result) - {"stress-extrapolation"} == {"noiseless-data"}


@pytest.mark.parametrize(
    ("file", "use_c", "shared", "free"),
    [(LIDE, 59, [3569.5, 0.4971, 23087], [5.0787, 3950.9]), (PHILIPS, 70, [4514.3, 0.4912, 32163], [8.1649, 5904.3])],
)
def test_equal_probability_gives_the_recomputed_values(file, use_c, shared, free):
    result = step_stress(file, {"junction_c": use_c}, model="equal-probability")
    found = [stage_fits(result)[3], result.parameters["activation_energy_ev"].estimate, result.life["B63.2"].estimate]
    assert found == pytest.approx(shared, rel=1e-3)
    result = step_stress(file, {"junction_c": use_c}, model="equal-probability", free_shape=True)
    assert stage_fits(result)[2:] == pytest.approx(free, rel=1e-3)
    assert "ill-conditioned" in codes(result)


def test_ambient_in_place_of_junction_moves_the_life_and_warns():
    result = step_stress(LIDE, {"ambient_c": 25})
    assert result.life["B63.2"].estimate == pytest.approx(28258, rel=1e-3)
    assert "ambient-not-junction" in codes(result)


def test_one_kelvin_on_the_first_stage_moves_the_life():
    warmer = pd.read_csv(LIDE).replace({"junction_c": {118: 119}})
    assert step_stress(warmer, {"junction_c": 59}).life["B63.2"].estimate == pytest.approx(21227, rel=1e-3)


def test_temperature_uncertainty_widens_the_interval_as_its_sensitivities_say():
    certain, uncertain = (
        step_stress(LIDE, {"junction_c": 59}, temperature_uncertainty_k=k, resamples=4000).life["B63.2"] for k in (0, 1)
    )
    # A kelvin on stage 1, on stage 2 and on the use temperature moves log life by 0.093, 0.145 and 0.052.
    added = 2 * 1.645 * np.linalg.norm([0.093, 0.145, 0.052])
    assert uncertain.estimate == certain.estimate
    assert width(uncertain) == pytest.approx(np.hypot(width(certain), added), rel=0.08)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("profile", [(120, 100), (100, 120), (95, 110, 125), (120, 100, 120, 90)])
def test_any_profile_recovers_the_true_lives(profile, model):
    result = step_stress(readings(*profile), model=model)
    assert fitted(result) == pytest.approx(weibull(), rel=1e-4)
    assert result.parameters["activation_energy_ev"].estimate == pytest.approx(0.5, rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_groups_with_different_profiles_fit_together(model):
    result = step_stress(
        joined(readings(120, 100), readings(90, 110, prefix="M"), readings(115, prefix="N")), model=model
    )
    assert len(result.details["stages"]) == 5
    assert fitted(result) == pytest.approx(weibull(), rel=1e-4)


def test_lamps_that_keep_their_rank_pin_the_activation_energy():
    same = readings(120, 100, noise=0.0005)
    apart = joined(readings(120, noise=0.0005), readings(100, prefix="M", noise=0.0005))
    paired, independent = (step_stress(table).parameters["activation_energy_ev"] for table in (same, apart))
    assert width(paired) < width(independent) / 5


def test_reading_noise_widens_the_interval():
    quiet, noisy = (step_stress(readings(120, 100, noise=noise)).life["B50"] for noise in (0.0002, 0.004))
    assert width(noisy) > 1.5 * width(quiet)


def test_stages_with_different_shapes_warn():
    table = readings(120, 100)
    at_step = table["lamp"].map(table[table["hours"] == 500].set_index("lamp")["maintenance"])
    speed = table["lamp"].map({f"L{number}": 0.7**number * 4 for number in range(10)})
    table["maintenance"] = table["maintenance"].where(
        table["hours"] <= 500, at_step * (table["maintenance"] / at_step) ** speed
    )
    assert "shapes-differ" in codes(step_stress(table))


@pytest.mark.parametrize("model", MODELS)
def test_missed_readouts_change_nothing_on_exact_paths(model):
    table = readings(120, 100).query("not (lamp == 'L1' and hours in (500, 1000) or lamp == 'L2' and 0 < hours <= 500)")
    assert fitted(step_stress(table.assign(group="A"), model=model)) == pytest.approx(weibull(), rel=1e-4)


def test_one_reading_in_each_stage_is_enough_but_provisional():
    result = step_stress(readings(120, 100, readouts=1))
    assert fitted(result) == pytest.approx(weibull(), rel=1e-4)
    assert "few-readings" in codes(result)


def test_second_stage_not_begun_says_what_is_missing():
    planned = pd.DataFrame({"group": "A", "duration_h": [500, 500], "junction_c": [120, 100]})
    table = readings(120).drop(columns="junction_c").assign(group="A")
    with pytest.raises(DataError, match=r"only one temperature so far \(junction temperature 120 °C\)"):
        step_stress(table, stages=planned)


def test_second_stage_read_on_too_few_lamps_says_so():
    with pytest.raises(DataError, match=r"stage 2 .* its readings cover 2 lamps"):
        step_stress(readings(120, 100).query("hours <= 500 or lamp in ('L0', 'L1')"))


def test_third_stage_barely_begun_is_left_out_with_a_warning():
    result = step_stress(readings(120, 110, 100).query("hours <= 1000 or lamp == 'L0'"))
    assert fitted(result) == pytest.approx(weibull(), rel=1e-4)
    assert "stage 3" in message(result, "stage-left-out")


def test_lamp_whose_readings_give_no_rate_is_named():
    table = readings(120, 100).query("lamp != 'L3' or hours in (0, 700)").assign(group="A")
    assert "L3" in message(step_stress(table), "no-readings")


def test_lamp_that_rises_in_one_stage_is_censored_there():
    table = readings(120, 100)
    table.loc[(table["lamp"] == "L9") & (table["hours"] > 500), "maintenance"] = 0.925
    result = step_stress(table)
    assert stage_fits(result)[2:] == pytest.approx(
        weibull(LIVES_IN_USE_H[:9] / acceleration(100), right=[500]), rel=1e-3
    )
    assert "L9" in message(result, "no-decay")


@pytest.mark.parametrize("model", MODELS)
def test_lamp_that_died_counts_at_its_equivalent_age(model):
    table = readings(120, 100).query("lamp != 'L4' or hours <= 700")
    result = step_stress(table, failures=pd.DataFrame({"lamp": ["L4"], "last_ok": 750, "failed_by": 750}), model=model)
    lives = np.append(np.delete(LIVES_IN_USE_H, 4), 500 * acceleration(120) + 250 * acceleration(100))
    assert fitted(result) == pytest.approx(weibull(lives), rel=1e-3)
    assert {row["basis"] for row in result.details["lamps"] if row["lamp"] == "L4"} == {"died"}


def test_rising_flux_is_refused():
    table = readings(120, 100)
    with pytest.raises(DataError, match="flux of most lamps is rising"):
        step_stress(table.assign(maintenance=1 / table["maintenance"]))


def test_same_seed_gives_the_same_result_in_any_row_order():
    table = readings(120, 100, noise=0.002)
    life = step_stress(table).life["B10"]
    assert step_stress(table.sample(frac=1, random_state=0)).life["B10"] == life
    assert step_stress(table, seed=2).life["B10"].lower != life.lower


@pytest.mark.parametrize(("exponent", "warned"), [(0.85, True), (1, False), (1.2, True)])
def test_slight_bend_that_passes_for_an_effect_of_stress_is_warned_of(exponent, warned):
    table = readings(115, 95)
    noise = np.random.default_rng(0).normal(0, 0.001, len(table)) * (table["hours"] > 0)
    table["maintenance"] = 0.7 ** ((np.log(table["maintenance"]) / np.log(0.7)) ** exponent) + noise
    assert ("lack-of-fit" in codes(analyse("step-stress", table, use=USE, interval="wald"))) == warned
