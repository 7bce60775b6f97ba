import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.methods.tables import tables_for
from tests.analysis.methods.lamps import ACTIVATION_EV, USE, acceleration, codes, joined
from tests.analysis.methods.process.walks import Truth, holds

LASER = {"quantity": "current_increase_pct", "threshold": 10, "resamples": 200}
CURVED = Truth(drift=8e-4, exponent=0.6, sigma=1e-4)


def estimates(found, *names):
    return [found[name].estimate for name in names]


def test_wiener_gives_the_reference_values_of_the_lasers(outside):
    result = analyse("wiener", outside / "gaas_laser.csv", **LASER)
    assert estimates(result.parameters, "drift", "sigma") == pytest.approx([0.00203791, 0.0126597], rel=1e-5)
    assert result.log_likelihood == pytest.approx(45.5195, abs=1e-4)
    assert estimates(result.life, "B10", "B50") == pytest.approx([4363.5, 4887.8], rel=1e-4)
    assert codes(result) == {"lamps-differ"}


def test_gamma_gives_the_reference_values_of_the_lasers(outside):
    result = analyse("gamma", outside / "gaas_laser.csv", **LASER)
    assert estimates(result.parameters, "shape_rate", "scale") == pytest.approx([0.0287836, 0.070801], rel=1e-4)
    assert result.log_likelihood == pytest.approx(69.6352, abs=1e-4)


def test_interval_of_a_straight_drift_is_students():
    lamps = Truth().readings(lamps=4, readouts=2)
    rates = -lamps.groupby("lamp")["maintenance"].diff().dropna() / 200
    lower, upper = stats.t.interval(0.9, 7, rates.mean(), stats.sem(rates))
    drift = analyse("wiener", lamps.assign(maintenance=lamps["maintenance"] - 1e-4 * lamps["hours"]), resamples=8000)
    found = drift.parameters["drift"]
    assert [found.lower - 1e-4, found.upper - 1e-4] == pytest.approx([lower, upper], abs=0.03 * (upper - lower))


@pytest.mark.parametrize("steps_c", [(85, 100, 115), (115, 85)])
def test_step_stress_wiener_recovers_the_truth(steps_c):
    lamps = CURVED.readings(*steps_c, lamps=60, readouts=6)
    result = analyse("wiener", lamps, use=USE, path="power", confidence=0.99, resamples=1000)
    truth = {"activation_energy_ev": ACTIVATION_EV, "path_exponent": 0.6, "sigma": 1e-4}
    assert estimates(result.parameters, *truth) == pytest.approx(list(truth.values()), rel=0.08)
    assert all(holds(result.parameters[name], value) for name, value in (truth | {"drift": 8e-4}).items())
    assert holds(result.life["B10"], np.quantile(CURVED.lives(30_000, lamps=4000), 0.1))
    assert not codes(result)


def test_random_drift_and_measurement_error_are_recovered():
    lamps = Truth(pace_sd=0.25, error_sd=0.004).readings(85, 110, lamps=40)
    switches = {"random_drift": True, "measurement_error": True}
    result = analyse("wiener", lamps, use=USE, confidence=0.99, resamples=1000, **switches)
    truth = {"drift": 1.5e-5, "drift_sd": 0.25 * 1.5e-5, "sigma": 2e-4, "measurement_sd": 0.004}
    assert all(holds(result.parameters[name], value) for name, value in truth.items())
    assert not codes(result)


def test_step_stress_gamma_recovers_the_truth():
    lamps = Truth(drift=8e-4, exponent=0.6, scale=0.002).readings(85, 110, lamps=30, readouts=5)
    result = analyse("gamma", lamps, use=USE, path="power", confidence=0.99, resamples=1000)
    truth = {"activation_energy_ev": ACTIVATION_EV, "path_exponent": 0.6, "scale": 0.002, "shape_rate": 0.4}
    assert all(holds(result.parameters[name], value) for name, value in truth.items())


def test_diffusion_that_ignores_stress_is_noticed_and_can_be_fitted():
    lamps = Truth(accelerated_diffusion=False).readings(70, 115, lamps=20)
    assert "scatter-differs" in codes(analyse("wiener", lamps, use=USE, resamples=200))
    result = analyse("wiener", lamps, use=USE, accelerated_diffusion=False, confidence=0.98, resamples=500)
    assert holds(result.parameters["sigma"], 2e-4)
    assert holds(result.life["B10"], np.quantile(Truth().lives(30_000, lamps=4000), 0.1))
    assert not codes(result)


@pytest.mark.parametrize(
    ("path", "reading", "life_h"),
    [
        ("exponential", lambda t: np.exp(-t / 1e4), -1e4 * np.log(0.7)),
        ("stretched", lambda t: np.exp(-((t / 3e4) ** 0.5)), 3e4 * np.log(0.7) ** 2),
        ("hyperbolic", lambda t: 1 / (1 + (t / 2e4) ** 0.5), 2e4 * (1 / 0.7 - 1) ** 2),
        ("saturating", lambda t: 1 + 0.4 * np.expm1(-t / 2e3), 2e3 * np.log(4)),
    ],
)
def test_each_path_gives_its_own_crossing(path, reading, life_h):
    lamps = Truth(drift=0, sigma=2e-5).readings(lamps=5)
    lamps["maintenance"] += reading(lamps["hours"]) - 1
    assert analyse("wiener", lamps, path=path, resamples=200).life["B50"].estimate == pytest.approx(life_h, rel=0.02)


