import math

import pandas as pd
import pytest

from analysis.charts.catalogue import charts_for
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError
from tests.analysis.methods.life.failures import HAMMER, codes, estimates, joined, life, table

LAMPS = joined(
    table([100, 300, 500], mode="capacitor", subsystem="driver"),
    table([400], mode="solder", subsystem="driver"),
    table([700, 900], mode="bond wire", subsystem="LEDs"),
    table([], [1000] * 4),
)
TOTAL_H = 6900


@pytest.fixture(scope="module")
def hammer():
    return life(HAMMER)


def by_name(block):
    return {part["name"]: part for part in block["parts"]}


def survival(parts, hours):
    return math.prod(math.exp(-((hours / estimates(part)["scale"]) ** estimates(part)["shape"])) for part in parts)


def test_pareto_counts_the_modes_commonest_first(hammer):
    found = [(mode["name"], mode["failures"]) for mode in hammer["details"]["pareto"]]
    assert found == [("board", 6), ("capacitor", 2), ("component", 2), ("solder", 2)]


def test_series_multiplies_the_reliabilities_of_the_modes(hammer):
    modes = hammer["details"]["modes"]
    assert estimates(by_name(modes)["board"]) == pytest.approx({"shape": 1.5809, "scale": 1546.1}, rel=1e-4)
    early = modes["series"]["life"]["B10"]
    assert survival(modes["parts"], early["estimate"]) == pytest.approx(0.9)
    assert early["lower"] < early["estimate"] < early["upper"]


def test_removing_a_mode_leaves_the_others_in_series(hammer):
    parts = hammer["details"]["modes"]["parts"]
    for part in parts:
        others = [other for other in parts if other is not part]
        assert survival(others, part["without"]["life"]["B50"]["estimate"]) == pytest.approx(0.5)


def test_mode_with_one_failure_gives_its_reason_and_no_series():
    result = life(LAMPS)
    modes = result["details"]["modes"]
    assert "Only 1 failure" in by_name(modes)["solder"]["reason"]
    assert "life" not in modes["series"]
    assert by_name(modes)["solder"]["without"]["life"] == life(LAMPS, without_mode="solder")["life"]
    assert "Only 1 failure" in next(each.note for each in tables_for(result) if each.key == "modes")


def test_constant_failure_rates_add_up():
    details = life(LAMPS, distribution="exponential")["details"]
    assert details["modes"]["series"]["life"]["B63.2"]["estimate"] == pytest.approx(TOTAL_H / 6)
    driver = by_name(details["subsystems"])["driver"]
    assert (driver["distribution"], driver["location"], driver["sigma"]) == (
        "exponential",
        pytest.approx(math.log(TOTAL_H / 4)),
        1,
    )
    assert driver["covariance"] == [[pytest.approx(1 / 4), 0], [0, 0]]


def test_subsystem_option_censors_the_other_subsystems():
    assert estimates(life(LAMPS, subsystem="LEDs", shape=1))["scale"] == pytest.approx(TOTAL_H / 2)


def test_subsystem_that_never_failed_has_a_bound_only_given_a_shape():
    with pytest.raises(DataError, match="Those recorded are: LEDs, driver"):
        life(LAMPS, subsystem="optics")
    result = life(LAMPS, subsystem="optics", shape=1)
    assert result["life"]["B63.2"]["lower"] == pytest.approx(TOTAL_H / -math.log(0.05))
    assert "subsystem-not-seen" in codes(result)


def test_failure_of_unknown_mode_is_pointed_out():
    assert "cause-not-recorded" in codes(life(joined(LAMPS, table([800])), mode="capacitor"))


def test_timeline_has_a_line_a_lamp_ending_in_its_mode(hammer):
    charts = {chart.key: chart.figure for chart in charts_for(hammer)}
    assert list(charts) == ["timeline", "probability", "cdf", "pareto", "modes"]
    names = charts["timeline"]["layout"]["yaxis"]["ticktext"]
    drawn = {
        names[row]: (trace["name"], hours)
        for trace in charts["timeline"]["data"]
        if trace["mode"] == "markers"
        for hours, row in zip(trace["x"], trace["y"], strict=True)
    }
    assert (len(drawn), drawn["B1"], drawn["B3"]) == (17, ("capacitor", 588), ("Not failed", 1470))


def test_names_in_charts_stay_text():
    lamps = pd.read_csv(HAMMER).replace({"board": "<b>%{x}", "A1": "<b>A1"})
    assert "<b>" not in str([chart.figure for chart in charts_for(life(lamps))])
