import pytest

from analysis.verdict import Claim, judge

USE = {"junction_c": 60}
DIGEST = {
    "life": {
        "B10": {"estimate": 12_000, "lower": 10_000, "upper": 14_000},
        "B50": {"estimate": 25_000, "lower": 20_000, "upper": 30_000},
    },
    "use": USE,
    "time_unit": "hours",
    "criterion": "L70",
    "warnings": ["few-lamps"],
}


@pytest.mark.parametrize(
    ("hours", "failed_pct", "outcome"),
    [
        (20_000, 50, "supported"),
        (20_001, 50, "not-yet-shown"),
        (30_000, 50, "not-yet-shown"),
        (30_001, 50, "contradicted"),
        (15_000, 10, "contradicted"),
        (10_000, 20, "supported"),
        (15_000, 20, "not-yet-shown"),
        (31_000, 20, "contradicted"),
        (100, 5, "not-yet-shown"),
    ],
)
def test_interval_decides(hours, failed_pct, outcome):
    assert judge(Claim(hours, 70, failed_pct), DIGEST, USE).outcome == outcome


@pytest.mark.parametrize(
    ("change", "use", "cause"),
    [
        ({"life": {}}, USE, "no lifetime estimate"),
        ({}, {}, "no use condition"),
        ({}, {"junction_c": 80}, "not for the study's use condition"),
        ({"criterion": "L50"}, USE, "the estimate about L50"),
        ({"time_unit": "cycles"}, USE, "in cycles"),
        ({"warnings": ["lack-of-fit"]}, USE, "does not describe the readings"),
    ],
)
@pytest.mark.parametrize("hours", [1000, 100_000])
def test_estimate_of_something_else_or_in_doubt_settles_nothing(change, use, cause, hours):
    verdict = judge(Claim(hours, 70, 50), DIGEST | change, use)
    assert verdict.outcome == "not-yet-shown"
    assert cause in verdict.reason


@pytest.mark.parametrize(("tested_h", "outcome"), [(2999, "not-yet-shown"), (3000, "supported")])
def test_lamps_that_hardly_faded_support_a_claim_only_to_six_times_the_test(tested_h, outcome):
    digest = DIGEST | {"warnings": ["time-extrapolation"], "tested_h": tested_h}
    assert judge(Claim(18_000, 70, 50), digest, USE).outcome == outcome
