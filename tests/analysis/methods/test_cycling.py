import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.engine.switching import first_failure
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError

# Recomputed from the coefficients and temperatures in Tables 2, 3, 4 and 6 of Padmasali, Lokesh and Kini.
PAPER = {
    "m1": ([3049, 4531, 11178], -4.859, -3976, [23376, 50649, 111943], -1.510, 1122),
    "m2": ([3051, 6219, 9003], 2.320, 7019, [28565, 52209, 99196], -1.884, 191.8),
    "m3": ([4399, 6179, 10874], -0.7317, 2411, [25858, 42832, 102717], -11.25, -12282),
}
CORNERS = [(40, 70), (20, 70), (70, 100), (50, 100)]
USE = {"ambient_c": 25, "junction_c": 55}
USE_LIFE = 20_000


def paper(model="m1"):
    return pd.read_csv(Path(__file__).parents[3] / "labtests" / "examples" / f"cycling_{model}.csv")


def true_life(ambient, junction):
    """Equation 5 with n = 2 and a = 4000 K."""
    return USE_LIFE / (((junction - ambient) / 30) ** 2 * np.exp(4000 * (1 / 328.15 - 1 / (junction + 273.15))))


def lamps(conditions=CORNERS, multiples=(1,)):
    return pd.DataFrame(
        {
            "lamp": f"{ambient}-{junction}-{number}",
            "cycles": cycles,
            "ambient_c": ambient,
            "junction_c": junction,
            "maintenance": 0.7 ** (cycles / (multiple * true_life(ambient, junction))),
        }
        for ambient, junction in conditions
        for number, multiple in enumerate(multiples)
        for cycles in (0, 500, 1000, 1500)
    )


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("model", PAPER)
def test_papers_lives_and_coefficients_need_no_use_condition(model):
    light, n, a, capacitor, esr_n, esr_a = PAPER[model]
    result = analyse("cycling", paper(model))
    conditions = result.details["cycling_conditions"]
    assert [each["lives"]["light"] for each in conditions] == pytest.approx(light, abs=0.5)
    assert [each["lives"]["capacitor"] for each in conditions] == pytest.approx(capacitor, abs=0.5)
    assert {each["first_to_fail"] for each in conditions} == {"light"}
    found = {name: value.estimate for name, value in result.parameters.items()}
    assert found == pytest.approx({"n": n, "a": a, "esr_n": esr_n, "esr_a": esr_a}, rel=5e-4)
    assert (result.time_unit, result.use["ambient_c"]) == ("cycles", 27)
    assert codes(result).count("no-degrees-of-freedom") == 2
    assert "ill-conditioned" in codes(result)
    assert codes(result).count("unphysical-exponent") == (n < 0) + (esr_n < 0)
    assert codes(result).count("unphysical-activation-energy") == (a < 0) + (esr_a < 0)


def test_averaged_lamps_give_a_mean_life_in_years_and_no_scatter():
    result = analyse("cycling", paper(), use={"ambient_c": 27}, switchings_per_day=4).to_dict()
    nothing = {"estimate": None, "lower": None, "upper": None}
    assert result["life"] == {"B1": nothing, "B10": nothing, "B63.2": nothing} | {
        "B50": nothing | {"estimate": pytest.approx(11178, abs=0.5)}
    }
    assert result["details"]["years"]["life"]["B50"]["estimate"] == pytest.approx(11178 / 4 / 365.25, rel=1e-4)
    assert [chart.key for chart in charts_for(result)] == ["cycling-paths", "cycling-esr", "cycling-lives"]
    table = next(table for table in tables_for(result) if table.key == "cycling-conditions")
    assert table.rows[0] == ["DT-A (80 °C)", "3,050 cycles", "23,400 cycles", "Light", "2.09"]


def test_capacitor_can_fail_first_or_stand_alone():
    low = analyse("cycling", paper(), esr_threshold_ohm=0.16)
    assert low.details["first_to_fail"] == "capacitor"
    assert low.life["B50"].estimate == pytest.approx(np.log(0.16 / 0.141) / 1.75e-5, rel=1e-5)
    for alone in (
        analyse("cycling", paper().drop(columns="maintenance")),
        analyse("cycling", paper(), quantity="esr_ohm"),
    ):
        assert alone.life["B50"].estimate == pytest.approx(111943, abs=0.5)


