import json

import numpy as np
import pandas as pd
import pytest

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError
from reliability.cli.analyse import main
from tests.analysis.methods.lamps import LIVES_IN_USE_H, USE, acceleration, readings
from tests.analysis.methods.test_paths import LAWS, life_of, table_of

TABLE = readings(120)
AT_900 = 0.7 ** (900 * acceleration(120) / LIVES_IN_USE_H)


def run(table, method="decay", **options):
    return analyse(method, table, interval="wald", **options)


@pytest.mark.parametrize(("column", "factor"), [("maintenance", 1), ("maintenance_pct", 100), ("flux_lm", 800)])
def test_forecast_is_in_the_unit_of_the_readings_and_drawn_in_that_of_the_chart(column, factor):
    table = TABLE.drop(columns="maintenance").assign(**{column: factor * TABLE["maintenance"]})
    result = run(table, forecast_at=900).to_dict()
    assert [row["estimate"] for row in result["forecast"]] == pytest.approx(factor * AT_900)
    drawn = next(trace for trace in charts_for(result)[0].figure["data"] if "error_y" in trace)
    assert drawn["y"] == pytest.approx(100 * AT_900)
    assert {"forecast", "remaining-life"} <= {table.key for table in tables_for(result)}


def test_stepped_lamp_stays_at_its_last_stress():
    table = readings(120, 100).query("lamp != 'L9' or hours <= 500")
    result = run(table, "step-stress", use=USE, forecast_at=2000)
    last = np.array([acceleration(100)] * 9 + [acceleration(120)])
    assert [row.estimate for row in result.forecast] == pytest.approx(
        0.7 ** ((500 * acceleration(120) + 1500 * last) / LIVES_IN_USE_H)
    )
    left = [row["at"] + row["estimate"] for row in result.details["remaining_life"]]
    assert left == pytest.approx(500 + (LIVES_IN_USE_H - 500 * acceleration(120)) / last)


@pytest.mark.parametrize("path", ["exponential", "stretched", "saturating"])
def test_intervals_hold_about_nine_in_ten_readings_and_lives(path):
    law, paces = LAWS[path][0], np.linspace(0.8, 1.25, 400)
    result = run(table_of(law, paces, noise=0.002), path=path, forecast_at=9000)
    read = law(9000 * paces) + np.random.default_rng(5).normal(0, 0.002, len(paces))
    assert (
        0.85 < np.mean([row.lower < value < row.upper for row, value in zip(result.forecast, read, strict=True)]) < 0.96
    )
    lives = zip(result.details["remaining_life"], life_of(law) / paces - 6000, strict=True)
    assert 0.85 < np.mean([row["lower"] < life < (row["upper"] or np.inf) for row, life in lives]) < 0.96


def test_stepped_intervals_hold_about_nine_in_ten_readings():
    lives = np.linspace(15_000, 29_000, 300)
    table = readings(120, 100, lives=lives, noise=0.003)
    result = run(table.query("hours <= 800"), "step-stress", use=USE, forecast_at=1000)
    read = table.query("hours == 1000").set_index("lamp")["maintenance"]
    assert 0.85 < np.mean([row.lower < read[row.lamp] < row.upper for row in result.forecast]) < 0.96


def test_law_that_missed_the_last_readings_gets_wide_enough_intervals_to_show_it():
    law = LAWS["stretched"][0]
    table = table_of(law, noise=0.001)
    right, wrong = (run(table, path=path, forecast_at=9000).forecast[4] for path in ("stretched", "exponential"))
    assert wrong.lower < law(9000) < wrong.upper
    assert wrong.upper - wrong.lower > 5 * (right.upper - right.lower)


def test_dead_and_failed_lamps_have_no_remaining_life():
    table = TABLE.assign(maintenance=TABLE["maintenance"].mask(TABLE.index == 5, 0.6))
    result = run(table, failures=pd.DataFrame({"lamp": ["L1"], "last_ok": 500, "failed_by": 600}), forecast_at=900)
    assert [row["lamp"] for row in result.details["remaining_life"]] == [f"L{number}" for number in range(2, 10)]
    assert (result.forecast[1].lamp, result.forecast[1].estimate) == ("L1", None)


@pytest.mark.parametrize("words", [["900", "700"], ["700,900"], ["900", "--forecast-at", "700"]])
def test_command_line_takes_several_times(words, tmp_path, capsys):
    TABLE.to_csv(tmp_path / "lamps.csv", index=False)
    assert main(["decay", str(tmp_path / "lamps.csv"), "--interval", "wald", "--json", "--forecast-at", *words]) == 0
    assert [row["at"] for row in json.loads(capsys.readouterr().out)["forecast"][:2]] == [700, 900]


@pytest.mark.parametrize("at", [0, -5, float("inf"), "soon", "10,000", list(range(1, 30))])
def test_bad_forecast_times_are_refused(at):
    with pytest.raises(DataError, match="forecast_at"):
        run(TABLE, forecast_at=at)


@pytest.mark.parametrize("method", ["decay", "mixed-effects"])
@pytest.mark.parametrize(("hours", "warned"), [(900, False), (1600, True)])
def test_forecast_far_beyond_the_test_on_one_path_law_is_warned_of(method, hours, warned):
    result = analyse(method, readings(110, noise=0.002), forecast_at=hours, resamples=200)
    assert ("forecast-extrapolation" in {warning.code for warning in result.warnings}) == warned
