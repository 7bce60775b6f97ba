import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError

EU = {"on_min": 150, "off_min": 30}


def lamps(final=0.95, hours=(0, 3000, 6000), count=10, dead=0, shift=0.004, **columns):
    """Straight decay to `final` at the last of `hours`, where the first `dead` lamps are dark."""
    rows = [
        {
            "lamp": f"L{lamp}",
            "hours": at,
            "flux_lm": 0 if lamp < dead and at == hours[-1] else 800 * (1 - (1 - final) * at / (hours[-1] or 1)),
            **({"delta_uv": shift * at / (hours[-1] or 1)} if shift else {}),
        }
        for lamp in range(count)
        for at in hours
    ]
    return pd.DataFrame(rows).assign(**{"ambient_c": 25} | columns)


def check(table, claim_hours=25_000, **options):
    result = analyse("claim-check", table, claim_hours=claim_hours, **options).to_dict()
    [found] = result["details"]["claim_check"]["checks"]
    codes = {warning["code"] for warning in result["warnings"]}
    return found | {each["name"]: each for each in found["criteria"]} | {"codes": codes, "result": result}


@pytest.mark.parametrize(("claim_h", "printed"), [(15_000, 0.867), (25_000, 0.918)])
def test_energy_star_limit_is_the_printed_one_and_decides(claim_h, printed):
    above, below = (check(lamps(printed + step), claim_h) for step in (0.001, -0.001))
    assert above["maintenance"]["limit"] == pytest.approx(printed, abs=5e-4)
    assert above["maintenance"]["margin"] == pytest.approx(0.001, abs=5e-5)
    assert (above["outcome"], below["outcome"], above["chance"], below["chance"]) == ("pass", "fail", 1, 0)
    assert [each["rule"] for each in above["criteria"]] == ["unchecked", "checked", "unchecked"]


def test_eu_minimum_is_capped_and_the_mean_is_of_survivors():
    table = lamps(0.96, (0, 3600), dead=1, **EU)
    assert check(table, 15_000)["maintenance"]["limit"] == pytest.approx(0.93115, abs=1e-5)  # 0.7 ** 0.2
    found = check(table, 50_000)
    assert (found["standard"], found["outcome"], found["survival"]["measured"]) == ("eu", "pass", 9)
    assert (found["maintenance"]["limit"], found["maintenance"]["measured"]) == (0.96, pytest.approx(0.96))


def test_eu_clock_is_never_guessed_in_silence():
    lit = lamps(0.97, (0, 3000))
    with pytest.raises(DataError, match="whether the hours count the time off"):
        check(lit, standard="eu")
    assert check(lit, standard="eu", hours_are="lit")["outcome"] == "pass"
    staged = check(lit.assign(**EU))
    assert (staged["outcome"], staged["due_h"], staged["chance"]) == ("running", 3600, None)
    assert "hours-elapsed" in staged["codes"]
    counted = lit.assign(cycles=lit["hours"] / 2.5)
    assert (check(counted)["due_h"], check(counted.assign(**EU))["outcome"]) == (3000, "pass")
    assert check(counted.drop(columns="hours"), standard="eu")["outcome"] == "pass"
    with pytest.raises(DataError, match="show the hours to be lit"):
        check(counted, hours_are="elapsed")


@pytest.mark.parametrize(
    ("count", "dead", "outcome"),
    [(10, 2, "fail"), (20, 2, "pass"), (19, 2, "fail"), (9, 0, "not-checked"), (9, 2, "fail")],
)
def test_samples_other_than_ten(count, dead, outcome):
    assert check(lamps(count=count, dead=dead))["outcome"] == outcome


@pytest.mark.parametrize(
    ("last_ok", "failed_by", "outcome"),
    [(3000, None, "not-checked"), (3000, 6040, "fail"), (3000, 7000, "not-checked"), (6000, 7000, "pass")],
)
def test_how_two_lamps_left_decides_survival(last_ok, failed_by, outcome):
    table = lamps().query("not (lamp in ('L0', 'L1') and hours > @last_ok)")
    failures = pd.DataFrame({"lamp": ["L0", "L1"], "last_ok": last_ok, "failed_by": failed_by})
    found = check(table, failures=failures)
    assert (found["outcome"], "lamps-withdrawn" in found["codes"]) == (outcome, failed_by is None)


