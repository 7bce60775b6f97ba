import json
import math
from itertools import pairwise, product

import pytest

from analysis.charts.plans import search_charts
from analysis.methods.base import OptionError
from analysis.planning import search
from analysis.planning.design import Design
from analysis.planning.evaluate import evaluate
from analysis.planning.limits import ChamberSlot, Limits
from analysis.planning.search_rules import breach
from analysis.planning.values import PlanningValues, Target

FADING = PlanningValues(
    use_c=59, rise_k=28, median_life_h=21_700, activation_energy_ev=0.5, shape=5.4, reading_noise_pct=0.3
)
DYING = PlanningValues(
    kind="failure", temperature="ambient_c", use_c=45, median_life_h=60_000, activation_energy_ev=0.7, shape=2
)
OVEN = ChamberSlot(id=1, name="Oven")
SMALL = {"max_temperature_c": 118, "deadline_h": 1200, "lamps": 10, "min_readout_interval_h": 150, "chambers": [OVEN]}


def find(values=FADING, claim_h=None, studies=0, **limits):
    return search.find_plan(values, Target(claim_h=claim_h), Limits(**SMALL | limits), studies=studies)


def test_every_plan_keeps_to_the_limits_and_the_chambers():
    hot = ChamberSlot(id=1, name="<Hot>", min_c=70, max_c=85, capacity=6)
    booked = ChamberSlot(id=2, name="Booked", min_c=45, max_c=75, capacity=30, free_from_h=300)
    result = find(deadline_h=1700, lamps=16, max_readings=110, chambers=[hot, booked])
    assert {"two-level", "step-down"} <= {plan["family"] for plan in result["plans"]}
    for plan in result["plans"]:
        assert plan["lamps"] <= 16
        assert plan["readings"] <= 110
        for booking in plan["bookings"]:
            chamber, group = (hot, booked)[booking["chamber_id"] - 1], "AB".index(booking["group"])
            assert chamber.min_c <= booking["ambient_c"] == round(booking["ambient_c"]) <= chamber.max_c
            assert plan["design"]["groups"][group]["lamps"] <= chamber.capacity
            assert chamber.free_from_h <= booking["start_h"] < booking["end_h"] <= 1700
        one, other = plan["bookings"]
        assert one["chamber"] != other["chamber"] or one["end_h"] <= other["start_h"]
    front = [result["plans"][index] for index in result["front"]]
    assert all(a["chamber_hours"] < b["chamber_hours"] and a["precision"] > b["precision"] for a, b in pairwise(front))
    json.dumps(result, allow_nan=False)
    assert "<Hot>" not in json.dumps([chart.figure for chart in search_charts(result, 0)], allow_nan=False)


def test_no_stepped_plan_on_a_grid_is_more_precise():
    grid = []
    for other_c, first_h, order in product(range(35, 85, 5), (450, 600, 750), (1, -1)):
        first_c, second_c = (90, other_c)[::order]
        stages = [{"ambient_c": first_c, "duration_h": first_h}, {"ambient_c": second_c, "duration_h": 1200 - first_h}]
        evaluation = evaluate(
            FADING, Design(groups=[{"lamps": 10, "stages": stages}], readout_interval_h=150), Target()
        )
        grid.append(math.inf if breach(FADING, evaluation) else evaluation["life"]["with_temperature"]["factor"])
    result = find()
    best = result["plans"][result["best"]]
    assert best["precision"] <= min(grid) < math.inf
    spread = next(row for row in best["sensitivity"] if row["label"] == "Lamp-to-lamp spread")
    assert spread["low_precision"] < best["precision"] < spread["high_precision"] <= best["worst_precision"]


