import pandas as pd
import pytest

from analysis import analyse

LOOP = [(10, 85), (5, 120)]
FAILURES = pd.DataFrame({"group": list("AAABB"), "last_ok": [30, 60, 90, 41, 71], "failed_by": [45, 75, 105, 56, 86]})


def with_second_group(steps):
    rows = [(group, *step) for group, own in {"A": LOOP * 8, "B": steps}.items() for step in own]
    return analyse("life", FAILURES, stages=pd.DataFrame(rows, columns=["group", "duration_h", "ambient_c"]))


def test_lamps_that_joined_mid_loop_are_fitted_in_the_loops_hours():
    result = with_second_group([(6, 85), (5, 120), *LOOP * 7])
    assert result.log_likelihood == pytest.approx(analyse("life", FAILURES.drop(columns="group")).log_likelihood)
    assert "test-hours" in [warning.code for warning in result.warnings]


@pytest.mark.parametrize("steps", [[(200, 85)], [(5, 85), (10, 120)] * 8])
def test_other_profile_at_the_same_levels_needs_a_use_condition(steps):
    with pytest.raises(ValueError, match="different stresses"):
        with_second_group(steps)


def test_result_names_a_lamp_that_may_be_in_the_wrong_group():
    rows = [
        (lamp, hours, 120 if hours <= 200 else 100, 1 - rate * (min(hours, 200) + max(hours - 200, 0) / 2))
        for lamp, rate in enumerate([2e-4, 2.2e-4, 2.4e-4, 2.7e-4, 3e-4])
        for hours in (0, 100, 200, 300, 400)
        if lamp or hours not in (100, 200)
    ]
    table = pd.DataFrame(rows, columns=["lamp", "hours", "junction_c", "maintenance"])
    assert analyse("step-stress", table, use={"junction_c": 60}).warnings[0].code == "stray-group"
