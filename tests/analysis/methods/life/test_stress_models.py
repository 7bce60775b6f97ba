"""Each level holds the same sample times its true scale, so a right model recovers its coefficients exactly."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.charts.catalogue import charts_for
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError
from tests.analysis.methods.life.failures import FEW, THREE_LEVELS, codes, estimates, inverse_kt, joined, life, table

SAMPLE = np.array([400, 700, 900, 1100, 1500.0])
SAMPLE_SHAPE, _, SAMPLE_SCALE = stats.weibull_min.fit(SAMPLE, floc=0)
CYCLES = {"cycle_min_c": [-50, -10], "cycle_max_c": [85, 125], "cycles_per_day": [12, 24]}
CYCLE_USE = {"cycle_min_c": 25, "cycle_max_c": 65, "cycles_per_day": 2}


def arrhenius(celsius):
    return math.exp(0.4 * inverse_kt(celsius))


def coffin_manson_h(cycle_min_c, cycle_max_c, cycles_per_day):
    return (cycle_max_c - cycle_min_c) ** -2 * 24 / cycles_per_day


def norris_landzberg_h(**cycle):
    return coffin_manson_h(**cycle) * cycle["cycles_per_day"] ** 0.33 * arrhenius(cycle["cycle_max_c"])


@pytest.mark.parametrize(
    ("model", "law", "levels", "use", "expected"),
    [
        (
            "eyring",
            lambda case_c: arrhenius(case_c) / (case_c + 273.15),
            {"case_c": [85, 105, 125]},
            {"case_c": 40},
            {"activation_energy_ev": 0.4, "temperature_exponent": -1},
        ),
        (
            "peck",
            lambda ambient_c, rh_pct: arrhenius(ambient_c) * rh_pct**-2,
            {"ambient_c": [65, 85], "rh_pct": [60, 85]},
            {"ambient_c": 25, "rh_pct": 40},
            {"activation_energy_ev": 0.4, "humidity_exponent": -2},
        ),
        (
            "inverse-power",
            lambda current_ma: current_ma**-1.5,
            {"current_ma": [700, 1000]},
            {"current_ma": 350},
            {"current_exponent": -1.5},
        ),
        (
            None,
            lambda ambient_c, rh_pct, voltage_v: arrhenius(ambient_c) * rh_pct**-2 * voltage_v**-3,
            {"ambient_c": [65, 85], "rh_pct": [60, 85], "voltage_v": [250, 280]},
            {"ambient_c": 25, "rh_pct": 40, "voltage_v": 230},
            {"activation_energy_ev": 0.4, "humidity_exponent": -2, "voltage_exponent": -3},
        ),
        ("coffin-manson", coffin_manson_h, CYCLES, CYCLE_USE, {"cycle_range_exponent": -2, "cycle_rate_exponent": -1}),
        (
            "norris-landzberg",
            norris_landzberg_h,
            CYCLES,
            CYCLE_USE,
            {"cycle_range_exponent": -2, "activation_energy_ev": 0.4, "cycle_rate_exponent": 0.33 - 1},
        ),
    ],
)
def test_each_model_recovers_its_law_and_can_be_shown(model, law, levels, use, expected):
    tested = [dict(zip(levels, values, strict=True)) for values in product(*levels.values())]
    unit = law(**tested[0])
    lamps = joined(*(table(SAMPLE * law(**level) / unit, group=f"G{index}") for index, level in enumerate(tested)))
    stages = pd.DataFrame([{"group": f"G{index}", "duration_h": 1e5, **level} for index, level in enumerate(tested)])
    result = life(lamps, stages=stages, stress_model=model, use=use)
    scale = SAMPLE_SCALE * law(**use) / unit
    assert estimates(result) == pytest.approx(expected | {"shape": SAMPLE_SHAPE, "scale": scale}, rel=1e-4)
    assert result["details"]["tests"]["common_shape"]["p"] == pytest.approx(1, abs=1e-3)
    chart = next(chart for chart in charts_for(result) if chart.key == "arrhenius")
    plotted = result["details"]["life_stress"]["stress"]
    if plotted in use:  # The points stand at their own value of the plotted stress, and at use in all others.
        assert chart.figure["data"][0]["y"] == pytest.approx(
            SAMPLE * law(**use | {plotted: tested[0][plotted]}) / unit, rel=1e-4
        )
    assert "Life-stress model" in next(each.note for each in tables_for(result) if each.key == "parameters")


def test_common_shape_is_tested_by_likelihood_ratio():
    tight, wide = 1000 * (SAMPLE / 1000) ** 0.2, 3000 * (SAMPLE / 1000) ** 2
    result = life(joined(table(tight, ambient_c=105), table(wide, ambient_c=85)), use={"ambient_c": 55})
    apart = sum(stats.weibull_min.logpdf(each, *stats.weibull_min.fit(each, floc=0)).sum() for each in (tight, wide))
    # With two levels the line passes through both, so the main fit is the one with a common shape.
    p = stats.chi2.sf(2 * (apart - result["log_likelihood"]), 1)
    assert result["details"]["tests"]["common_shape"]["p"] == pytest.approx(p, rel=1e-3)
    assert "shapes-differ" in codes(result)


def test_levels_off_the_line_are_pointed_out():
    lamps = joined(*(table(SAMPLE * factor, ambient_c=celsius) for celsius, factor in [(65, 10), (85, 9), (105, 1)]))
    assert "stress-law-misfit" in codes(life(lamps, use={"ambient_c": 55}))


def test_residuals_take_out_the_stress():
    lamps = joined(table(SAMPLE, ambient_c=105), table(4 * SAMPLE, ambient_c=85))
    residuals = life(lamps, use={"ambient_c": 55})["details"]["residuals"]
    assert residuals["upper"] == pytest.approx(2 * list(SAMPLE_SHAPE * np.log(SAMPLE / SAMPLE_SCALE)), abs=1e-3)
    assert residuals["scale"] == pytest.approx([4 * SAMPLE_SCALE] * 5 + [SAMPLE_SCALE] * 5, rel=1e-4)


def test_uncertain_temperatures_widen_the_interval():
    sure, unsure = (
        life(THREE_LEVELS, use={"ambient_c": 55}, temperature_uncertainty_k=k)["life"]["B10"] for k in (0, 3)
    )
    assert unsure["lower"] < sure["lower"] < sure["estimate"] == unsure["estimate"] < sure["upper"] < unsure["upper"]


def profile(*stages):
    return pd.DataFrame(stages, columns=["duration_h", "ambient_c"]).assign(group="All")


def test_stepped_stress_is_fitted_by_cumulative_exposure():
    factor = arrhenius(85) / arrhenius(125)
    under_test = np.where(SAMPLE > 800, 800 + (SAMPLE - 800) / factor, SAMPLE)
    stages = profile((800, 85), (1000, 125))
    result = life(
        table(under_test, group="All"), stages=stages, use={"ambient_c": 85}, activation_energy_ev=0.4, interval="auto"
    )
    assert estimates(result) == pytest.approx(
        {"activation_energy_ev": 0.4, "shape": SAMPLE_SHAPE, "scale": SAMPLE_SCALE}, rel=1e-4
    )
    assert result["details"]["stages"][0]["points"]["time"] == pytest.approx(SAMPLE, rel=1e-5)
    assert len(charts_for(result)) == 5


def test_step_up_test_finds_its_activation_energy():
    at_85 = 3000 * stats.weibull_min.ppf((np.arange(200) + 0.5) / 200, 2)
    under_test = np.where(at_85 > 2000, 2000 + (at_85 - 2000) * arrhenius(125) / arrhenius(85), at_85)
    result = life(table(under_test, group="All"), stages=profile((2000, 85), (5000, 125)), use={"ambient_c": 85})
    assert estimates(result) == pytest.approx({"activation_energy_ev": 0.4, "shape": 2, "scale": 3000}, rel=0.03)


def test_one_looping_profile_is_fitted_in_test_hours_and_says_so():
    stages = profile(*[(25, 85), (25, 125)] * 20)
    result = life(FEW.assign(group="All"), stages=stages)
    assert estimates(result) == pytest.approx({"shape": 1.2138, "scale": 9551.4}, rel=1e-4)
    assert "test-hours" in codes(result)
    with pytest.raises(DataError, match=r"same mix of stresses.*activation energy"):
        life(table([(100, 150), (300, 350), (600, 650)], [1000], group="All"), stages=stages, use={"ambient_c": 25})
