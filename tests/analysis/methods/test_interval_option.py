import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import analyse
from tests.analysis.methods.lamps import readings

LIVES = np.array([820, 1010, 1150, 1290, 1400, 1520, 1730, 1900, 2240, 2810.0])
TABLE = pd.DataFrame({"last_ok": LIVES, "failed_by": LIVES})
USE = {"junction_c": 59}


@pytest.mark.parametrize(
    ("interval", "named", "reach"),
    [
        ("wald", "Wald", stats.norm.ppf(0.95) / np.sqrt(10)),
        ("likelihood", "likelihood ratio", np.sqrt(np.expm1(stats.chi2.ppf(0.9, 1) / 10))),
        ("auto", "pivotal simulation", stats.t.ppf(0.95, 9) / 3),
    ],
)
def test_decay_gives_the_closed_form_bounds_of_a_lognormal_median(interval, named, reach):
    result = analyse("decay", TABLE, distribution="lognormal", interval=interval, resamples=10_000)
    median, logs = result.life["B50"], np.log(LIVES)
    found = (np.log([median.lower, median.upper]) - logs.mean()) / logs.std()
    assert found == pytest.approx([-reach, reach], rel=0.03 if interval == "auto" else 1e-4)
    assert result.interval_method.startswith(named)
    assert ("resamples" in result.details["diagnostics"]) == (interval == "auto")


def test_decay_with_survivors_names_the_correction():
    result = analyse("decay", TABLE.assign(failed_by=np.where(LIVES < 1600, LIVES, np.nan)))
    assert "small-sample correction" in result.interval_method


def test_exponential_shape_has_no_bounds():
    shape = analyse("decay", TABLE, distribution="exponential", resamples=200).parameters["shape"]
    assert (shape.estimate, shape.lower, shape.upper) == (1, None, None)


def test_step_stress_names_what_stands_in_for_a_likelihood_ratio():
    auto, likelihood, wald = (
        analyse("step-stress", readings(120, 100), use=USE, interval=interval, resamples=200)
        for interval in ("auto", "likelihood", "wald")
    )
    assert likelihood.life == auto.life
    assert "in place of a likelihood ratio" in likelihood.interval_method
    assert wald.interval_method.startswith("Wald")
    b10 = wald.life["B10"]
    assert auto.life["B10"].lower < b10.lower < b10.estimate == auto.life["B10"].estimate
    assert b10.lower * b10.upper == pytest.approx(b10.estimate**2)


@pytest.mark.parametrize("interval", ["likelihood", "wald"])
def test_uncertain_temperatures_widen_the_bounds_even_with_a_fixed_activation_energy(interval):
    options = {"use": USE, "activation_energy_ev": 0.5, "interval": interval, "resamples": 20_000}
    table = TABLE.assign(junction_c=100)
    sure, unsure = (analyse("life", table, temperature_uncertainty_k=k, **options).life["B10"] for k in (0, 2))
    # The derivative of Ea / kT, at the test's temperature and in use.
    added = stats.norm.ppf(0.95) * 2 * 0.5 / 8.617333e-5 * np.hypot(373.15**-2, 332.15**-2)
    for side in "lower", "upper":
        own, widened = (abs(np.log(getattr(life, side) / life.estimate)) for life in (sure, unsure))
        assert widened == pytest.approx(np.hypot(own, added), rel=0.02)
