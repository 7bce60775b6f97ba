import numpy as np
import pytest

from analysis import analyse
from labtests.tables.errors import DataError
from tests.analysis.methods.lamps import LIVES_IN_USE_H, USE, acceleration, fitted, joined, readings, weibull

TABLE = readings(120)
BARE, MAINTENANCE, NEW = TABLE.drop(columns="maintenance"), TABLE["maintenance"], TABLE["hours"] == 0
FLUX = MAINTENANCE * np.repeat(np.arange(790, 800), 6)
SHAPE, SCALE = weibull(LIVES_IN_USE_H / acceleration(120))


def decay(source, **options):
    return analyse("decay", source, **{"resamples": 200, **options})


@pytest.mark.parametrize(
    "table",
    [
        BARE.assign(flux_lm=FLUX),
        BARE.assign(maintenance_pct=100 * MAINTENANCE),
        BARE.assign(flux_lm=FLUX.where(NEW), maintenance_pct=100 * MAINTENANCE.mask(NEW)),
        TABLE[~NEW],
        joined(BARE.assign(flux_lm=FLUX + 5, replicate=1), BARE.assign(flux_lm=FLUX - 5, replicate=2)),
    ],
    ids=["flux", "percent", "flux then percent", "no 0 h row", "replicates"],
)
def test_maintenance_comes_from_any_lumen_column(table):
    result = decay(table)
    assert fitted(result) == pytest.approx((SHAPE, SCALE), rel=1e-4)
    assert result.details["criterion"] == {
        "quantity": "maintenance",
        "threshold": 0.7,
        "direction": "falling",
        "label": "L70",
    }


def test_flux_without_an_initial_reading_is_refused():
    with pytest.raises(DataError, match="no reading of flux at 0 h for lamp L2,"):
        decay(BARE.assign(flux_lm=FLUX).query("lamp != 'L2' or hours > 0"))


def test_lamp_that_goes_dark_and_recovers_is_refused():
    with pytest.raises(DataError, match="Lamp L0 gave no light at 200 h"):
        decay(BARE.assign(flux_lm=FLUX.mask(TABLE.index == 2, 0)))


def test_threshold_is_a_fraction_of_the_initial_flux():
    result = decay(BARE.assign(flux_lm=FLUX), quantity="flux_lm", threshold=0.8)
    assert fitted(result)[1] == pytest.approx(SCALE * np.log(0.8) / np.log(0.7), rel=1e-4)
    assert result.details["criterion"]["label"] == "L80"


@pytest.mark.parametrize(("method", "profile", "use"), [("decay", [60], {}), ("step-stress", [120, 100], USE)])
def test_other_quantity_rises_to_a_threshold_in_its_own_unit(method, profile, use):
    table = readings(*profile)
    table["esr_ohm"] = 0.35 / table.pop("maintenance")
    result = analyse(method, table, use=use, quantity="esr_ohm", threshold=0.5, resamples=200)
    assert fitted(result) == pytest.approx(weibull(), rel=1e-4)
    assert result.details["criterion"]["label"] == "Capacitor ESR ≥ 0.5 Ω"


def of(name, values, table=BARE):
    return table.assign(**{name: values})


SHARE_USED = np.log(MAINTENANCE) / np.log(0.7)


@pytest.mark.parametrize(
    ("table", "options", "warning"),
    [
        (of("current_increase_pct", 10 * SHARE_USED), {"threshold": 10}, "linear-path"),
        (of("power_drop_db", -0.5 * SHARE_USED), {"threshold": -0.5}, "linear-path"),
        (of("power_drop_db", -0.5 * SHARE_USED)[~NEW], {"threshold": -0.5}, "no-initial-reading"),
        (of("wear_mm", 2 * SHARE_USED)[~NEW], {"threshold": 2}, "no-initial-reading"),
        (of("offset_v", 0.1 - 1.1 * SHARE_USED), {"threshold": -1}, "linear-path"),
        (of("delta_uv", 0.007 * SHARE_USED)[~NEW], {}, "linear-path"),
        (BARE.assign(u_prime=0.25 - 0.0042 * SHARE_USED, v_prime=0.52 - 0.0056 * SHARE_USED), {}, "linear-path"),
        (of("esr_ohm", 0.35 / MAINTENANCE)[~NEW], {"threshold": 0.5}, "no-initial-reading"),
    ],
)
def test_only_quantity_of_a_table_is_followed_wherever_it_starts(table, options, warning):
    result = decay(table, **options)
    assert fitted(result) == pytest.approx((SHAPE, SCALE), rel=1e-4)
    assert warning in {each.code for each in result.warnings}


def test_one_of_several_quantities_must_be_named():
    with pytest.raises(DataError, match=r"Choose a quantity from: .*power_w"):
        decay(BARE.assign(power_w=9, cri=80), threshold=8)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"threshold": 70}, "Write 0.7 for L70"),
        ({"direction": "rising"}, "when its flux falls"),
        ({"quantity": "cri"}, 'no readings of "cri"'),
        ({"quantity": "power_w"}, "in its own unit"),
        ({"quantity": "power_w", "threshold": 8, "direction": "rising"}, "already meets"),
        ({"quantity": "delta_uv", "path": "exponential"}, "needs readings above 0"),
        ({"use": {"temperature": 25}}, "is not a stress"),
        ({"use": {"current_ma": 0}}, "must be above 0"),
        ({"use": {"junction_c": float("nan")}}, "finite"),
        ({"confidence": 90}, "confidence"),
        ({"confidence": 0.99}, "at least 1000 resamples"),
        ({"resamples": 10**9}, "resamples"),
    ],
)
def test_bad_options_name_the_cause(options, cause):
    with pytest.raises(DataError, match=cause):
        decay(TABLE.assign(power_w=9, delta_uv=TABLE["hours"] * 1e-6), **options)
