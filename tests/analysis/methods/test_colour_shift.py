import numpy as np
import pandas as pd
import pytest

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.engine.planck import planckian_uv
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError
from tests.analysis.methods.lamps import EXAMPLES, codes, message

HAO = pd.read_csv(EXAMPLES / "room_temperature_colour.csv")
PACE = 1 + HAO["lamp"].str[1:].astype(int) / 50


def colour_shift(table, **options):
    return analyse("colour-shift", table, interval="wald", **options)


def with_coordinates(table):
    table = pd.concat([table.drop_duplicates("lamp").assign(hours=0, delta_uv=0), table])
    shift = table.pop("delta_uv")
    return table.assign(u_prime=0.248 - 0.6 * shift, v_prime=0.520 - 0.8 * shift)


def test_room_temperature_lamps_give_the_recomputed_values_at_each_threshold():
    result = colour_shift(HAO)
    lives = result.details["colour_lives"]
    found = [block["parameters"][name]["estimate"] for block in lives for name in ("shape", "scale")]
    assert found == pytest.approx([4.489, 7236, 3.496, 11570, 3.584, 18089], rel=1e-3)
    assert result.parameters["scale"].estimate == pytest.approx(11570, rel=1e-3)
    # Hao et al. (2019), Table 4, lamp 1.
    assert list(result.details["lamps"][0]["path"].values()) == pytest.approx(
        [6.45e-3, 1.34e-5, -6.28e-3, -2.97e-4], 1e-3
    )


def test_size_of_the_shift_alone_gives_no_diagram_and_says_why():
    result = colour_shift(HAO).to_dict()
    assert "chromaticity" not in [chart.key for chart in charts_for(result)]
    assert "needs u′ and v′" in next(table.note for table in tables_for(result) if table.key == "colour-lives")


def test_coordinates_give_the_same_life_and_a_diagram_with_equal_axes():
    result = colour_shift(with_coordinates(HAO), threshold=0.008).to_dict()
    assert result["parameters"]["scale"]["estimate"] == pytest.approx(18089, rel=1e-3)
    figure = next(chart.figure for chart in charts_for(result) if chart.key == "chromaticity")
    circle = next(trace for trace in figure["data"] if trace["name"] == "Δu′v′ = 0.008")
    assert np.hypot(np.array(circle["x"]) - 0.248, np.array(circle["y"]) - 0.520) == pytest.approx(0.008, abs=2e-6)
    assert figure["layout"]["yaxis"]["scaleanchor"] == "x"


def test_coordinates_first_read_late_are_warned_of():
    table = with_coordinates(HAO).query("lamp != 'R03' or hours > 0")
    assert "lamp R03" in message(colour_shift(table), "no-initial-reading")


def test_locus_passes_through_cie_illuminant_a():
    x, y = 0.44757, 0.40745
    assert planckian_uv(np.array(2856.0)) == pytest.approx(np.array([4 * x, 9 * y]) / (12 * y - 2 * x + 3), abs=2e-4)


@pytest.mark.parametrize(("l70_h", "first"), [(40_000, "colour"), (4000, "lumen"), (10_000, "undecided")])
def test_lumen_life_stands_beside_the_colour_life(l70_h, first):
    result = colour_shift(HAO.assign(maintenance=0.7 ** (HAO["hours"] / l70_h / PACE)))
    assert result.details["lumen_life"]["first"] == first
    assert result.details["lumen_life"]["life"]["B50"]["estimate"] == pytest.approx(1.11 * l70_h, rel=0.02)
    assert "L70" in result.summary


def test_light_that_does_not_fade_does_not_stop_the_colour_life():
    assert "lumen-not-fitted" in codes(colour_shift(HAO.assign(maintenance=1)))


def test_threshold_that_is_never_reached_gives_its_reason():
    levelling = HAO.assign(delta_uv=-0.0075 * np.expm1(-HAO["hours"] * PACE / 3000))
    *reached, never = colour_shift(levelling).details["colour_lives"]
    assert all("life" in block for block in reached)
    assert "level off" in never["reason"]


def test_table_without_colour_is_refused():
    with pytest.raises(DataError, match="no readings of colour"):
        colour_shift(HAO.rename(columns={"delta_uv": "power_w"}))
