import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from analysis import analyse
from analysis.engine.paths import PATHS
from labtests.tables.errors import DataError
from tests.analysis.methods.lamps import codes, message

HOURS = np.arange(0, 6001, 500.0)
PACES = np.linspace(0.8, 1.25, 10)
# Each law, written out, with the parameters of a lamp of pace 1.
LAWS = {
    "exponential": (lambda t: np.exp(-3e-5 * t), {"rate_per_h": 3e-5}),
    "scaled-exponential": (lambda t: 1.02 * np.exp(-3e-5 * t), {"rate_per_h": 3e-5, "factor": 1.02}),
    "linear": (lambda t: 1 - 2e-5 * t, {"slope_per_h": -2e-5}),
    "power": (lambda t: 1 - 1e-3 * t**0.6, {"coefficient": -1e-3, "exponent": 0.6}),
    "stretched": (lambda t: np.exp(-((2e-5 * t) ** 0.7)), {"rate_per_h": 2e-5, "exponent": 0.7}),
    "hyperbolic": (lambda t: 1 / (1 + (4e-5 * t) ** 1.3), {"rate_per_h": 4e-5, "exponent": 1.3}),
    "saturating": (lambda t: 1 + 0.4 * np.expm1(-1e-4 * t), {"final_change": -0.4, "settling_per_h": 1e-4}),
    "double-exponential": (
        lambda t: 0.95 * np.exp(-2e-5 * t) + 0.05 * np.exp(-1e-3 * t),
        {"a": 0.95, "b_per_h": -2e-5, "c": 0.05, "d_per_h": -1e-3},
    ),
    "early-rise": (
        lambda t: np.exp(-0.04 * np.expm1(-2e-3 * t) - 3e-5 * t),
        {"rate_per_h": 3e-5, "rise": 0.04, "settling_per_h": 2e-3},
    ),
}


def table_of(law, paces=PACES, noise=0.0, seed=0):
    values = law(np.outer(paces, HOURS)) + np.random.default_rng(seed).normal(0, noise, (len(paces), len(HOURS)))
    values[:, 0] = 1
    lamps = np.repeat([f"L{number}" for number in range(len(paces))], len(HOURS))
    return pd.DataFrame({"lamp": lamps, "hours": np.tile(HOURS, len(paces)), "maintenance": values.ravel()})


def decay(table, path, **options):
    return analyse("decay", table, **{"path": path, "interval": "wald", **options})


def life_of(law):
    return optimize.brentq(lambda t: law(t) - 0.7, 1, 1e6)


@pytest.mark.parametrize("path", PATHS)
def test_each_law_gives_back_its_parameters_lives_and_later_readings(path):
    law, parameters = LAWS[path]
    result = decay(table_of(law), path, forecast_at=9000)
    assert result.details["lamps"][4]["path"] == pytest.approx(parameters, rel=1e-3)
    assert [row["failed_by"] for row in result.details["lamps"]] == pytest.approx(life_of(law) / PACES, rel=1e-4)
    assert [row.estimate for row in result.forecast] == pytest.approx(law(9000 * PACES), rel=1e-4)
    left = [row["estimate"] for row in result.details["remaining_life"]]
    assert left == pytest.approx(life_of(law) / PACES - 6000, rel=1e-3)


@pytest.mark.parametrize("path", PATHS)
def test_each_law_also_rises(path):
    law = LAWS[path][0]
    mirrored = (lambda t: 1 / law(t)) if PATHS[path].needs_ratios else (lambda t: 2 - law(t))
    if path == "double-exponential":
        mirrored = lambda t: 1.05 * np.exp(2e-5 * t) - 0.05 * np.exp(-1e-3 * t)  # noqa: E731
    table = table_of(mirrored).rename(columns={"maintenance": "esr_ohm"})
    life = optimize.brentq(lambda t: mirrored(t) - 1.3, 1, 1e6)
    lamps = decay(table, path, threshold=1.3).details["lamps"]
    assert [row["failed_by"] for row in lamps] == pytest.approx(life / PACES, rel=1e-4)


def test_noisy_fit_agrees_with_scipy():
    table = table_of(LAWS["saturating"][0], noise=0.003)
    own = table.query("lamp == 'L4'")
    expected = optimize.curve_fit(
        lambda t, d, r: 1 - d * np.expm1(-r * t), own["hours"], own["maintenance"], [-0.4, 1e-4]
    )
    assert list(decay(table, "saturating").details["lamps"][4]["path"].values()) == pytest.approx(expected[0], rel=1e-4)


