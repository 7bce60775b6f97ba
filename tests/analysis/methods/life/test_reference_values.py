"""Expected values come from independent fits of the same data."""

import pytest

from tests.analysis.methods.life.failures import FEW, HAMMER, THREE_LEVELS, estimates, life, table


def check(result, expected, log_likelihood=None):
    found = estimates(result) | {"B10": result["life"]["B10"]["estimate"]}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    if log_likelihood is not None:
        assert result["log_likelihood"] == pytest.approx(log_likelihood, abs=1e-4)


def test_hammer_test_gives_the_printed_weibull():
    result = life(HAMMER)
    check(result, {"shape": 1.9353, "scale": 995.93}, -48.1108)
    assert "criterion" not in result["details"]


def test_one_mode_of_the_hammer_test_censors_the_others():
    check(life(HAMMER, mode="board"), {"shape": 1.5809, "scale": 1546.1}, -28.8878)


@pytest.mark.parametrize(
    ("file", "options", "expected", "log_likelihood"),
    [
        ("bearing_cage", {}, {"shape": 2.0353, "scale": 11792}, -76.4369),
        ("turbine", {}, {"shape": 2.1758, "scale": 46.777}, -189.2872),
        ("shock_absorber", {"mode": "Mode1"}, {"shape": 3.3839, "scale": 31206}, -81.4980),
        ("shock_absorber", {"mode": "Mode2"}, {"shape": 2.8222, "scale": 40866}, -49.6361),
        ("shock_absorber", {"without_mode": "Mode1"}, {"shape": 2.8222, "scale": 40866}, -49.6361),
        (
            "device_a",
            {"use": {"ambient_c": 10}, "distribution": "lognormal"},
            {"activation_energy_ev": 0.62788, "sigma": 0.97782, "B10": 60536},
            -321.7028,
        ),
        (
            "device_a",
            {"use": {"ambient_c": 10}},
            {"activation_energy_ev": 0.63382, "shape": 1.4145, "B10": 64128},
            -323.6187,
        ),
        (
            "ic_device",
            {"use": {"junction_c": 100}, "distribution": "lognormal"},
            {"activation_energy_ev": 0.82653, "sigma": 0.51651},
            -88.3578,
        ),
        (
            "tantalum",
            {"use": {"ambient_c": 45, "voltage_v": 35}},
            {"activation_energy_ev": 0.32610, "voltage_exponent": -20.094, "shape": 0.42870},
            -539.6280,
        ),
    ],
)
def test_classic_data_sets(outside, file, options, expected, log_likelihood):
    check(life(outside / f"{file}.csv", **options), expected, log_likelihood)


@pytest.mark.parametrize(
    ("failures", "shape", "scale"),
    [
        (FEW, 1.2138, 9551.4),
        (table([500, *[2000] * 4, *[3000] * 3], [3000] * 12), 2.5600, 3973.5),
        (table([*[(0, 500)] * 2, *[(500, 1000)] * 3, *[(1000, 2000)] * 2], [2000] * 3), 1.1286, 1635.2),
    ],
    ids=["heavily censored", "tied", "inspected"],
)
def test_awkward_samples_fit_with_the_default_intervals(failures, shape, scale):
    result = life(failures, interval="auto")
    check(result, {"shape": shape, "scale": scale})
    assert all(each["lower"] < each["estimate"] < each["upper"] for each in result["life"].values())
    assert [fit["reason"] for fit in result["details"]["ranking"]] == [None] * 4


def test_level_without_failures_still_informs_activation_energy():
    check(life(THREE_LEVELS, use={"ambient_c": 55}), {"activation_energy_ev": 0.80372, "shape": 3.1890})
