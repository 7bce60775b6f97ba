import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError
from tests.analysis.methods.lamps import USE, codes, joined, message
from tests.analysis.methods.process.walks import Truth

WEARING = Truth(drift=5e-5, scale=0.001).readings(lamps=10)
BOTH = pytest.mark.parametrize("method", ["wiener", "gamma"])


def sound(method, lamps, **options):
    result = analyse(method, lamps, resamples=200, **options)
    assert all(0 < life.lower <= life.estimate <= (life.upper or np.inf) for life in result.life.values())
    assert all(0 <= row["lower"] <= row["estimate"] for row in result.details.get("remaining_life", []))
    stored = result.to_dict()
    assert tables_for(stored)
    json.dumps([chart.figure for chart in charts_for(stored)], allow_nan=False)
    return result


@BOTH
@pytest.mark.parametrize(
    "maintenance",
    [1.0, 2 - WEARING["maintenance"], Truth(drift=0).readings(lamps=10)["maintenance"]],
    ids=["flat", "rising", "wandering"],
)
def test_lamps_that_do_not_decay_are_told_so(method, maintenance):
    with pytest.raises(DataError, match="No drift towards the threshold"):
        analyse(method, WEARING.assign(maintenance=maintenance))


@BOTH
def test_one_exact_path_has_no_process(method):
    with pytest.raises(DataError, match="no random process to fit"):
        analyse(method, WEARING.assign(maintenance=1 - 5e-5 * WEARING["hours"]))


@BOTH
def test_exact_paths_that_differ_are_flagged(method):
    rates = 4e-5 + 2e-6 * WEARING["lamp"].str[1:].astype(int)
    assert "lamps-differ" in codes(sound(method, WEARING.assign(maintenance=1 - rates * WEARING["hours"])))


@BOTH
def test_two_points_give_a_provisional_straight_path_but_no_bend(method):
    ends = WEARING[WEARING["hours"].isin([0, 2000])]
    result = sound(method, ends)
    assert "few-readings" in codes(result)
    assert result.life["B50"].estimate == pytest.approx(6000, rel=0.1)
    with pytest.raises(DataError, match="too few readouts to give the bend"):
        analyse(method, ends, path="power")


def test_two_points_cannot_give_random_drift():
    with pytest.raises(DataError, match="one more readout"):
        analyse("wiener", WEARING[WEARING["hours"] <= 200], random_drift=True)


@BOTH
def test_unevenly_timed_readings_give_total_loss_over_total_time(method):
    uneven = WEARING[(WEARING["hours"] == 0) | (np.random.default_rng(1).random(len(WEARING)) < 0.5)]
    last = uneven.groupby("lamp").last()
    expected = (1 - last["maintenance"]).sum() / last["hours"].sum()
    assert sound(method, uneven).parameters["drift"].estimate == pytest.approx(expected, rel=1e-4)


def test_gamma_points_to_wiener_when_readings_go_back():
    with pytest.raises(DataError, match=r"went back: lamp L0 from .* Use the method wiener"):
        analyse("gamma", Truth(error_sd=0.004).readings())


def test_gamma_takes_repeated_readings_as_small_steps():
    lamps = Truth(scale=0.002).readings(lamps=30)
    exact, rounded = sound("gamma", lamps), sound("gamma", lamps.round(3))
    assert "under 0.00050" in message(rounded, "readings-stand-still")
    assert rounded.life["B10"].estimate == pytest.approx(exact.life["B10"].estimate, rel=0.02)
    with pytest.raises(DataError, match="repeat the one before"):
        analyse("gamma", lamps.round(2))


@pytest.mark.parametrize(
    ("truth", "code"),
    [
        (Truth(error_sd=0.003), "measurement-error"),
        (Truth(drift=3e-5, pace_sd=0.4), "lamps-differ"),
        (Truth(drift=2e-3, exponent=0.5), "lack-of-fit"),
    ],
)
def test_what_the_default_leaves_out_is_warned_of(truth, code):
    assert code in codes(sound("wiener", truth.readings()))


def test_deaths_are_a_second_way_to_fail():
    failures = pd.DataFrame({"lamp": ["L0"], "last_ok": [1100], "failed_by": [1100]})
    result = sound("gamma", WEARING, failures=failures, forecast_at=3000)
    assert {"outright-failures", "deaths-at-constant-rate"} <= codes(result)
    assert "die or" in result.summary
    assert result.life["B10"].estimate == pytest.approx(-np.log(0.9) * (9 * 2000 + 1100), rel=2e-3)
    assert result.forecast[0].estimate is None
    assert "L0" not in {row["lamp"] for row in result.details["remaining_life"]}


def test_several_deaths_get_a_weibull_of_their_own():
    times = [900, 1500, 1700, 1900]
    failures = pd.DataFrame({"lamp": ["L0", "L1", "L2", "L3"], "last_ok": times, "failed_by": times})
    deaths = stats.weibull_min(*stats.weibull_min.fit(stats.CensoredData(times, right=[2000] * 6), floc=0))
    assert sound("wiener", WEARING, failures=failures).life["B10"].estimate == pytest.approx(deaths.ppf(0.1), rel=2e-3)


def test_steps_read_only_at_the_end_cannot_give_the_effect_of_stress():
    lamps = Truth().readings(85, 110).query("hours in (0, 4000)").drop(columns="junction_c").assign(group="A")
    stages = pd.DataFrame({"group": "A", "duration_h": 2000, "junction_c": [85, 110]})
    with pytest.raises(DataError, match="cannot tell the effect"):
        analyse("wiener", lamps, stages=stages, use=USE)


def test_design_with_too_few_lamps_still_counts_in_the_joint_fit():
    lamps = joined(Truth().readings(85, 110), Truth().readings(100, lamps=2, prefix="C"))
    result = sound("wiener", lamps, use=USE)
    assert "constant-stress groups" in message(result, "design-not-fitted")
    assert result.details["diagnostics"]["lamps"] == 17


def test_forecast_stops_at_a_planned_stage_whose_effect_is_unknown():
    stages = pd.DataFrame({"group": "A", "duration_h": 2500, "junction_c": [60, 110]})
    lamps = WEARING.drop(columns="junction_c").assign(group="A")
    result = analyse("gamma", lamps, stages=stages, forecast_at=[2400, 2600], resamples=200)
    assert [row.estimate is None for row in result.forecast[:2]] == [False, True]
    assert "forecast-beyond-model" in codes(result)


def test_reference_lamps_check_the_prediction():
    reference = Truth().readings(every_h=2500, prefix="R", seed=1)
    result = sound("wiener", Truth().readings(85, 110), use=USE, reference=reference)
    assert result.details["reference"]["life"]["B63.2"]["reference"] == pytest.approx(20_600, rel=0.05)
