import pytest

from labtests.examples import load_hammer
from labtests.export import dataset_of, profile_of
from labtests.exposure import Exposure, exposure_in
from labtests.tables.profiles import Profile, Step
from tests.factories import make_hammer_study


def test_hammer_example_matches_the_reports_counts(api_as, client_as):
    study = load_hammer()
    rows = api_as("manager").get(f"/api/v1/studies/{study.pk}/exposure/").json()["results"]
    met = {row["serial"]: row for row in rows}
    # Section 4.2: the longest test was 1,470 h, or 35 loops, and the test ended at 1,680 h.
    assert (met["B3"]["hours"], met["B3"]["loops"], met["B3"]["joined_at_h"]) == (1470, 35, 210)
    # Section 4.3.1: all passed 100 shock cycles, and the survivors had 255 or more.
    assert min(row["shock_cycles"] for row in rows) > 100
    assert min(met[serial]["shock_cycles"] for serial in ("B3", "D2", "F1", "G1", "G2")) == 255
    # Its 540 for the longest is one loop more than its own 35 loops of 15 cycles.
    assert met["B3"]["shock_cycles"] == 35 * 15
    # Table 4-4: 245 high-brightness LEDs, 364 mid-power ones and 2 arrays.
    leds = [
        sum(row["led_h"] / row["hours"] for row in rows if row["serial"][0] in kinds) for kinds in ("ABCG", "EF", "D")
    ]
    assert leds == [245, 364, 2]
    assert set(dataset_of(study).failures["group"]) == {"Hammer"}
    client, lamp = client_as("manager"), met["F1"]["lamp"]
    for url in (f"/studies/{study.pk}/lamps/", f"/studies/{study.pk}/failures/", f"/lamps/{lamp}/"):
        assert f">{256 * 966:,}<" in client.get(url).text


def test_timeline_is_in_the_tests_hours(client_as):
    line = client_as("manager").get(f"/studies/{load_hammer().pk}/failures/").context["timeline"]
    width_h = float(line["ticks"][-1][1].replace(",", ""))
    spans = {
        bar["failure"].lamp.serial: [float(bar[name][:-1]) * width_h / 100 for name in ("joined", "last_ok", "end")]
        for bar in line["bars"]
    }
    assert spans["A1"] == pytest.approx([0, 504, 546], abs=0.02)
    assert spans["G1"] == pytest.approx([966, 1680, 1680], abs=0.02)


def test_lamp_joining_mid_shock_counts_only_the_shocks_that_it_met(db):
    profile = profile_of(make_hammer_study([]).groups.get(), 0)
    assert exposure_in(profile, 10, 21, 7) == Exposure(hours=21, loops=0.5, shock_cycles=11, lit_h=10.5, led_h=147)


def test_unswitched_stages_are_lit_and_half_stated_settings_give_no_figure():
    switched = Profile([Step(100, {}), Step(None, {"on_min": 165, "off_min": 15})])
    assert exposure_in(switched, 0, 220, None) == Exposure(220, None, None, 210, None)
    vague = Profile([Step(100, {"on_min": 5, "cycle_max_c": 80}), Step(None, {"cycles_per_day": 2})])
    assert exposure_in(vague, 0, 220, None) == Exposure(220, None, None, None, None)
