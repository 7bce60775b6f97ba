"""Which law `auto` picks, and the life that follows."""

import json

import numpy as np
import pandas as pd
import pytest

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError
from tests.analysis.methods.lamps import (
    ACTIVATION_EV,
    LIDE,
    LIDE_REFERENCE,
    LIVES_IN_USE_H,
    USE,
    acceleration,
    codes,
    fitted,
    joined,
    message,
    readings,
    weibull,
)

HOURS = np.arange(0, 12_001, 1000.0)
# Each reaches 0.7 when its argument is 1.
CURVES = {
    "stretched": lambda age: 0.7 ** np.sqrt(age),
    "hyperbolic": lambda age: 1 / (1 + 3 / 7 * age**0.8),
    "power": lambda age: 1 - 0.3 * age**1.5,
}


def following(curve, hours=HOURS, noise=0.0):
    rng = np.random.default_rng(0)
    rows = [
        (f"L{lamp}", time, curve(time / life) + (time > 0) * rng.normal(0, noise))
        for lamp, life in enumerate(LIVES_IN_USE_H)
        for time in (hours(rng) if callable(hours) else hours)
    ]
    return pd.DataFrame(rows, columns=["lamp", "hours", "maintenance"])


def auto(table, **options):
    return analyse("auto", table, resamples=200, **options)


@pytest.mark.parametrize("law", CURVES)
def test_true_law_takes_all_the_weight_and_gives_the_true_lives(law):
    result = auto(following(CURVES[law]))
    leader = result.details["candidates"]["laws"][0]
    assert (leader["name"], leader["weight"]) == (law, 1)
    assert fitted(result) == pytest.approx(weibull(), rel=1e-3)
    assert leader["label"].lower() in result.summary


def test_early_rise_is_not_taken_for_the_decay():
    table = following(lambda age: 0.7**age)
    table["maintenance"] *= np.exp(0.03 * (1 - np.exp(-table["hours"] / 800)))
    shape, scale = weibull(LIVES_IN_USE_H * (1 - 0.03 / np.log(0.7)))
    assert fitted(auto(table)) == pytest.approx((shape, scale), rel=1e-3)


@pytest.mark.parametrize(
    "table",
    [
        readings(120, 100),
        joined(readings(120, readouts=8), readings(100, prefix="M", readouts=8)),
        joined(readings(120, 100), readings(90, 90, prefix="M")),
    ],
    ids=["step", "constant", "both"],
)
def test_any_design_recovers_the_activation_energy_and_the_life_in_use(table):
    result = auto(table, use=USE)
    assert result.parameters["activation_energy_ev"].estimate == pytest.approx(ACTIVATION_EV, rel=1e-3)
    assert fitted(result) == pytest.approx(weibull(), rel=1e-3)


def test_curved_path_through_a_step_is_not_mistaken_for_acceleration():
    table = readings(120, 100)
    table["maintenance"] = CURVES["stretched"](np.log(table["maintenance"]) / np.log(0.7))
    assert auto(table, use=USE).parameters["activation_energy_ev"].estimate == pytest.approx(ACTIVATION_EV, rel=1e-3)


def test_published_step_down_test_lands_near_the_papers_method_with_all_its_charts():
    result = auto(LIDE, use={"junction_c": 59}, reference=LIDE_REFERENCE)
    assert (result.life["B63.2"].estimate, result.life["B10"].estimate) == pytest.approx((23202, 15351), rel=0.02)
    assert result.details["reference"]["life"]["B63.2"]["reference"] == pytest.approx(22299, rel=1e-4)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert {"paths", "probability", "arrhenius", "cdf", "candidates"} <= {chart.key for chart in charts_for(stored)}
    assert {"reference", "candidates"} <= {table.key for table in tables_for(stored)}


