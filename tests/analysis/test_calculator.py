import pytest
from rest_framework.test import APIClient

from reliability.accounts.models import Token

URL = "/api/v1/acceleration/"
HEAT = {"model": "arrhenius", "activation_energy_ev": 0.4, "use_temperature_c": 25}
DAMP = {"model": "peck", "activation_energy_ev": 0.333, "use_temperature_c": 25, "use_rh_pct": 40}
SHOCK = {"model": "norris-landzberg", "activation_energy_ev": 0.39}
SHOCK |= {"use_cycle_min_c": 25, "use_cycle_max_c": 65, "use_cycles_per_day": 2}
BAKE, SOAK = {"temperature_c": 120}, {"temperature_c": 85, "rh_pct": 85}
CYCLE = {"cycle_min_c": -50, "cycle_max_c": 125, "cycles_per_day": 24}
HAMMER = [stage | {"duration_h": hours} for stage, hours in [(SOAK, 6), (CYCLE, 15), (SOAK, 6), (BAKE, 15)]]


@pytest.fixture
def api(api_as):
    return api_as("manager")


@pytest.mark.parametrize(("query", "factor"), [(HEAT | BAKE, 43.03), (DAMP | SOAK, 39.60), (SHOCK | CYCLE, 63.35)])
def test_worked_examples_of_the_hammer_report_with_a_read_only_token(user_with, query, factor):
    key = Token.issue(user_with("technician"), "script", read_only=True)
    answer = APIClient().get(URL, query, headers={"Authorization": f"Bearer {key}"}).json()
    assert answer["factor"] == pytest.approx(factor, abs=0.005)


def test_strangers_are_refused(db):
    assert APIClient().get(URL, HEAT | BAKE).status_code == 401


def test_profile_is_weighted_by_time_and_names_the_stages_left_out(api):
    answer = api.post(URL, DAMP | {"stages": HAMMER, "loops": 10}).json()
    assert answer["test_h"] == 420
    assert answer["equivalent_h"] == pytest.approx(120 * 39.60, rel=2e-4)
    assert answer["factor"] == pytest.approx(39.60 * 12 / 42, rel=2e-4)
    assert [warning["message"][:7] for warning in answer["warnings"]] == ["Stage 2", "Stage 4"]


def test_cycles_are_turned_into_hours_by_their_rates(api):
    answer = api.post(URL, SHOCK | {"stages": HAMMER}).json()
    assert (answer["factor"], answer["factor_counts"]) == (pytest.approx(63.35, abs=0.005), "cycles")
    # 15 cycles of the test, and a cycle in use every 12 h.
    assert answer["equivalent_h"] == pytest.approx(15 * 63.35 * 12, rel=1e-4)


def test_thermal_cycle_spends_half_its_time_at_each_extreme(api):
    answer = api.get(URL, HEAT | {"cycle_min_c": 25, "cycle_max_c": 120}).json()
    assert answer["factor"] == pytest.approx((1 + 43.03) / 2, abs=0.005)
    assert answer["warnings"][0]["code"] == "cycle-averaged"


def test_group_gives_its_stages_and_loops(api, study):
    group = study.groups.get()
    group.stages.update(duration_h=10, ambient_c=120, junction_c=140)
    study.groups.update(loops=3)
    assert "junction_c" in api.get(URL, HEAT | {"group": group.pk}).json()["group_temperature"][0]
    answer = api.get(URL, HEAT | {"group": group.pk, "group_temperature": "ambient_c"}).json()
    assert answer["equivalent_h"] == pytest.approx(30 * group.stages.count() * 43.03, rel=2e-4)


def test_open_stage_leaves_the_whole_unknown(api):
    answer = api.post(URL, HEAT | {"stages": [HAMMER[0], BAKE]}).json()
    assert (answer["factor"], answer["warnings"][0]["code"]) == (None, "open-duration")


@pytest.mark.parametrize(
    ("query", "field", "words"),
    [
        (HEAT, "stages", "in one way"),
        (HEAT | BAKE | {"model": "eyring"}, "model", "Choose from"),
        (HEAT | BAKE | {"activation_energy_ev": "nan"}, "activation_energy_ev", "number"),
        (HEAT | BAKE | {"use_rh_pct": 40}, "use_rh_pct", "does not use"),
        (HEAT | BAKE | {"model": "peck"}, "use_rh_pct", "needs this"),
        (HEAT | BAKE | {"activation_energy_ev": 5, "use_temperature_c": -200}, "stages", "beyond any meaning"),
        (HEAT | {"temperature_c": -300}, "temperature_c", "below"),
        (HEAT | {"temperature_c": [85, 120]}, "temperature_c", "one value"),
        (HEAT | {"temp": 85}, "temp", "no such field"),
        (HEAT | {"duration_h": 5}, "stages", "no temperature"),
        (HEAT | {"group": 999}, "group", "No group"),
        (DAMP | BAKE, "stages", "No stage has"),
        (DAMP | SOAK | {"use_rh_pct": 0}, "use_rh_pct", "above 0"),
        (SHOCK | CYCLE | {"use_cycle_max_c": 25}, "use_cycle_max_c", "above its coldest"),
        (SHOCK | CYCLE | {"cycle_min_c": 130}, "stages", "Swap"),
        (SHOCK | {"cycle_min_c": 0}, "stages", "part of a thermal cycle"),
    ],
)
def test_bad_input_is_refused_by_name(api, query, field, words):
    response = api.get(URL, query)
    assert response.status_code == 400
    assert words in response.json()[field][0]


def test_presets_carry_their_citation(api):
    solder = api.get(f"{URL}presets/").json()["results"][1]
    assert (solder["lowest_ev"], solder["highest_ev"]) == (0.122, 0.393)
    assert "Table A-1" in solder["source"]


def test_page_opens_on_an_example_and_names_the_place_of_a_slip(client_as):
    client = client_as("manager")
    assert "43.03" in client.get("/calculator/").text
    page = client.get("/calculator/", HEAT | {"temperature_c": ["85", "1,5"], "use_rh_pct": "hidden"})
    assert page.context["problems"] == ["Stage 2, Temperature: Give a number, with a point as its decimal mark."]