@pytest.mark.parametrize("method", ["wiener", "gamma"])
def test_rising_quantity_in_other_units_gives_the_same_lives(method):
    lamps = Truth(scale=0.001).readings()
    mirrored = lamps.assign(heat=-20 + 1000 * (1 - lamps["maintenance"])).drop(columns="maintenance")
    falling, rising = analyse(method, lamps, resamples=200), analyse(method, mirrored, threshold=280, resamples=200)
    assert estimates(rising.life, "B1", "B50") == pytest.approx(estimates(falling.life, "B1", "B50"), rel=1e-4)


def test_constant_and_step_stress_groups_stand_side_by_side():
    constant = joined(*(Truth().readings(c, lamps=8, prefix=f"C{c}-", seed=c) for c in (85, 110)))
    stepped = Truth().readings(85, 110, readouts=5, lamps=10)
    result = analyse("wiener", joined(constant, stepped), use=USE, resamples=200)
    fits = {fit["design"]: fit for fit in result.details["designs"]["fits"]}
    for design, lamps in {"constant-stress": constant, "step-stress": stepped}.items():
        alone = analyse("wiener", lamps, use=USE, resamples=200)
        assert fits[design]["life"]["B10"]["estimate"] == pytest.approx(alone.life["B10"].estimate, rel=1e-4)
        assert "designs" not in alone.details
    assert fits["joint"]["life"]["B10"]["estimate"] == result.life["B10"].estimate
    assert "designs-differ" not in codes(result)

    stored = json.loads(json.dumps(result.to_dict(), sort_keys=True, allow_nan=False))
    tables = {table.key: table for table in tables_for(stored)}
    assert tables["designs"].columns[1:] == ["Constant stress", "Step stress", "Joint"]
    assert [row[0] for row in tables["parameters"].rows] == ["Activation energy", "Drift, per h", "Diffusion σ, per √h"]
    assert {"paths", "cdf", "arrhenius", "increments"} <= {chart.key for chart in charts_for(stored)}


def test_one_constant_level_borrows_the_acceleration_and_can_disagree():
    constant = Truth(drift=2.5e-5).readings(110, prefix="C", seed=1)
    result = analyse("wiener", joined(constant, Truth().readings(85, 110, readouts=5)), use=USE, resamples=200)
    assert [fit["borrows_acceleration"] for fit in result.details["designs"]["fits"]] == [True, False, False]
    assert "designs-differ" in codes(result)


def test_uncertain_temperatures_widen_the_interval_only():
    lamps = Truth().readings(85, 110)
    sure, unsure = (
        analyse("wiener", lamps, use=USE, temperature_uncertainty_k=k, resamples=400).life["B50"] for k in (0, 2)
    )
    assert unsure.estimate == sure.estimate
    assert unsure.lower < sure.lower < sure.upper < unsure.upper


def test_forecast_follows_the_last_reading_at_the_last_stress():
    lamps = Truth().readings(85, 110, readouts=5, lamps=10)
    result = analyse("wiener", lamps, use=USE, forecast_at=[400, 500, 3000], resamples=200)
    read = lamps[lamps["lamp"] == "L0"].set_index("hours")["maintenance"]
    at_readout, between, later = result.forecast[:3]
    assert (at_readout.lower, at_readout.upper) == pytest.approx((read[400], read[400]))
    assert between.lower < (read[400] + read[600]) / 2 < between.upper
    drift, energy = estimates(result.parameters, "drift", "activation_energy_ev")
    assert later.estimate == pytest.approx(read[2000] - 1000 * drift * acceleration(110) ** (energy / ACTIVATION_EV))


@pytest.mark.parametrize(
    ("method", "truth", "options"),
    [
        ("wiener", Truth(pace_sd=0.2, error_sd=0.004), {"random_drift": True, "measurement_error": True}),
        ("gamma", Truth(scale=0.004), {}),
    ],
)
def test_forecasts_and_remaining_lives_hold_the_truth_nine_times_in_ten(method, truth, options):
    lamps = truth.readings(100, lamps=150, readouts=80, every_h=100)
    early = lamps[(lamps["hours"] <= 1500) & (lamps["hours"] % 300 == 0)]
    result = analyse(method, early, forecast_at=3000, resamples=300, **options)
    later = lamps[lamps["hours"] == 3000].set_index("lamp")["maintenance"]
    assert 0.8 <= np.mean([holds(row, later[row.lamp]) for row in result.forecast]) <= 0.97
    crossed = lamps[lamps["maintenance"] <= 0.7].groupby("lamp")["hours"].min() - 50
    left = pd.DataFrame(result.details["remaining_life"]).set_index("lamp")
    assert 0.8 <= (crossed.reindex(left.index) - left["at"]).between(left["lower"], left["upper"]).mean() <= 0.97


def test_lamps_that_differ_are_nearly_always_warned_of_though_only_ten():
    studies = (Truth(pace_sd=0.2).readings(lamps=10, every_h=1200, seed=seed) for seed in range(8))
    found = [codes(analyse("wiener", each, resamples=200)) & {"lamps-differ", "lamps-may-differ"} for each in studies]
    assert {"lamps-may-differ"} in found
    assert all(len(each) == 1 for each in found)