def test_interval_spans_the_laws_that_a_short_test_cannot_tell_apart():
    result = auto(following(lambda age: 0.7**age, hours=HOURS / 8, noise=0.002))
    plausible = [law["B50"] for law in result.details["candidates"]["laws"] if law["weight"] > 0.1]
    assert len(plausible) > 1
    assert result.life["B50"].lower < min(plausible) < max(plausible) < (result.life["B50"].upper or np.inf)
    assert "time-extrapolation" in codes(result)


def test_order_of_the_rows_changes_nothing():
    table = following(CURVES["stretched"], noise=0.003)
    assert auto(table).life == auto(table.sample(frac=1, random_state=1)).life


def test_unevenly_timed_readings_give_the_same_lives():
    table = following(CURVES["stretched"], hours=lambda rng: [0, *np.sort(rng.uniform(1, 12_000, rng.integers(4, 9)))])
    assert fitted(auto(table)) == pytest.approx(weibull(), rel=1e-3)


def test_quantity_that_rises_from_zero_has_laws_of_its_own():
    table = following(lambda age: 0.007 * age**0.6).rename(columns={"maintenance": "delta_uv"})
    assert fitted(auto(table)) == pytest.approx(weibull(), rel=1e-3)


def test_path_that_no_law_describes_is_said_to_be_one():
    table = following(lambda age: 1 - 0.1 * age - 0.15 * (age > 0.3), noise=0.002)
    assert "None of the plausible path laws fits" in message(auto(table), "lack-of-fit")


def test_one_readout_gives_a_provisional_life_and_says_how_many_it_takes():
    result = auto(following(lambda age: 0.7**age, hours=[0, 5000]), forecast_at=9000)
    assert "That takes 4" in message(result, "few-readings")
    assert result.life["B50"].lower < np.median(LIVES_IN_USE_H) < result.life["B50"].upper
    assert {(row.lower, row.upper) for row in result.forecast} == {(None, None)}


@pytest.mark.parametrize(
    ("curve", "cause"),
    [(lambda age: 1, "stands out from the noise"), (lambda age: 1 + 0.1 * age, "rising, not falling")],
)
def test_lamps_that_do_not_fade_get_a_reason_in_place_of_a_life(curve, cause):
    with pytest.raises(DataError, match=cause):
        auto(following(curve, noise=0.001))


def test_forecasts_and_remaining_life_follow_the_true_path():
    result = auto(following(CURVES["hyperbolic"]), forecast_at=20_000)
    assert [row.estimate for row in result.forecast] == pytest.approx(
        CURVES["hyperbolic"](20_000 / LIVES_IN_USE_H), abs=1e-5
    )
    assert [row["estimate"] for row in result.details["remaining_life"]] == pytest.approx(
        LIVES_IN_USE_H - 12_000, rel=1e-3
    )


def test_forecasts_need_no_use_condition_and_no_lifetime():
    result = auto(readings(120, 100), forecast_at=1500)
    age_h = 500 * acceleration(120) + 1000 * acceleration(100)
    assert [row.estimate for row in result.forecast] == pytest.approx(0.7 ** (age_h / LIVES_IN_USE_H), abs=1e-5)
    assert result.life["B50"].estimate is None
    assert "use condition" in message(result, "no-lifetime")
    assert {chart.key for chart in charts_for(result.to_dict())} >= {"paths", "candidates"}


@pytest.mark.parametrize(
    ("name", "column", "cut_h", "end_h", "most"),
    [("luminosity.csv", "maintenance", 3024, 9744, 0.04), ("lm80_report.csv", "maintenance_pct", 6000, 10_000, 0.166)],
)
def test_real_readings_are_forecast_from_the_early_ones(outside, name, column, cut_h, end_h, most):
    table = pd.read_csv(outside / name, dtype={"lamp": str})
    rows = pd.DataFrame(auto(table[table["hours"] <= cut_h], forecast_at=end_h).forecast).set_index("lamp")
    truth = table[table["hours"] == end_h].set_index("lamp")[column][rows.index]
    assert (rows["estimate"] - truth).abs().mean() <= most
    assert 0.8 <= truth.between(rows["lower"], rows["upper"]).mean() <= 0.97