def test_more_noise_is_never_shown_as_more_precision():
    values = PlanningValues(
        use_c=60, rise_k=30, median_life_h=36_000, activation_energy_ev=0.45, shape=8, reading_noise_pct=0.3
    )
    result = find(values, max_temperature_c=120, deadline_h=1400, lamps=24, min_readout_interval_h=72)
    for plan in result["plans"]:
        noise = next(row for row in plan["sensitivity"] if row["label"] == "Reading noise")
        assert noise["low_precision"] < plan["precision"] < (noise["high_precision"] or math.inf)


def test_failure_plan_expects_failures_at_each_level_and_most_lamps_at_the_cooler():
    chambers = [OVEN, ChamberSlot(name="Second")]
    plan = find(DYING, lamps=40, deadline_h=3000, min_readout_interval_h=300, chambers=chambers)["plans"][0]
    cool, hot = plan["evaluation"]["stages"]
    assert min(cool["expected_failures"], hot["expected_failures"]) >= 5
    assert cool["lamps"] > hot["lamps"]
    assert hot["temperature_c"] == 118


@pytest.mark.parametrize("wanted", [{"wanted_precision": 1.5}, {"wanted_chance": 0.6}])
def test_cheapest_plan_that_will_do_is_recommended(wanted):
    result = find(claim_h=9000, deadline_h=2400, min_readout_interval_h=200, **wanted)
    plan = result["plans"][result["recommended"]]
    assert plan["precision"] <= wanted.get("wanted_precision", math.inf)
    assert plan["chance"] >= wanted.get("wanted_chance", 0)
    assert plan["chamber_hours"] == min(each["chamber_hours"] for each in result["plans"] if each["meets"]) < 2400


@pytest.mark.parametrize(
    ("limits", "binds"),
    [
        ({"lamps": 3}, "lamps"),
        ({"deadline_h": 100}, "deadline_h"),
        ({"max_readings": 12}, "max_readings"),
        ({"max_temperature_c": 40}, "max_temperature_c"),
        ({"wanted_precision": 1.3}, "lamps"),
    ],
)
def test_impossible_request_gets_the_nearest_plan_and_a_limit_whose_move_is_enough(limits, binds):
    result = find(**limits)
    assert not result["feasible"]
    assert result["plans"][result["recommended"]]["within_limits"] == ("wanted_precision" in limits)
    needed = next(binding["needed"] for binding in result["binding"] if binding["limit"] == binds)
    assert find(**limits | {binds: needed})["feasible"]


def test_chambers_that_are_too_cool_are_named():
    result = find(DYING, lamps=30, chambers=[ChamberSlot(name="Room", max_c=40)])
    assert "The hottest reaches 40 °C" in result["summary"]


def test_limits_that_bind_together_are_named_together():
    result = find(lamps=3, chambers=[ChamberSlot(name="Cold", max_c=20)])
    assert result["binding"][0]["message"].endswith("together would do: lamps at hand 5, other chambers.")
    assert result["plans"][0]["lamps"] == 5


def test_no_test_is_offered_to_show_a_false_claim():
    result = find(claim_h=50_000, wanted_chance=0.8)
    assert [binding["limit"] for binding in result["binding"]] == ["claim_h"]
    with pytest.raises(OptionError, match="needs a claim"):
        find(wanted_chance=0.8)


def test_plan_that_simulation_rejects_gives_way_to_another_family(monkeypatch):
    refusals = iter([10, 0])
    figures = {"sd_log": 0.2, "factor": 1.4}

    def check(*_, **__):
        return {"studies": 20, "refused": next(refusals), "predicted": figures, "simulated": figures}

    monkeypatch.setattr(search, "check", check)
    result = find(studies=20)
    assert result["plans"][result["recommended"]]["family"] != result["plans"][result["best"]]["family"]
    assert "10 of 20 simulated studies gave no life" in result["warnings"][0]["message"]


def test_progress_rises_and_can_cancel():
    shares = []

    def progress(done, step):
        shares.append(done)
        if "study 2 " in step:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        search.find_plan(FADING, Target(), Limits(**SMALL), progress)
    assert 0 <= shares[0] < shares[-1] < 1
    assert shares == sorted(shares)
