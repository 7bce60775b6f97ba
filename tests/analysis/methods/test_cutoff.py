import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.methods.catalogue import get_method
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError
from labtests.tables.read import read_dataset
from reliability.cli.analyse import main

EXAMPLES = Path(__file__).parents[3] / "labtests" / "examples"
QUICK = {"interval": "wald"}
# Hao et al., Applied Optics 58 (2019), Table 3: each lamp's projected life at each cut-off.
TABLE_3 = {
    3000: [14470, 11611, 5063, 11638, 10409, 10333, 8819, 12709, 9748, 9323],
    6000: [19914, 16104, 8386, 17028, 15955, 15034, 12572, 18600, 13859, 15031],
    9000: [22346, 20022, 10630, 19242, 18102, 17354, 13199, 18326, 14430, 16854],
    12000: [20986, 19522, 11450, 19263, 17555, 18234, 13412, 17230, 15053, 17054],
    15000: [20855, 18451, 11797, 18285, 17251, 18212, 14076, 16937, 15523, 17119],
}


def readings():
    """Made-up readings whose exponential through 1, fitted up to each cut-off, gives the lives of Table 3."""
    hours = np.array(list(TABLE_3), dtype=float)[:, None]
    weighted_sums = np.log(0.7) / np.array(list(TABLE_3.values())) * np.cumsum(hours**2, axis=0)
    values = np.exp(np.diff(weighted_sums, axis=0, prepend=0) / hours)
    table = pd.DataFrame(values).assign(hours=hours)
    return table.melt("hours", var_name="lamp", value_name="maintenance")


def cuts(result):
    return result.details["cutoff"]["cuts"]


def test_papers_errors_at_each_cutoff():
    reference = EXAMPLES / "room_temperature_lives.csv"
    result = analyse("cutoff", readings(), reference=reference, observed_crossings=False, tolerance_pct=3, **QUICK)
    block = result.details["cutoff"]
    assert [cut["at"] for cut in cuts(result)] == list(TABLE_3)
    assert [cut["error_pct"] for cut in cuts(result)] == pytest.approx([-37.5, -8.2, 2.7, 2.4, 1.4], abs=0.06)
    assert (block["against"], block["target"], block["settled_at"]) == (
        "reference",
        pytest.approx(16867, abs=0.5),
        9000,
    )
    assert "from 9,000 h on" in result.summary


def test_its_own_answer_is_the_final_one_and_never_settles_against_itself():
    result, final = (analyse(method, readings(), **QUICK) for method in ("cutoff", "decay"))
    assert (result.life, result.parameters) == (final.life, final.parameters)
    assert result.warnings[: len(final.warnings)] == final.warnings
    strict = analyse("cutoff", readings(), tolerance_pct=0.001, **QUICK)
    assert (strict.details["cutoff"]["settled_at"], strict.warnings[-1].code) == (None, "against-final-estimate")


def test_passing_through_the_allowed_error_is_not_settling():
    result = analyse("cutoff", readings(), observed_life=15484, tolerance_pct=1, **QUICK)
    assert abs(cuts(result)[1]["error_pct"]) < 1
    assert result.details["cutoff"]["settled_at"] is None


def test_later_readings_and_deaths_do_not_change_an_earlier_cut():
    deaths = pd.DataFrame({"lamp": [0, 1], "last_ok": [6000, 10000], "failed_by": [9000, 10000]})
    result = analyse("cutoff", readings(), failures=deaths, cutoffs=6000, **QUICK)
    then = analyse("decay", readings().query("hours <= 6000"), **QUICK).life["B50"]
    assert [cuts(result)[0][side] for side in ("estimate", "lower", "upper")] == [then.estimate, then.lower, then.upper]


def test_later_failures_become_survivors_and_a_cut_without_estimate_says_why():
    lives = pd.read_csv(EXAMPLES / "room_temperature_lives.csv")
    result = analyse("cutoff", lives, cutoffs=[6000, 17000, 30000], distribution="exponential", **QUICK)
    nothing, early, _ = cuts(result)
    assert early["estimate"] == pytest.approx(np.log(2) * lives["failed_by"].clip(upper=17000).sum() / 6)
    assert nothing["estimate"] is None
    stored = result.to_dict()
    assert nothing["reason"] in tables_for(stored)[0].note
    assert stored["details"]["cutoff"]["against"] == "observed"
    assert "cutoff-after-end" in [warning.code for warning in result.warnings]
    charts = charts_for(stored)
    assert [chart.key for chart in charts[:2]] == ["cutoff", "cutoff-error"]
    json.dumps([chart.figure for chart in charts], allow_nan=False)


def test_step_stress_has_no_estimate_before_its_second_stage_and_progress_only_rises():
    method, shares = get_method("cutoff"), []
    options = method.parse({"use": {"junction_c": 59}, "cutoffs": [300, 600], "resamples": 200})
    result = method.apply(read_dataset(EXAMPLES / "step_down_lide.csv"), options, lambda done, _: shares.append(done))
    assert "only one temperature" in cuts(result)[0]["reason"]
    assert result.life["B63.2"].estimate == pytest.approx(23202, rel=1e-3)
    assert shares == sorted(shares)
    assert 0.5 < shares[-1] <= 1


def test_command_line_cuts_a_cycling_test_in_cycles(capsys):
    words = ["--base-method", "cycling", "--cutoffs", "500", "2000", "--threshold", "0.8", "--json"]
    assert main(["cutoff", str(EXAMPLES / "cycling_m1.csv"), *words]) == 0
    result = json.loads(capsys.readouterr().out)
    life = pytest.approx(np.log(1.01 / 0.8) / 3.28e-5, rel=1e-5)
    assert [cut["estimate"] for cut in result["details"]["cutoff"]["cuts"]] == [None, life, life]


@pytest.mark.parametrize("base", ["decay", "colour-shift"])
def test_stored_options_keep_each_methods_own_defaults(base):
    cutoff, method = get_method("cutoff"), get_method(base)
    stored = cutoff.parse({"base_method": base}).model_dump(mode="json")
    assert method.parse(cutoff.parse(stored).passed_on(method)) == method.parse({})


def test_form_passes_on_the_methods_own_options(study, client_as):
    client, url = client_as("engineer"), f"/studies/{study.pk}/runs/new/?method=cutoff"
    ticked = {field.name: "on" for field in client.get(url).context["form"] if field.value() is True}
    client.post(url, ticked | {"base_method": "decay", "cutoffs": "3000 6000", "burn_in": "500"})
    assert study.runs.get().options == {"base_method": "decay", "cutoffs": [3000, 6000], "burn_in": 500}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"base_method": "cutoff"}, "base_method"),
        ({"base_method": "life", "burn_in": 5}, "life has no such option"),
        ({"switchings_per_day": 5}, "decay has no such option"),
        ({"confidence": 90}, "confidence"),
        ({"cutoffs": [0]}, "above 0"),
        ({"cutoffs": [15000]}, "earlier time"),
        ({"cutoffs": range(1, 40)}, "at most 30"),
    ],
)
def test_wrong_options_say_why(options, cause):
    with pytest.raises(DataError, match=cause):
        analyse("cutoff", readings(), **QUICK, **options)
