import math

import pytest
from scipy import stats

from analysis.demonstration.answer import demonstrate
from analysis.demonstration.question import Question
from analysis.methods.base import OptionError
from labtests.models import Product

URL = "/api/v1/demonstration/"
HEAT = {"activation_energy_ev": 0.4, "use_c": 25, "test_c": 120}  # a factor of 43.03, in the Hammer report


def ask(**given):
    return demonstrate(Question(**given))


@pytest.mark.parametrize(
    ("reliability", "confidence", "failures", "lamps"),
    [
        (0.9, 0.9, 0, 22),
        (0.9, 0.9, 1, 38),
        (0.9, 0.9, 2, 52),
        (0.95, 0.95, 0, 59),
        (0.99, 0.95, 0, 299),
        (0.5, 0.75, 0, 2),
    ],
)
def test_textbook_sample_sizes_are_enough_and_one_lamp_fewer_is_not(reliability, confidence, failures, lamps):
    goal = {"reliability": reliability, "confidence": confidence, "failures": failures}
    assert ask(**goal)["lamps"] == lamps
    assert ask(solve="shown", lamps=lamps, **goal)["shown"]
    assert not ask(solve="shown", lamps=lamps - 1, **goal)["shown"]


def test_22_lamps_with_no_failure_show_90_percent_at_90_percent():
    answer = ask(solve="shown", lamps=22)
    assert answer["reliability_shown"] == pytest.approx(0.1 ** (1 / 22))
    assert answer["confidence_reached"] == pytest.approx(1 - 0.9**22)
    assert "at least 90 %, at 90 % confidence. So 90 % reliability is shown." in answer["summary"]


def test_hours_follow_the_success_run_formula_and_a_cooler_truth_costs_confidence():
    answer = ask(solve="hours", lamps=10, life_h=25_000, shape=2, **HEAT)
    assert answer["test_h"] == math.ceil(25_000 / 43.03 * math.sqrt(math.log(0.1) / (10 * math.log(0.9))))
    assert ask(test_h=answer["test_h"], life_h=25_000, shape=2, **HEAT)["lamps"] == 10
    lower = next(row for row in answer["assumptions"] if row["value"] == pytest.approx(0.3))
    assert lower["test_h"] == pytest.approx(answer["test_h"] * 43.03**0.25, rel=2e-3)
    assert lower["confidence_reached"] == pytest.approx(1 - 0.1 ** (43.03**-0.5), rel=5e-3)


def test_chance_to_pass_is_that_of_weibull_lives():
    answer = ask(life_h=10_000, test_h=3000, acceleration_factor=5, shape=3, failures=1, true_life_h=17_000)
    lives = stats.weibull_min(3, scale=17_000 / stats.weibull_min(3).ppf(0.1))
    chance = next(row["chance"] for row in answer["chances"] if row["true_life_h"] == 17_000)
    assert chance == pytest.approx(stats.binom.cdf(1, answer["lamps"], lives.cdf(15_000)))


def test_with_no_shape_a_short_test_speaks_only_of_its_own_hours():
    answer = ask(solve="shown", lamps=100, life_h=25_000, test_h=6000)
    assert (answer["shown"], answer["shown_at_h"]) == (False, 6000)


@pytest.mark.parametrize(
    ("given", "place"),
    [
        ({"life_h": 25_000, "test_h": 6000}, "shape"),
        ({"solve": "hours", "lamps": 21, "life_h": 25_000}, "shape"),
        ({"solve": "shown", "lamps": 3, "failures": 3}, "failures"),
        ({"life_h": 1e7, "test_h": 1, "shape": 20}, "test_h"),
        ({"life_h": 1000, "acceleration_factor": 2, **HEAT}, "acceleration_factor"),
        ({"life_h": 1000, "activation_energy_ev": 0.4, "use_c": 25}, "test_c"),
        ({"test_h": 1000}, "life_h"),
    ],
)
def test_question_without_an_answer_names_the_box_to_change(given, place):
    with pytest.raises(OptionError) as refusal:
        ask(**given)
    assert list(refusal.value.problems) == [place]


def test_page_and_rest_take_a_claim_and_refuse_bad_input(api_as, client, user_with):
    api = api_as("manager")
    product = Product.objects.create(maker="Acme", model="A60", claim_hours=25_000, claim_failed_pct=10)
    answer = api.get(URL, {"product": product.pk, **HEAT}).json()
    assert (answer["lamps"], answer["test_h"]) == (22, 581)
    for name, value in [("reliability", 90), ("shape", "nan"), ("lamp", 3), ("product", 0), ("lamps", 5)]:
        refused = api.get(URL, {name: value})
        assert (refused.status_code, list(refused.json())) == (400, [name])

    client.force_login(user_with("technician"))
    page = "/plans/demonstration/"
    assert "Test 22 lamps. With no failure" in client.get(page).text
    shown = client.get(page, {"product": product.pk, "life_h": 5, "solve": "hours", "lamps": 10, "shape": 2, **HEAT})
    assert "Test 10 lamps for 859 h" in shown.text
    assert 'data-chart="demonstration"' in shown.text
    assert "not 1,5." in client.get(page, {"shape": "1,5"}).text