def test_exponent_is_shared_unless_the_lamps_clearly_differ():
    alike = table_of(LAWS["stretched"][0], noise=0.003)
    assert decay(alike, "stretched").details["exponent"] == "shared"
    assert decay(alike, "stretched", exponent="own").details["exponent"] == "own"
    exponents = np.linspace(0.5, 1.4, 10)
    unlike = decay(table_of(lambda t: np.exp(-((4e-5 * t) ** exponents[:, None])), noise=0.0005), "stretched")
    assert [row["path"]["exponent"] for row in unlike.details["lamps"]] == pytest.approx(exponents, abs=0.02)


def test_error_of_a_shared_exponent_widens_the_interval():
    result = decay(table_of(LAWS["stretched"][0], PACES / 20, noise=0.003), "stretched")
    lives = [row["failed_by"] for row in result.details["lamps"]]
    as_if_seen = analyse("decay", pd.DataFrame({"last_ok": lives, "failed_by": lives}), interval="wald").life["B50"]
    assert result.life["B50"].estimate == pytest.approx(as_if_seen.estimate)
    assert result.life["B50"].lower < 0.95 * as_if_seen.lower
    assert "shared exponent" in result.interval_method
    assert "temperatures" not in result.interval_method


def test_lives_that_the_readings_hardly_fix_are_warned_of():
    law = LAWS["stretched"][0]
    assert "uncertain-lives" in codes(decay(table_of(law, PACES / 20, noise=0.004), "stretched", exponent="own"))
    assert "uncertain-lives" not in codes(decay(table_of(law, noise=0.002), "stretched", exponent="own"))


def test_lamp_that_levels_off_is_censored_and_a_test_of_such_lamps_says_so():
    table = table_of(LAWS["saturating"][0])
    level = 1 - (1 - table["maintenance"]) / 2
    result = decay(table.assign(maintenance=table["maintenance"].mask(table["lamp"] == "L9", level)), "saturating")
    assert (result.details["lamps"][9]["basis"], result.details["lamps"][9]["failed_by"]) == ("never-crosses", np.inf)
    assert result.details["remaining_life"][9]["estimate"] is None
    with pytest.raises(DataError, match="10 of 10 lamps level off"):
        decay(table.assign(maintenance=level), "saturating")


@pytest.mark.parametrize("path", ["stretched", "double-exponential"])
def test_lamp_with_too_few_readings_borrows_a_shape(path):
    law = LAWS[path][0]
    result = decay(table_of(law).query("lamp != 'L4' or hours <= 1000"), path, forecast_at=3000)
    assert result.details["lamps"][4]["failed_by"] == pytest.approx(life_of(law), rel=0.1)
    assert "L4" in message(result, "borrowed-shape")
    assert result.forecast[4].lower is None
    with pytest.raises(DataError, match="no lamp has more than 2 readings"):
        decay(table_of(law).query("hours <= 1000"), path)


@pytest.mark.parametrize(
    ("path", "luminosity", "lm80", "tolerance"),
    [("scaled-exponential", 9.85, 0.133, 0.004), ("stretched", 3.96, 0.425, 0.03), ("hyperbolic", 3.48, 0.415, 0.03)],
)
def test_forecast_errors_on_real_lamps_are_near_the_recomputed_ones(outside, path, luminosity, lm80, tolerance):
    # The recomputed figures for the curved laws do not say how the exponent was found. Ours differ by up to 2.1 %.
    def error(name, column, until_h, at_h, use):
        table = pd.read_csv(outside / name, dtype={"lamp": str})
        burn_in = 1000 if path == "scaled-exponential" else 0
        result = decay(table[table["hours"] <= until_h], path, use=use, burn_in=burn_in, forecast_at=at_h)
        read = table[table["hours"] == at_h].set_index("lamp")[column]
        return np.mean([abs(row.estimate - read[row.lamp]) for row in result.forecast])

    found = error("luminosity.csv", "maintenance", 3024, 9744, {"ambient_c": 25})
    assert 100 * found == pytest.approx(luminosity, rel=tolerance)
    assert error("lm80_report.csv", "maintenance_pct", 6000, 10_000, {"case_c": 85}) == pytest.approx(
        lm80, rel=tolerance
    )
