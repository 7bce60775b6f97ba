"""TM-21 and TM-28. Simulated readings lie on known curves, so the expected figures follow by hand."""

import json
import math

import numpy as np
import pandas as pd
import pytest

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.methods.base import OptionError
from analysis.methods.standard_rules import RuleError
from analysis.methods.tables import tables_for
from analysis.methods.tm21.projection import window_start

SIX = [1000, 2000, 3000, 4000, 5000, 6000]


def averages(alpha=3e-6, b=1.0, hours=SIX, count=20, case_c=85, current_ma=350):
    stress = {"group": f"{case_c}/{current_ma}", "case_c": case_c, "current_ma": current_ma}
    return pd.DataFrame({**stress, "count": count, "hours": hours, "maintenance": b * np.exp(-alpha * np.array(hours))})


def units(count, alpha=3e-6):
    rows = [(f"L{n}", t, (100 + 9 * n) * math.exp(-alpha * t)) for n in range(count) for t in [0, *SIX]]
    return pd.DataFrame(rows, columns=["lamp", "hours", "flux_lm"])


def first(table, method="tm21", **options):
    return analyse(method, table, **options).details["conditions"][0]


def in_situ(*tables, threshold=0.9, **options):
    return analyse("tm21", pd.concat(tables), threshold=threshold, **options).details["in_situ"]


def broken_rule(table, method="tm21", **options):
    with pytest.raises(RuleError) as refusal:
        analyse(method, table, **options)
    return refusal.value.rule


def codes(result):
    return [warning.code for warning in result.warnings]


def test_lab_report_gives_its_printed_figures(outside):
    rows = analyse("tm21", outside / "lm80_report.csv").details["conditions"]
    assert [(row["case_c"], row["current_ma"]) for row in rows] == [(85, 180), (105, 180), (115, 180)]
    assert [row["alpha"] for row in rows] == pytest.approx([2.076e-6, 2.392e-6, 2.740e-6], rel=2e-3)
    assert [row["B"] for row in rows] == pytest.approx([1.004, 1.003, 1.004], abs=6e-4)
    assert {row["reported"] for row in rows} == {"L70(10k) > 60,000 h"}


def test_doe_example(outside):
    row = first(outside / "lm80_wide_20_units.csv")
    assert (row["alpha"], row["B"]) == pytest.approx((3.7283e-6, 0.97525), rel=1e-4)
    assert row["reported"] == "L70(6k) > 36,000 h"


def test_pnnl_sample_in_situ(outside):
    table = pd.read_csv(outside / "lm80_averages.csv")
    for case_c, current_ma, hours in [(95, 700, "35,500"), (95, 600, "42,200"), (100, 900, "26,200")]:
        assert in_situ(table, use={"case_c": case_c, "current_ma": current_ma})["reported"] == f"L90(10k) = {hours} h"
    assert broken_rule(table, use={"case_c": 125, "current_ma": 700}) == "range"


def test_products_in_one_group_are_fitted_apart(outside):
    a, b = analyse("tm21", outside / "bulbs_original.csv").details["conditions"]
    assert (a["raw_alpha"], a["alpha"], b["alpha"]) == pytest.approx((-1.7767e-6, 2e-6, 2.9881e-6), rel=1e-4)
    assert b["reported"] == "L70(6k) > 33,000 h"


def test_luminosity_crosses_during_the_test(outside):
    hottest = analyse("tm21", outside / "luminosity.csv").details["conditions"][-1]
    assert (round(hottest["crossing_h"]), hottest["reported_h"]) == (1304, 1300)


@pytest.mark.parametrize(("count", "cap_h"), [(10, 33_000), (19, 33_000), (20, 36_000)])
def test_cap_follows_the_units(count, cap_h):
    row = first(units(count))
    assert (row["reported"], row["reported_h"], row["capped"]) == (f"L70(6k) > {cap_h:,} h", cap_h, True)


def test_edges_of_the_rules():
    assert broken_rule(units(9)) == "units"
    assert broken_rule(averages(hours=[*SIX[:-1], 5951])) == "duration"
    assert first(averages(hours=[*SIX[:-1], 5952]))["reported"] == "L70(6k) > 35,712 h"
    assert broken_rule(averages(hours=[1000, 2000, 3049, 4000, 5000, 6000])) == "gap"
    assert first(averages(hours=[1000, 2000, 3048, 4000, 5000, 6000]))["alpha"] == pytest.approx(3e-6)
    assert broken_rule(averages(hours=SIX[1:])) == "gap"
    assert first(averages(hours=[1000, *range(5000, 10_001, 1000)]))["window_h"] == [5000, 10_000]


