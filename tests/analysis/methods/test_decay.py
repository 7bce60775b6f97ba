import numpy as np
import pandas as pd
import pytest

from analysis import analyse
from labtests.tables.errors import DataError
from tests.analysis.methods.lamps import (
    LIVES_IN_USE_H,
    USE,
    acceleration,
    codes,
    fitted,
    joined,
    message,
    readings,
    weibull,
)

LIVES_AT_120_H = LIVES_IN_USE_H / acceleration(120)


def decay(source, **options):
    return analyse("decay", source, resamples=200, **options)


def lamp(result, name):
    return next(row for row in result.details["lamps"] if row["lamp"] == name)


def test_luminosity_gives_the_recomputed_values_and_a_lack_of_fit_warning(outside):
    result = decay(outside / "luminosity.csv", use={"ambient_c": 25}, observed_crossings=False)
    found = result.parameters | result.life
    values = [found[name].estimate for name in ("activation_energy_ev", "shape", "B10", "B50")]
    assert values == pytest.approx([0.19540, 2.5295, 6608.2, 13916], rel=1e-3)
    # Unit 69 loses 39 % by its first readout, where no other loses more than 27 %.
    assert codes(result) == {"lack-of-fit", "sudden-jump", "better-distribution"}


def test_table_of_lives_gives_the_recomputed_values():
    # Hao et al., Applied Optics 58 (2019), Table 2.
    lives = [19662, 17230, 12127, 18642, 16733, 17804, 14621, 16653, 16375, 16533]
    result = decay(pd.DataFrame({"last_ok": lives, "failed_by": lives}))
    assert [*fitted(result), result.life["B50"].estimate] == pytest.approx([10.459, 17468, 16867], rel=1e-3)
    assert not result.warnings


def test_use_may_be_left_out_at_one_stress():
    assert fitted(decay(readings(120))) == pytest.approx(weibull(LIVES_AT_120_H), rel=1e-4)
    assert fitted(decay(readings(120), use={"junction_c": 120})) == pytest.approx(weibull(LIVES_AT_120_H), rel=1e-4)


def test_temperature_and_current_accelerate_together():
    table = joined(
        readings(120).assign(current_ma=350),
        readings(100, prefix="M").assign(current_ma=350),
        readings(100, prefix="N", lives=LIVES_IN_USE_H / 2**1.5).assign(current_ma=700),
    )
    result = decay(table, use={**USE, "current_ma": 350})
    assert fitted(result) == pytest.approx(weibull(), rel=1e-4)
    assert [result.parameters[name].estimate for name in ("activation_energy_ev", "current_exponent")] == pytest.approx(
        [0.5, -1.5]
    )
    assert "current_ma" in message(decay(table, use=USE), "stress-not-modelled")


def test_lognormal_reports_sigma():
    parameters = decay(readings(120), distribution="lognormal").parameters
    assert parameters["sigma"].estimate == pytest.approx(np.log(LIVES_AT_120_H).std())
    assert parameters["scale"].estimate == pytest.approx(np.exp(np.log(LIVES_AT_120_H).mean()))


def test_lamp_seen_to_cross_takes_the_interpolated_time():
    table = readings(120)
    table.loc[table["lamp"] == "L0", "maintenance"] = values = [1, 0.95, 0.9, 0.8, 0.6, 0.5]
    assert lamp(decay(table), "L0")["failed_by"] == pytest.approx(350)
    rate = -np.linalg.lstsq(100.0 * np.arange(6)[:, None], np.log(values))[0][0]
    assert lamp(decay(table, observed_crossings=False), "L0")["failed_by"] == pytest.approx(-np.log(0.7) / rate)


def test_burn_in_leaves_out_early_readings():
    table = readings(120)
    table.loc[table["hours"] == 100, "maintenance"] = 0.65
    assert fitted(decay(table, burn_in=200)) == pytest.approx(weibull(LIVES_AT_120_H), rel=1e-4)
    with pytest.raises(DataError, match="burn-in of 900 h"):
        decay(table, burn_in=900)


@pytest.mark.parametrize("values", [[1] * 6, [1, 1.01, 1.01, 1.02, 1.02, 1.03]])
def test_lamp_without_decay_is_censored_no_later_than_the_longest_projected_life(values):
    table = readings(120)
    table.loc[table["lamp"] == "L9", "maintenance"] = values
    result = decay(table)
    assert fitted(result) == pytest.approx(weibull(LIVES_AT_120_H[:9], right=LIVES_AT_120_H[8:9]), rel=1e-4)
    assert (lamp(result, "L9")["basis"], result.details["diagnostics"]["lamps"]) == ("no-decay", 10)


