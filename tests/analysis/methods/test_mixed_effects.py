import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError
from tests.analysis.methods.lamps import LIDE, LIDE_REFERENCE, USE, acceleration, codes, joined

RATE_PER_H, SPREAD = 2e-5, 0.25
LAWS = {
    "exponential": lambda wear: np.exp(-wear),
    "linear": lambda wear: 1 - wear,
    "power": lambda wear: 1 - wear**0.7,
    "stretched": lambda wear: np.exp(-(wear**0.7)),
    "hyperbolic": lambda wear: 1 / (1 + wear**0.7),
    "saturating": lambda wear: 1 - 0.45 * (1 - np.exp(-4 * wear)),
}
# When each law reaches 0.7.
WEAR_AT_L70 = {name: optimize.brentq(lambda wear, law=law: law(wear) - 0.7, 0, 1) for name, law in LAWS.items()}


def group(name, *junction_c, path="exponential", lamps=10, noise=0.002, readouts=12, speed=1.0, seed=0):
    """Lamps whose rates are the normal scores exactly, read every 200 h."""
    stress = np.repeat(junction_c, readouts // len(junction_c))
    scores = stats.norm.ppf((np.arange(lamps) + 0.5) / lamps)
    rates = speed * RATE_PER_H * np.exp(SPREAD * scores / scores.std())
    values = LAWS[path](np.outer(rates, np.cumsum(200 * acceleration(stress))))
    values += np.random.default_rng([seed, *name.encode()]).normal(0, noise, values.shape)
    columns = {"hours": np.tile(200.0 * np.arange(1, readouts + 1), lamps), "junction_c": np.tile(stress, lamps)}
    names = np.repeat([f"{name}{number}" for number in range(lamps)], readouts)
    return pd.DataFrame({"lamp": names, "group": name, **columns, "maintenance": values.ravel()})


def mixed(table, **options):
    result = analyse("mixed-effects", table, **{"use": USE, "resamples": 400, **options})
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert all(value is None or value > 0 for life in stored["life"].values() for value in life.values())
    assert tables_for(stored)
    assert {"paths", "reading-residuals", "lamp-effects"} <= {chart.key for chart in charts_for(stored)}
    return result


def estimates(result, *names):
    return [result.parameters[name].estimate for name in names]


def holds(estimate, truth):
    return estimate.lower < truth < estimate.upper


def test_luminosity_matches_nlme(outside):
    result = mixed(outside / "luminosity.csv", use={"ambient_c": 25}, path="stretched")
    found = estimates(result, "activation_energy_ev", "exponent", "log_rate_sd", "residual_sd")
    assert found == pytest.approx([0.312, 0.533, 0.646, 0.0224], rel=0.02)
    assert "lack-of-fit" in codes(mixed(outside / "luminosity.csv", use={"ambient_c": 25}))


def test_device_b_matches_nlme(outside):
    table = pd.read_csv(outside / "device_b.csv").query("hours > 0")
    result = mixed(table, use={"junction_c": 80}, quantity="power_drop_db", threshold=-0.5, path="saturating")
    assert estimates(result, "activation_energy_ev", "residual_sd") == pytest.approx([0.667, 0.0241], rel=0.02)
    energy = result.parameters["activation_energy_ev"]
    assert [energy.lower, energy.upper] == pytest.approx([0.615, 0.719], rel=0.02)  # nlme's Wald interval


@pytest.mark.parametrize("path", LAWS)
def test_stepped_and_constant_groups_together_recover_the_truth(path):
    table = joined(group("down", 105, 85, path=path), group("up", 75, 90, 105, path=path), group("flat", 95, path=path))
    result = mixed(table, path=path)
    assert estimates(result, "activation_energy_ev", "log_rate_sd") == pytest.approx([0.5, SPREAD], rel=0.04)
    assert estimates(result, "residual_sd") == pytest.approx([0.002], rel=0.1)
    median = WEAR_AT_L70[path] / RATE_PER_H
    assert result.life["B50"].estimate == pytest.approx(median, rel=0.04)
    assert holds(result.life["B10"], median * np.exp(SPREAD * stats.norm.ppf(0.1)))
    assert not codes(result)


def test_one_stepped_group_is_enough():
    result = mixed(group("A", 120, 100, path="stretched"), path="stretched")
    assert estimates(result, "activation_energy_ev", "exponent") == pytest.approx([0.5, 0.7], rel=0.03)


def test_humidity_and_current_have_their_own_exponents():
    plans = [(85, 40, 350), (105, 40, 350), (85, 80, 350), (85, 40, 700)]
    table = joined(
        *(
            group(f"G{index}-", celsius, speed=(rh / 40) ** 2 * (ma / 350) ** 1.5).assign(rh_pct=rh, current_ma=ma)
            for index, (celsius, rh, ma) in enumerate(plans)
        )
    )
    result = mixed(table, use={**USE, "rh_pct": 40, "current_ma": 350})
    found = estimates(result, "activation_energy_ev", "humidity_exponent", "current_exponent")
    assert found == pytest.approx([0.5, -2, -1.5], rel=0.02)


def test_rising_quantity_takes_each_lamps_own_way_to_the_threshold():
    table = group("A", 110, 100, noise=0.0005, lamps=20)
    starts = table["lamp"].map(lambda lamp: 0.2 if int(lamp[1:]) % 2 else 0.4)
    table = table.assign(esr_ohm=starts / table["maintenance"]).drop(columns="maintenance")
    new = table.assign(hours=0, esr_ohm=starts).drop_duplicates("lamp")
    result = mixed(joined(new, table), threshold=1)

    def failed(hours):
        return stats.lognorm.cdf(hours, SPREAD, scale=np.log([5, 2.5]) / RATE_PER_H).mean()

    assert [failed(result.life[name].estimate) for name in ("B10", "B50")] == pytest.approx([0.1, 0.5], abs=0.015)


def test_readout_offsets_find_the_drift_of_the_sphere():
    table = joined(group("A", 85), group("B", 105))
    drift = np.random.default_rng(3).normal(0, 0.006, 12)
    table["maintenance"] += np.tile(drift, 20)
    plain, allowed = mixed(table), mixed(table, readout_offsets=True)
    assert "readout-drift" in codes(plain)
    assert not codes(allowed)
    assert estimates(allowed, "residual_sd") == pytest.approx([0.002], rel=0.1)
    offsets = allowed.details["reading_residuals"]["offsets"]["values"]
    assert np.subtract(offsets[1:], offsets[0]) == pytest.approx(100 * drift, abs=0.2)


def test_readout_offsets_do_not_hide_a_wrong_path():
    table = joined(group("A", 85, path="stretched"), group("B", 105, path="stretched"))
    assert "lack-of-fit" in codes(mixed(table)) & codes(mixed(table, readout_offsets=True))


def test_random_initial_level_takes_up_a_noisy_first_reading():
    table = joined(group("A", 85), group("B", 105))
    errors = np.random.default_rng(4).normal(0, 0.01, 20)
    table["maintenance"] /= np.repeat(1 + errors, 12)
    result = mixed(table, random_initial=True)
    assert "correlated-residuals" in codes(mixed(table)) - codes(result)
    found = estimates(result, "initial_sd", "residual_sd", "log_rate_sd")
    assert found == pytest.approx([np.sqrt(np.mean(errors**2)), 0.002, SPREAD], rel=0.1)


def test_burn_in_leaves_out_an_early_rise():
    table = group("A", 110, 100)
    table["maintenance"] = 1.03 * table["maintenance"] - 0.02 * (table["hours"] < 300)
    result = mixed(table, path="scaled-exponential", burn_in=300)
    assert result.details["diagnostics"]["readings"] == 110
    assert estimates(result, "factor") == pytest.approx([1.03], abs=0.003)
    assert result.life["B50"].estimate == pytest.approx(np.log(1.03 / 0.7) / RATE_PER_H, rel=0.1)


def test_forecast_and_remaining_life_follow_each_lamp_through_the_planned_stages():
    whole = group("A", 95, 80, 105, lamps=20)
    stages = pd.DataFrame({"group": "A", "duration_h": 800, "junction_c": [95, 80, 105]})
    result = mixed(whole.query("hours <= 1600").drop(columns="junction_c"), stages=stages, forecast_at=2400)
    later = whole.query("hours == 2400").set_index("lamp")["maintenance"]
    assert [row.estimate for row in result.forecast] == pytest.approx(
        [later[row.lamp] for row in result.forecast], abs=0.012
    )
    assert sum(holds(row, later[row.lamp]) for row in result.forecast) >= 15
    exact = group("A", 95, 80, 105, lamps=20, noise=0).query("hours in (1600, 2400)")
    logs = np.log(exact.pivot(index="lamp", columns="hours", values="maintenance"))
    left = 800 * (np.log(0.7) - logs[1600]) / (logs[2400] - logs[1600])
    rows = result.details["remaining_life"]
    assert [row["estimate"] for row in rows] == pytest.approx([left[row["lamp"]] for row in rows], rel=0.08)
    assert sum(row["lower"] < left[row["lamp"]] < row["upper"] for row in rows) >= 14


def test_no_forecast_into_a_stage_whose_effect_is_unknown():
    stages = pd.DataFrame({"group": "A", "duration_h": 3000, "junction_c": [100, 130]})
    result = mixed(group("A", 100).drop(columns="junction_c"), stages=stages, use={}, forecast_at=[2800, 3200])
    assert {(row.at, row.estimate is None) for row in result.forecast} == {(2800, False), (3200, True)}
    assert "forecast-beyond-model" in codes(result)


def test_deaths_compete_with_decay():
    deaths = pd.DataFrame({"lamp": ["A2", "A6"], "last_ok": [900, 1500], "failed_by": [900, 1500]})
    result = mixed(group("A", 100), use={}, failures=deaths, forecast_at=3000)
    mean_h, median_h = (8 * 2400 + 900 + 1500) / 2, WEAR_AT_L70["exponential"] / RATE_PER_H / acceleration(100)
    half = optimize.brentq(lambda t: np.exp(-t / mean_h) * stats.lognorm.sf(t, SPREAD, scale=median_h) - 0.5, 1, 1e5)
    assert result.life["B50"].estimate == pytest.approx(half, rel=0.02)
    assert result.life["B1"].estimate == pytest.approx(-mean_h * np.log(0.99), rel=0.02)
    assert "outright-failures" in codes(result)
    assert "die or fall" in result.summary
    assert {row.lamp for row in result.forecast if row.estimate is None} == {"A2", "A6"}


def test_threshold_beyond_the_asymptote_gives_no_life():
    table = group("A", 125, path="saturating")
    with pytest.raises(DataError, match="hardly any lamp ever reaches L30"):
        mixed(table, use={}, path="saturating", threshold=0.3)
    result = mixed(table, use={}, path="saturating", threshold=0.3, forecast_at=5000)
    assert result.life["B10"].estimate is None
    assert "life-not-reached" in codes(result)


def test_group_off_the_stress_law_and_a_wild_lamp_are_named():
    assert "stress-law-misfit" in codes(mixed(joined(group("A", 80), group("B", 95, speed=2), group("C", 110))))
    table = group("A", 100, lamps=15)
    table.loc[table["lamp"] == "A7", "maintenance"] **= 5
    assert "outlying-lamps" in codes(mixed(table, use={}))


def test_uncertain_temperatures_widen_the_interval_only():
    table = group("A", 120, 100)
    sure, unsure = (mixed(table, temperature_uncertainty_k=kelvin).life["B50"] for kelvin in (0, 2))
    assert unsure.estimate == sure.estimate
    assert unsure.upper / unsure.lower > 1.3 * sure.upper / sure.lower


def test_reconstructed_lide_data_agrees_with_its_reference_test():
    result = mixed(LIDE, use={"junction_c": 59}, reference=LIDE_REFERENCE)
    assert holds(result.parameters["activation_energy_ev"], 0.492)  # Hao et al., 2017
    assert holds(result.life["B63.2"], 22_299)
    assert result.details["reference"]["life"]["B63.2"]["reference"] == pytest.approx(22_299, rel=1e-3)


@pytest.mark.parametrize("path", ["exponential", "stretched"])
def test_noiseless_paths_give_the_exact_answer(path):
    result = mixed(group("A", 120, 100, path=path, noise=0), path=path)
    assert estimates(result, "activation_energy_ev", "log_rate_sd") == pytest.approx([0.5, SPREAD], rel=1e-4)
    assert codes(result) == {"noiseless-data"}


def test_unevenly_timed_lamps_are_fitted():
    table = joined(group("A", 85), group("B", 105)).sample(frac=0.4, random_state=1)
    shift = np.random.default_rng(1).uniform(0.9, 1.1, len(table))
    table = table.assign(hours=table["hours"] * shift, maintenance=table["maintenance"] ** shift)
    assert estimates(mixed(table), "activation_energy_ev") == pytest.approx([0.5], rel=0.03)
    with pytest.raises(DataError, match="read at hours of their own"):
        mixed(table, readout_offsets=True)


@pytest.mark.parametrize(
    ("table", "options", "reason"),
    [
        (group("A", 100, speed=0, noise=0), {}, "stands out from the noise"),
        (group("A", 100, speed=0, lamps=30), {"path": "stretched"}, "stands out from the noise|is rising"),
        (group("A", 100, speed=-0.2), {}, "is rising"),
        (group("A", 100, readouts=1), {}, "needs 2 readings after 0 h"),
        (group("A", 100, readouts=2), {"path": "stretched"}, "needs 3 readings after 0 h"),
        (group("A", 100), {"burn_in": 5000}, "as late as the burn-in"),
        (group("A", 100, readouts=3), {"readout_offsets": True}, "need 4 to 300 readouts"),
        (group("A", 100, path="linear", noise=0), {"path": "saturating"}, "did not converge.*level off"),
        (joined(group("A", 100), group("B", 70, speed=-0.1)), {"use": USE}, 'did not converge.*group "B"'),
    ],
)
def test_data_that_cannot_be_fitted_gets_a_reason(table, options, reason):
    with pytest.raises(DataError, match=reason):
        mixed(table, **{"use": {}, **options})