@pytest.mark.parametrize(
    ("hours", "start_h"),
    [
        ([24, 168, 500, *SIX], 1000),
        ([500, 952, 2000, 3000, 4000, 5000, 6048], 952),
        ([500, 1048, 2000, 3000, 4000, 5000, 5952], 1048),
        ([900, 1500, 2500, 3500, 4500, 5500, 5952], 1500),
        ([3000, 4000, 5020, 6000, 7000, 8000, 9000, 9990], 5020),
        ([4000, 4500, 5500, 6500, 7500, 8500, 9500, 10_048], 5500),
        ([4000, 4500, 5500, 6500, 7500, 8500, 9500, 10_049], 4500),
        (range(1000, 12_001, 1000), 6000),
        (range(1000, 13_001, 1000), 6000),
    ],
)
def test_window_starts_at(hours, start_h):
    assert hours[window_start(np.array(hours, dtype=float))] == start_h


def test_pnnl_window_goes_back_a_readout_and_says_so():
    result = analyse("tm21", averages(hours=[500, 1020, *SIX[1:]]), window="pnnl")
    assert result.details["conditions"][0]["window_h"] == [500, 6000]
    rule = next(rule for rule in result.details["rules"] if rule["key"] == "window")
    assert (rule["checked"], rule["override"]) == (False, "pnnl")