def test_colour_that_was_not_read_has_not_passed_and_its_limit_can_be_overridden():
    unread = check(lamps(shift=None))
    assert (unread["outcome"], unread["maintenance"]["outcome"]) == ("not-checked", "pass")
    assert [check(lamps(shift=shift))["outcome"] for shift in (0.007, 0.0071)] == ["pass", "fail"]
    eased = check(lamps(shift=0.0071), max_colour_shift=0.008)
    assert (eased["outcome"], eased["colour"]["rule"]) == ("pass", "overridden")


def test_readings_off_the_hour():
    early, late = (check(lamps(hours=(0, at))) for at in (5952, 6049))
    assert (early["outcome"], late["outcome"]) == ("pass", "not-checked")
    assert "reading-off-hour" in early["codes"]
    assert check(lamps(hours=(0, 5951)))["outcome"] == "running"
    between = check(lamps(0.935, (0, 5500, 6500)))
    assert between["maintenance"]["measured"] == pytest.approx(0.94)
    assert "reading-interpolated" in between["codes"]


def test_accelerated_groups_are_left_out_and_products_are_never_pooled():
    hot = lamps(0.5, ambient_c=85, product="A")
    with pytest.raises(DataError, match="outside 15 to 60 °C"):
        check(hot)
    assert "not tested at the standard's conditions" in check(hot, any_conditions=True)["result"]["summary"]
    assert "if the test was not accelerated" in check(lamps().drop(columns="ambient_c"))["result"]["summary"]
    parts = [hot, lamps(0.99, product="A"), lamps(0.9, product="B")]
    table = pd.concat(part.assign(lamp=part["lamp"] + "abc"[place]) for place, part in enumerate(parts))
    result = analyse("claim-check", table, claim_hours=25_000)
    checks = result.details["claim_check"]["checks"]
    assert [(each["product"], each["outcome"]) for each in checks] == [("A", "pass"), ("B", "fail")]
    assert result.warnings[0].code == "conditions-differ"


def running(final):
    table = lamps(final, range(0, 6001, 500)).query("hours <= 3000")
    return table.assign(flux_lm=table["flux_lm"] + np.random.default_rng(0).normal(0, 1, len(table)))


def test_chance_follows_the_trend_is_seeded_and_is_never_certain():
    good, bad, close = (check(running(final)) for final in (0.97, 0.85, 0.918))
    assert (good["maintenance"]["chance"], bad["chance"]) == (0.99, 0.01)
    assert 0.1 < close["maintenance"]["chance"] < 0.9
    assert check(running(0.918).iloc[::-1])["chance"] == close["chance"]
    assert "1 % or less" in bad["result"]["summary"]
    stored = json.loads(json.dumps(good["result"], allow_nan=False))
    assert [chart.key for chart in charts_for(stored)] == ["claim_maintenance", "claim_colour"]
    assert tables_for(stored)[0].rows[1][1:6:4] == ["98.50 % so far", "99 % or more"]


def test_three_tidy_readouts_do_not_make_a_narrow_pass_near_certain():
    """No forecast has been tried yet, and decay a quarter faster from here on would fail."""
    table = lamps(0.93, range(0, 6001, 500)).query("hours <= 1500")
    noisy = table.assign(flux_lm=table["flux_lm"] + np.random.default_rng(0).normal(0, 0.02, len(table)))
    assert 0.6 < check(noisy)["maintenance"]["chance"] < 0.9


def test_chance_of_survival_before_any_readout_is_the_priors():
    rates = stats.gamma(0.5, scale=-np.log(0.95) / 0.5)
    expected = rates.expect(lambda rate: stats.binom.cdf(1, 10, -np.expm1(-rate)))
    found = check(lamps(hours=(0,), **EU))
    assert found["survival"]["chance"] == pytest.approx(expected, abs=0.025)
    assert found["chance"] is found["maintenance"]["chance"] is None
