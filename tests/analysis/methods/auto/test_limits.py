"""The life to the first of several criteria and outright failure, and studies that another method answers."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.methods.base import OptionError
from analysis.methods.tables import tables_for
from analysis.runs.digest import digest_of_result
from analysis.verdict import Claim, judge
from labtests.tables.errors import DataError
from tests.analysis.methods.lamps import EXAMPLES, LIVES_IN_USE_H, USE, acceleration, codes, message, readings, weibull


def auto(table, **options):
    return analyse("auto", table, resamples=200, **options)


def with_colour(share_of_life):
    table = readings(120, 100)
    return table.assign(delta_uv=0.007 * np.log(table["maintenance"]) / np.log(0.7) / share_of_life + 0.0)


def deaths(*hours):
    return pd.DataFrame({"lamp": [f"D{time}" for time in hours], "last_ok": hours, "failed_by": hours, "group": "A"})


def verdict(result, hours, failed_pct=50):
    return judge(Claim(hours, 70, failed_pct), digest_of_result(result.to_dict()), USE)


@pytest.fixture(scope="module")
def colour_first():
    return auto(with_colour(0.8), use=USE, other_criteria="delta_uv >= 0.007")


@pytest.fixture(scope="module")
def with_deaths():
    return auto(readings(120, 100).assign(group="A"), failures=deaths(100, 300), use=USE)


def test_reliabilities_of_two_criteria_multiply(colour_first):
    shape, scale = weibull()
    life = colour_first.life["B10"]
    assert stats.weibull_min.sf(life.estimate, shape, scale=[scale, 0.8 * scale]).prod() == pytest.approx(0.9, abs=1e-3)
    assert life.lower < life.estimate < life.upper
    assert "limited by Colour shift" in colour_first.summary
    stored = colour_first.to_dict()
    assert "limits" in {chart.key for chart in charts_for(stored)} & {table.key for table in tables_for(stored)}


def test_claim_about_light_is_judged_on_light_and_names_the_sooner_limit(colour_first):
    assert colour_first.life["B50"].upper < 19_000
    found = verdict(colour_first, 19_000)
    assert found.outcome == "supported"
    assert "Colour shift Δu′v′ ≥ 0.007 may come sooner" in found.reason


def test_two_deaths_count_at_a_constant_rate_on_the_clock_of_the_decay(with_deaths):
    exposure_h = 10 * 500 * acceleration([120, 100]).sum() + 400 * acceleration(120)
    outright = next(limit for limit in with_deaths.details["limits"] if limit["quantity"] is None)
    assert outright["life"]["B63.2"]["estimate"] == pytest.approx(exposure_h / 2, rel=1e-3)
    assert "2 lamps of 12 died" in message(with_deaths, "outright-failures")


def test_early_deaths_are_not_hidden_behind_supported(with_deaths):
    found = verdict(with_deaths, 10_000, failed_pct=10)
    assert (found.outcome, "die outright" in found.reason) == ("not-yet-shown", True)
    assert verdict(with_deaths, 100).outcome == "supported"
    assert verdict(with_deaths, 2 * LIVES_IN_USE_H.max()).outcome == "contradicted"


def test_deaths_give_the_life_while_the_light_has_not_faded():
    flat = readings(120, 120).assign(maintenance=1.0, group="A")
    result = auto(flat, failures=deaths(200, 500, 900))
    assert result.parameters["scale"].estimate == pytest.approx(
        weibull([200, 500, 900], right=[1000] * 10)[1], rel=1e-3
    )
    assert "criterion-not-covered" in codes(result)


def test_criterion_without_readings_is_named_as_not_covered():
    result = auto(readings(120, 100), use=USE, other_criteria="power_w<=8")
    assert "power_w" in message(result, "criterion-not-covered")


@pytest.mark.parametrize("text", ["delta_uv", "delta_uv>=0,007", "delta_uv>=nan", ">=3", "delta_uv>=7"])
def test_criterion_that_makes_no_sense_is_refused(text):
    with pytest.raises(OptionError, match="other_criteria"):
        auto(with_colour(1)[lambda table: table["hours"] <= 100], other_criteria=text)


def test_failures_alone_go_to_life():
    result = auto(EXAMPLES / "hammer_failures.csv")
    assert (result.method, result.details["choice"]["method"]) == ("auto", "life")
    assert result.parameters["scale"].estimate == pytest.approx(995.93, rel=1e-4)  # R survreg


def test_cycles_alone_go_to_cycling_with_the_limit_on_esr():
    cycles = np.arange(0, 3001, 500)
    table = pd.DataFrame({"lamp": "A", "cycles": cycles, "maintenance": 0.7 ** (cycles / 9000)})
    result = auto(table.assign(esr_ohm=0.1 * 2 ** (cycles / 2000)), other_criteria="esr_ohm>=0.4")
    assert (result.time_unit, result.life["B50"].estimate) == ("cycles", pytest.approx(4000))


def test_refusal_says_which_method_takes_the_option_that_it_offers():
    with pytest.raises(DataError, match='"shape" of the method life'):
        auto(pd.DataFrame({"last_ok": [1000], "failed_by": [None], "count": [10]}))
