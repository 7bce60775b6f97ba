import json

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from analysis import analyse
from analysis.charts.catalogue import charts_for
from tests.analysis.methods.lamps import LIDE, LIDE_REFERENCE, LIVES_IN_USE_H, USE, joined, readings, weibull

ALL = ["paths", "probability", "arrhenius", "cdf"]


def charts(method, source, **options):
    stored = json.dumps(analyse(method, source, resamples=200, **options).to_dict(), sort_keys=True)
    return {chart.key: chart.figure for chart in charts_for(json.loads(stored))}


def trace(figure, name):
    return next(each for each in figure["data"] if each["name"] == name)


@pytest.fixture(scope="module")
def lide():
    return charts("step-stress", LIDE, use={"junction_c": 59}, reference=LIDE_REFERENCE)


@pytest.mark.parametrize(
    ("method", "table", "options", "keys"),
    [
        ("step-stress", joined(readings(120, 100), readings(90, 110, prefix="M")), {"use": USE}, ALL),
        ("decay", readings(120), {"distribution": "lognormal"}, ["paths", "probability", "cdf"]),
        ("decay", pd.DataFrame({"last_ok": LIVES_IN_USE_H, "failed_by": LIVES_IN_USE_H}), {}, ["probability", "cdf"]),
        ("decay", joined(*(readings(100 + step, prefix=f"{step}-") for step in range(20))), {"use": USE}, ALL),
        (
            "decay",
            joined(readings(120), readings(100, prefix="M"), readings(80, prefix="N").assign(maintenance=1)),
            {"use": USE, "distribution": "exponential", "reference": readings(60)},
            ALL,
        ),
    ],
)
def test_charts_follow_the_blocks_and_are_valid_plotly(method, table, options, keys):
    figures = charts(method, table, **options)
    assert list(figures) == keys
    for figure in figures.values():
        layout = go.Figure(json.loads(json.dumps(figure, allow_nan=False))).layout
        assert "(" in layout.xaxis.title.text
        assert "(" in layout.yaxis.title.text
        assert len(figure["data"]) < 30


def test_result_without_blocks_has_no_charts():
    assert charts_for({"method": "other", "details": {}}) == []


def test_decay_curves_shade_the_stages_and_mark_the_threshold(lide):
    assert [(shape["x0"], shape["x1"]) for shape in lide["paths"]["layout"]["shapes"]] == [(0, 424), (424, 886)]
    assert trace(lide["paths"], "L70")["y"] == [70, 70]
    assert trace(lide["paths"], "Lamps")["y"][:2] == pytest.approx([100, 97.8272])


def test_weibull_plot_is_straight_with_the_shape_as_its_slope(lide):
    line = trace(lide["probability"], "In use (59 °C)")
    assert np.diff(line["y"]) / np.diff(np.log(line["x"])) == pytest.approx(5.4476, rel=1e-3)


def test_arrhenius_line_runs_from_use_to_the_hottest_stage(lide):
    line = trace(lide["arrhenius"], "Scale")
    assert (line["y"][0], line["y"][-1]) == pytest.approx((23202, 1681), rel=1e-3)


def test_failure_probability_shows_its_band_and_the_reference(lide):
    line = trace(lide["cdf"], "In use (59 °C)")
    assert np.interp(10, line["y"], line["x"]) == pytest.approx(15351, rel=1e-3)
    assert {"90 % interval", "Reference"} <= {each["name"] for each in lide["cdf"]["data"]}


def test_lives_are_moved_to_the_use_value_of_a_second_stress():
    table = joined(
        readings(60).assign(current_ma=350),
        readings(100, prefix="M").assign(current_ma=350),
        readings(60, prefix="N", lives=LIVES_IN_USE_H / 3).assign(current_ma=700),
    )
    figure = charts("decay", table, use={**USE, "current_ma": 350})["arrhenius"]
    assert trace(figure, "60 °C, 700 mA")["y"] == pytest.approx(LIVES_IN_USE_H, rel=1e-4)
    assert trace(figure, "Scale")["y"][0] == pytest.approx(weibull()[1], rel=1e-4)


def test_user_text_is_not_read_as_markup():
    table = joined(readings(120, 100, prefix="<b>").assign(group="<i>A"), readings(110, 90).assign(group="%{x}"))
    text = json.dumps(charts("step-stress", table, use=USE))
    assert "&lt;b&gt;0" in text
    assert not any(markup in text for markup in ("<b>", "<i>", "%{x}"))