def test_units_read_at_their_own_hours_share_readouts():
    table = units(20, 2e-5)
    table["hours"] += np.where(table["hours"] > 0, table.index // 7 * 2 - 19, 0)
    row = first(table)
    assert row["hours"] == SIX
    assert row["reported"] == "L70(6k) = 17,800 h"  # ln(1 / 0.7) / 2e-5 = 17,834


def test_floor_on_alpha():
    assert [first(averages(alpha))["floored"] for alpha in (1.999e-6, 2e-6, 2.001e-6)] == [True, False, False]
    row = first(averages(1e-6, 0.95), threshold=0.9)
    assert (row["alpha"], row["raw_alpha"], row["B"]) == pytest.approx((2e-6, 1e-6, 0.95 * math.exp(0.006)))
    assert row["reported"] == "L90(6k) = 30,000 h"
    old = first(averages(-1e-6, 0.95), threshold=0.9, edition=2011)
    assert (old["alpha"], old["reported"]) == (pytest.approx(-1e-6), "L90(6k) > 36,000 h")


def test_crossing_overrides_the_fit():
    table = averages().assign(maintenance=[0.8, 0.68, 0.67, 0.66, 0.65, 0.64])
    row = first(table)
    assert (row["crossing_h"], row["reported"]) == (pytest.approx(1000 + 1000 * 10 / 12), "L70(6k) = 1,800 h")
    assert first(table, observed_crossings=False)["crossing_h"] is None
    assert broken_rule(averages(1e-5, 0.6), observed_crossings=False) == "crossing"


def test_lost_units_leave_the_average_and_lower_the_cap():
    table = units(22)
    table.loc[(table["lamp"] == "L0") & (table["hours"] > 0), "flux_lm"] = [90, 50, 0, 0, 0, 0]
    table = table.query("not (lamp == 'L1' and hours > 4000) and not (lamp == 'L3' and hours == 2000)")
    result = analyse("tm21", table, failures=pd.DataFrame({"lamp": ["L2"], "last_ok": 5000, "failed_by": 6000}))
    row = result.details["conditions"][0]
    assert (row["units"], row["survivors"], row["cap_h"], row["alpha"]) == (22, 19, 33_000, pytest.approx(3e-6))
    assert {"units-lost", "readings-missing"} <= set(codes(result))
    assert first(table, average_of="all")["averages"][1] < 0.98


def test_failures_among_averaged_units_lower_the_cap():
    failures = pd.DataFrame({"group": ["85/350"], "count": 2, "last_ok": 2000, "failed_by": 3000})
    assert first(averages(count=21), failures=failures)["survivors"] == 19


def test_one_broken_condition_is_named_and_costs_only_what_needs_it():
    table = pd.concat([averages(case_c=55), averages(case_c=85, count=9), averages(case_c=105)])
    result = analyse("tm21", table, use={"case_c": 105})
    rows = {row["case_c"]: row for row in result.details["conditions"]}
    assert (rows[85]["reported"], rows[85]["refusal"]["rule"], rows[55]["reported_h"]) == (None, "units", 36_000)
    assert any("85/350 has no figure. Too few units" in warning.message for warning in result.warnings)
    assert len(charts_for(result.to_dict())) == 2
    assert "None: needs 10 surviving units" in str(tables_for(result.to_dict()))
    assert broken_rule(table, use={"case_c": 70}) == "units"


def test_only_the_stresses_that_lm80_holds_must_be_steady():
    logged = averages().assign(
        ambient_c=[83, 82, 84.5, 83, 81, 83], rh_pct=[20, 35, 18, 22, 40, 20], voltage_v=np.linspace(3, 3.3, 6)
    )
    assert first(logged)["alpha"] == pytest.approx(3e-6)
    for table in (logged.drop(columns="case_c"), logged.drop(columns="current_ma"), logged.replace({40: 85})):
        assert broken_rule(table) == "constant-stress"


def test_changing_stress_is_refused():
    assert broken_rule(averages().assign(case_c=[85, 85, 85, 105, 105, 105])) == "constant-stress"
    assert first(averages().assign(case_c=[85, 85, 85, 86, 86, 86]))["case_c"] == 85.5


def test_in_situ_temperature():
    cool, hot = averages(4e-6, 1.0, case_c=55), averages(16e-6, 0.96, case_c=105, count=10)
    half_way_c = 2 / (1 / 328.15 + 1 / 378.15) - 273.15
    row = in_situ(cool, hot, use={"case_c": half_way_c})
    assert (row["alpha"], row["B"], row["cap_h"]) == pytest.approx((8e-6, 1 - 0.04 * (half_way_c - 55) / 50, 33_000))
    assert in_situ(cool, hot, use={"case_c": 60}, edition="2011")["B"] == pytest.approx(math.sqrt(0.96))
    below = in_situ(cool, hot, use={"case_c": 25, "current_ma": 100})
    assert (below["alpha"], below["cap_h"], below["taken_at"]["case_c"]) == pytest.approx((4e-6, 36_000, 55))
    assert in_situ(averages(-1e-6, case_c=55), hot, use={"case_c": 60}, edition=2011)["alpha"] == pytest.approx(16e-6)
    assert in_situ(cool, hot, use={"case_c": 105.1}, require_in_situ=False) is None
    with pytest.raises(RuleError, match=r"(?s)above the tested range.*55/350: L90\(6k\) = 26,300 h"):
        in_situ(cool, hot, use={"case_c": 105.1})


def test_in_situ_current():
    def table(high_ma):
        return pd.concat([averages(4e-6, current_ma=200), averages(8e-6, 0.98, case_c=86.5, current_ma=high_ma)])

    use = {"case_c": 85.75, "current_ma": 250}
    row = in_situ(table(400), use=use, package_power_w=0.61)
    assert (row["alpha"], row["B"]) == pytest.approx((5e-6, 0.995))
    assert in_situ(table(300), use=use, package_power_w=0.6)["alpha"] == pytest.approx(6e-6)
    assert "package-power-unknown" in codes(analyse("tm21", table(400), use=use))
    assert broken_rule(table(401), use=use) == broken_rule(table(301), use=use, package_power_w=0.6) == "current-ratio"
    assert broken_rule(table(300), use=use | {"current_ma": 301}) == broken_rule(table(300), use={"case_c": 85})


def test_nothing_goes_beyond_the_cap():
    result = analyse("tm21", averages(), use={"case_c": 85}, forecast_at=[36_000, 36_001]).to_dict()
    assert [each["estimate"] for each in result["forecast"][:2]] == [pytest.approx(math.exp(-0.108)), None]
    assert result["life"] == {}
    figures = [chart.figure for chart in charts_for(result)]
    assert max(x for figure in figures for trace in figure["data"] for x in trace["x"]) < 38_000
    text = json.dumps([result, figures, [table.rows for table in tables_for(result)]], allow_nan=False)
    assert not any(uncapped in text for uncapped in ("11889", "118900", "118,9", "119,000"))


@pytest.mark.parametrize(("count", "factor"), [(3, 3), (4, 3.5), (5, 4), (6, 4), (7, 5), (9, 5), (10, 6)])
def test_tm28_cap(count, factor):
    assert first(averages(count=count), "tm28")["reported_h"] == 6000 * factor


def test_tm28_rules_are_unchecked_and_can_be_overridden():
    assert broken_rule(units(2), "tm28") == "units"
    result = analyse("tm28", averages(hours=SIX[:3]), min_duration_h=3000, cap_factor=2)
    assert result.details["conditions"][0]["reported"] == "L70(3k) > 6,000 h"
    assert not any(rule["checked"] for rule in result.details["rules"])


@pytest.mark.parametrize("options", [{"threshold": 70}, {"use": {"junction_c": 80}}, {"edition": "2015"}])
def test_wrong_option_is_named(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        analyse("tm21", averages(), **options)


def test_auto_points_group_averages_to_tm21():
    with pytest.raises(ValueError, match="use the method tm21"):
        analyse("auto", averages())


def test_failures_in_the_calculators_sheet_lower_the_cap():
    readings = "".join(f"{hours},{1 - 3e-6 * hours:.3f}\n" for hours in [0, *SIX])
    sheet = f"Condition 1,\n85,\n350,\n20,\n1,\nHours,Flux\n{readings}".encode()
    assert first(sheet)["reported"] == "L70(6k) > 33,000 h"