def test_other_threshold_and_other_quantity():
    assert analyse("cycling", paper(), threshold=0.8).life["B50"].estimate == pytest.approx(
        np.log(1.01 / 0.8) / 3.28e-5
    )
    leaks = paper().rename(columns={"esr_ohm": "leak"})
    result = analyse("cycling", leaks, quantity="leak", threshold=1, peak_temperature="capacitor_c")
    assert result.parameters["n"].estimate == pytest.approx(-1.510, rel=5e-4)


def test_four_conditions_recover_the_law_and_carry_it_to_use():
    result = analyse("cycling", lamps(), use=USE)
    assert (result.parameters["n"].estimate, result.parameters["a"].estimate) == pytest.approx((2, 4000))
    assert result.life["B50"].estimate == pytest.approx(USE_LIFE)
    assert set(codes(result)) == {"no-lamp-scatter", "stress-extrapolation", "time-extrapolation"}


def test_more_conditions_are_fitted_by_least_squares():
    table = lamps()
    table.loc[table["ambient_c"] == 40, "maintenance"] **= 1.2
    rates = [(1.2 if ambient == 40 else 1) / true_life(ambient, junction) for ambient, junction in CORNERS]
    design = [[1, np.log(junction - ambient), -1 / (junction + 273.15)] for ambient, junction in CORNERS]
    _, n, a = np.linalg.lstsq(design, np.log(rates))[0]
    found = analyse("cycling", table, use=USE).parameters
    assert (found["n"].estimate, found["a"].estimate) == pytest.approx((n, a))
    assert found["n"].lower < n < found["n"].upper


def test_several_lamps_a_condition_give_b_lives_with_intervals():
    logs = np.array([-0.2, 0, 0.2])
    result = analyse("cycling", lamps(multiples=np.exp(logs)), use=USE, distribution="lognormal", resamples=200)
    early = result.life["B10"]
    assert early.estimate == pytest.approx(USE_LIFE * np.exp(-1.281552 * logs.std()), rel=1e-5)
    assert early.lower < early.estimate < early.upper
    assert (result.parameters["n"].estimate, result.parameters["a"].estimate) == pytest.approx((2, 4000), rel=1e-5)
    json.dumps([chart.figure for chart in charts_for(result.to_dict())], allow_nan=False)


def test_two_alike_parts_fail_sooner_than_either():
    shares = np.array([0.001, 0.01, 0.1, 0.5, 0.9])
    part = 1000 * (-np.log1p(-shares)) ** (1 / 3)
    assert first_failure(shares, [part, part]) == pytest.approx(part / 2 ** (1 / 3))


def test_lamp_that_went_dark_counts_as_failed():
    table = lamps([(25, 55)], multiples=(0.9, 1, 1.1, 1.2))
    sound = analyse("cycling", table, resamples=200)
    table.loc[3, "maintenance"] = 0
    result = analyse("cycling", table, resamples=200)
    assert result.life["B10"].estimate < sound.life["B10"].estimate / 2
    assert "outright-failures" in codes(result)


def test_flat_capacitor_does_not_limit_life_and_a_bent_path_is_flagged():
    table = paper().assign(esr_ohm=0.1)
    assert analyse("cycling", table).life["B50"].estimate == pytest.approx(11178, abs=0.5)
    table["maintenance"] = 1 - 0.2 * (table["cycles"] / 4000) ** 2
    assert {"no-decay", "lack-of-fit"} <= set(codes(analyse("cycling", table)))


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (lamps().rename(columns={"cycles": "hours"}), {}, "do not count switching cycles"),
        (lamps().assign(maintenance=1), {}, "No reading moves"),
        (lamps().query("cycles == 500"), {}, "two readouts"),
        (lamps([(40, 70), (50, 100)]), {"use": USE}, "three conditions"),
        (lamps(), {"use": {"ambient_c": 25}}, "needs ambient_c and a junction_c"),
        (paper(), {"use": {"ambient_c": 30, "capacitor_c": 40}}, "life of the light cannot"),
        (paper(), {"use": {"ambient_c": 60, "junction_c": 50}}, "below ambient_c"),
        (paper(), {"esr_threshold_ohm": 0.1}, "already meets"),
        (paper(), {"threshold": 70}, "0.7 for L70"),
        (paper(), {"switchings_per_day": 0}, "switchings_per_day"),
    ],
)
def test_what_cannot_be_answered_says_why(table, options, cause):
    with pytest.raises(DataError, match=cause):
        analyse("cycling", table, **options)