def test_steady_lamp_with_noisy_readings_is_censored_only_as_late_as_they_vouch_for():
    table = readings(120, noise=0.03, lives=np.append(LIVES_IN_USE_H, 60_000))
    table.loc[table["lamp"] == "L9", "maintenance"] = [1, 0.97, 1.03, 0.97, 1.02, 0.97]
    result = decay(table.query("lamp != 'L9' or hours <= 200"))
    longest = max(row["failed_by"] for row in result.details["lamps"] if row["basis"] == "fitted")
    assert 200 < lamp(result, "L9")["last_ok"] < longest


def test_noise_on_a_steady_lamp_is_not_projected_to_an_absurd_life():
    table = readings(120, noise=0.002)
    table.loc[table["lamp"] == "L9", "maintenance"] = [1, 1.001, 0.998, 1.002, 0.999, 0.9999]
    assert lamp(decay(table), "L9")["basis"] == "no-decay"


def test_lamp_that_died_is_a_failure_whether_recorded_or_read_as_dark():
    expected = pytest.approx(weibull(LIVES_AT_120_H[:9], interval=[[300, 400]]), rel=1e-4)
    table = readings(120)
    gone = (table["lamp"] == "L9") & (table["hours"] > 300)
    recorded = decay(table[~gone], failures=pd.DataFrame({"lamp": ["L9"], "last_ok": 300, "failed_by": 400}))
    assert fitted(recorded) == expected
    assert "L9" in message(recorded, "outright-failures")
    assert fitted(decay(table.assign(maintenance=table["maintenance"].mask(gone, 0)))) == expected


def test_lamp_that_crossed_before_it_died_keeps_its_crossing():
    result = decay(readings(120), failures=pd.DataFrame({"lamp": ["L0"], "last_ok": 5000, "failed_by": 5000}))
    assert fitted(result) == pytest.approx(weibull(LIVES_AT_120_H), rel=1e-4)


def test_paths_that_bend_warn_and_noise_alone_does_not():
    table = readings(120, readouts=12, noise=0.002)
    assert not codes(decay(table))
    table["maintenance"] = 0.7 ** np.sqrt(np.log(table["maintenance"]) / np.log(0.7))
    assert "lack-of-fit" in codes(decay(table))


@pytest.mark.parametrize(
    ("table", "use", "code"),
    [
        (readings(120, lives=LIVES_IN_USE_H[:5]), {}, "few-lamps"),
        (readings(70), {}, "time-extrapolation"),
        (joined(readings(120), readings(115, prefix="M")), USE, "stress-extrapolation"),
        (
            joined(readings(120), readings(100, prefix="M", lives=LIVES_IN_USE_H / 4)),
            USE,
            "unphysical-activation-energy",
        ),
        (
            joined(readings(120).assign(product="A"), readings(120, prefix="M").assign(product="B")),
            {},
            "mixed-products",
        ),
        (readings(120).assign(current_ma=350), {"current_ma": 350}, "temperature-as-tested"),
        (readings(120).assign(ambient_c=90), {"junction_c": 120, "ambient_c": 25}, "several-temperatures"),
        (readings(120).query("lamp != 'L3' or hours == 0"), {}, "no-readings"),
    ],
)
def test_doubtful_tests_warn(table, use, code):
    assert code in codes(decay(table, use=use))


@pytest.mark.parametrize(
    ("table", "use", "cause"),
    [
        (readings(120), USE, "only one temperature"),
        (readings(120, lives=LIVES_IN_USE_H[:2]), {}, "Too few lamps: only 2"),
        (readings(120, lives=-LIVES_IN_USE_H), {}, "flux of most lamps is rising"),
        (readings(120).assign(maintenance=1), {}, "Only 0 of 10 lamps"),
        (readings(120).query("hours == 0"), {}, "No lamp has a reading after 0 h"),
        (readings(120, lives=[20_000] * 5), {}, "lives are identical"),
        (readings(120, 100), USE, "Use the method step-stress"),
        (joined(readings(120), readings(100, prefix="M")), {}, "set the use condition"),
        (joined(readings(120), readings(100, prefix="M")), {"case_c": 55}, "has no case temperature"),
        (joined(readings(120), readings(100, prefix="M").assign(maintenance=1)), USE, "No finite estimate"),
        (joined(readings(120), readings(119.99, prefix="M", lives=2 * LIVES_IN_USE_H)), USE, "too close together"),
        (
            joined(readings(120).assign(current_ma=700), readings(100, prefix="M").assign(current_ma=350)),
            {**USE, "current_ma": 350},
            "cannot be told apart",
        ),
    ],
)
def test_data_that_support_no_estimate_say_why(table, use, cause):
    with pytest.raises(DataError, match=cause):
        decay(table, use=use)
