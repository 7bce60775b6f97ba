import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from analysis.advice.boundary import boundary, widened
from analysis.advice.evidence import sequential_block
from analysis.advice.rule import advise
from analysis.advice.uncertainty import uncertainty_of
from analysis.methods.catalogue import get_method
from analysis.runs.digest import digest_of_data, digest_of_result
from analysis.verdict import Claim, judge, judge_sequentially
from labtests.tables.columns import FAILURE_COLUMNS
from labtests.tables.dataset import Dataset, typed

USE = {"junction_c": 60.0}
FACTS = {"lamps": 10, "distribution": "lognormal", "terms": 0, "leverage": 0, "temperature": 0, "temperature_k": 0}
FACTS |= {"failed": None, "readout_h": 500, "faded_h": None}


def interval(estimate, error, confidence):
    lower, upper = np.exp(stats.norm.interval(confidence, math.log(estimate), error))
    return {"estimate": estimate, "lower": lower, "upper": upper}


def digest(error, sigma=0.1, warnings=(), **facts):
    """Ten lamps at 2000 h, with a B50 of 30,000 h whose logarithm has the standard `error`."""
    lives = {"B10": 30_000 * math.exp(-1.2816 * sigma), "B50": 30_000}
    plain = {name: interval(hours, error, 0.9) for name, hours in lives.items()}
    strict = {name: widened(plain[name], interval(hours, error, 0.995), 0.9) for name, hours in lives.items()}
    return {
        **{"life": plain, "use": USE, "time_unit": "hours", "criterion": "L70", "confidence": 0.9},
        **{"warnings": list(warnings), "tested_h": 2000, "planned_h": 3000},
        "sequential": {"replaces": {"life": strict}, "uncertainty": FACTS | facts},
    }


def advice_on(hours, found):
    claim = Claim(hours, 70, 50)
    return advise(claim, found, USE, judge_sequentially(claim, found, USE))


@pytest.mark.parametrize("error", [0.02, 0.3, 1.0])
def test_boundary_is_where_the_mixed_likelihood_ratio_reaches_twenty(error):
    seen, prior = float(boundary(error)) * error, stats.halfnorm(scale=math.log(1.5))
    mixed = integrate.quad(lambda true: stats.norm.pdf(seen, true, error) * prior.pdf(true), 0, 6, points=[seen])[0]
    assert mixed / stats.norm.pdf(seen, 0, error) == pytest.approx(20, rel=1e-3)


def test_five_hundred_looks_keep_false_support_under_five_per_cent():
    looks = np.arange(1, 501)
    z = np.random.default_rng(1).standard_normal((2000, 500)).cumsum(axis=1) / np.sqrt(looks)
    assert (z > boundary(1 / np.sqrt(looks))).any(axis=1).mean() < 0.05 < 0.3 < (z > 1.645).any(axis=1).mean()


def test_a_heavy_tail_of_the_method_is_kept_and_an_open_end_stays_open():
    found = widened(interval(1000, 0.15, 0.9), {"estimate": 1000, "lower": 400, "upper": None}, 0.9)
    assert found["lower"] <= 400
    assert found["upper"] is None


def test_what_one_look_supports_may_need_more_hours_under_many():
    found, claim = digest(0.15), Claim(22_000, 70, 50)
    assert judge(claim, found, USE).outcome == "supported"
    assert judge_sequentially(claim, found, USE).outcome == "not-yet-shown"
    advice = advice_on(22_000, found)
    assert (advice.action, advice.more_hours % 500) == ("go-on", 0)
    assert advice.chance >= advice.chance_supported >= 0.75
    assert "beyond the plan" in advice.reason
    assert advice.more_hours > advice_on(20_000, found).more_hours


@pytest.mark.parametrize(
    ("hours", "warnings", "action"),
    [
        (10_000, [], "settled"),
        (90_000, [], "settled"),
        (10_000, ["few-trials"], "too-early"),
        (10_000, ["few-trials", "lack-of-fit"], "mend-first"),
    ],
)
def test_advice_follows_the_verdict_and_its_doubts(hours, warnings, action):
    assert advice_on(hours, digest(0.15, warnings=warnings)).action == action


def test_hardly_faded_lamps_wait_for_a_sixth_of_the_claim():
    assert advice_on(18_000, digest(0.05, warnings=["time-extrapolation"])).more_hours == 18_000 / 6 - 2000


def test_no_hours_are_promised_while_dead_lamps_hold_the_claim_back():
    found, with_deaths = digest(0.15), {"B50": interval(20_000, 0.3, 0.995)}
    for each in (found, found["sequential"]["replaces"]):
        each["limits"] = [
            {"label": "L70", "quantity": "flux_lm", "life": each["life"], "life_with_outright": with_deaths}
        ]
    assert advice_on(22_000, found).action == "mend-first"


def test_scatter_between_lamps_calls_for_more_lamps():
    advice = advice_on(24_000, digest(0.15, sigma=0.5))
    assert advice.action == "time-will-not-help"
    # 2.8 to 2.9 standard errors of 0.15 have to shrink to ln(30/24).
    assert 10 + advice.remedies[0].lamps == pytest.approx(10 * (2.87 * 0.15 / math.log(1.25)) ** 2, abs=2)


@pytest.mark.parametrize(("facts", "kind"), [({"temperature": 0.03}, "temperature"), ({"leverage": 3}, "stress-level")])
def test_the_source_that_time_leaves_names_the_remedy(facts, kind):
    advice = advice_on(24_000, digest(0.15, **facts))
    assert (advice.action, advice.remedies[0].kind) == ("time-will-not-help", kind)
    assert sum(advice.sources.values()) == pytest.approx(1)


def failure_test(mode, temperatures_c=(60,)):
    lives = stats.weibull_min(4, scale=3000).ppf((np.arange(12) + 0.5) / 12)
    rows = pd.concat(
        pd.DataFrame({"group": str(each), "last_ok": lives, "failed_by": lives, "count": 1, "mode": mode})
        for each in temperatures_c
    )
    stages = pd.DataFrame({"group": map(str, temperatures_c), "duration_h": 5000, "junction_c": temperatures_c})
    return Dataset(failures=typed(rows.reindex(columns=list(FAILURE_COLUMNS))), stages=typed(stages))


@pytest.mark.parametrize(("mode", "action"), [("L70", "settled"), ("driver", "mend-first"), ("L80", "mend-first")])
def test_failure_test_speaks_for_light_only_where_fading_counts_as_failure(mode, action):
    method, dataset = get_method("life"), failure_test(mode)
    options = method.parse({"use": USE, "interval": "wald"})
    result = method.apply(dataset, options).to_dict()
    found = digest_of_data(dataset) | digest_of_result(result)
    found["sequential"] = sequential_block(method, dataset, options.model_dump(mode="json"), result)
    assert advice_on(1000, found).action == action


def test_extrapolation_and_temperature_errors_follow_the_line_through_two_levels():
    result = {"details": {"selection": {}}, "use": USE, "time_unit": "hours"}
    result["parameters"] = {"activation_energy_ev": {"estimate": 0.5, "lower": 0.4}}
    facts = uncertainty_of(failure_test("", (85, 105)), {"temperature_uncertainty_k": 2}, result)
    kelvin = np.array([60, 85, 105]) + 273.15
    beyond = (1 / kelvin[0] - 1 / kelvin[1]) / (1 / kelvin[1] - 1 / kelvin[2])
    weights = np.array([1, 1 + beyond, beyond])
    assert facts["leverage"] == pytest.approx((weights[1:] ** 2).sum() / 12 - 1 / 24)
    assert facts["temperature"] == pytest.approx(((weights * 0.5 / 8.617333e-5 / kelvin**2 * 2) ** 2).sum(), rel=1e-3)
