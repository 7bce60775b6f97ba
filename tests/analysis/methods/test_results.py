import json
import subprocess
import sys

import pandas as pd
import pytest

from analysis import analyse
from analysis.methods.catalogue import get_method
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError
from labtests.tables.read import read_dataset
from tests.analysis.methods.lamps import LIDE, LIDE_REFERENCE, LIVES_IN_USE_H, USE, joined, readings


def stored(result):
    return json.loads(json.dumps(result.to_dict(), allow_nan=False, sort_keys=True))


def test_tables_show_a_stored_result_with_units():
    result = stored(analyse("step-stress", LIDE, use={"junction_c": 59}, reference=LIDE_REFERENCE))
    tables = {table.key: table for table in tables_for(result)}
    assert list(tables) == ["lives", "reference", "parameters", "stages", "lamps", "remaining-life", "diagnostics"]
    assert all(len(row) == len(table.columns) for table in tables.values() for row in table.rows)
    assert tables["lives"].rows[1][:3] == ["B10", "10 %", "15,400 h"]
    assert tables["reference"].rows[0] == ["B63.2", "23,200 h", "22,300 h", "+4.1 %"]
    assert tables["parameters"].rows[0][:2] == ["Activation energy", "0.498 eV"]
    assert tables["lamps"].rows[0] == ["L01", "Stage 1 (118 °C)", "30.5 %", "1,170 h", "Fitted path"]
    assert "59 °C, 10 % of lamps are expected to fall to 70 % of their initial light by 15,400 h" in result["summary"]


def test_tables_show_censored_lamps_and_missing_bounds():
    table = readings(120)
    table.loc[table["lamp"] == "L9", "maintenance"] = 1
    result = stored(analyse("decay", table, distribution="lognormal", resamples=200))
    result["life"]["B1"]["upper"] = None
    tables = {table.key: table for table in tables_for(result)}
    assert tables["lamps"].rows[-1][-2:] == [f"> {tables['lamps'].rows[-2][-2]}", "No decay (censored)"]
    assert tables["lives"].rows[0][-1] == "–"


@pytest.mark.parametrize("name", ["step-stress", "decay"])
def test_progress_only_goes_forward(name):
    method, shares = get_method(name), []
    dataset = read_dataset(joined(readings(120), readings(100, prefix="M")))
    method.run(dataset, method.parse({"use": USE, "resamples": 12_000}), lambda done, step: shares.append(done))
    assert len(shares) > 3
    assert shares == sorted(shares)
    assert 0 <= shares[0] < shares[-1] <= 1


def test_result_of_a_large_test_stays_small():
    table = readings(120, 100, lives=list(LIVES_IN_USE_H) * 50, readouts=50)
    result = stored(analyse("step-stress", table, use=USE, resamples=200))
    assert len(result["details"]["paths"]["lamps"]) == 500
    assert len(json.dumps(result)) < 700_000


def test_unknown_method_lists_the_known_ones():
    with pytest.raises(DataError, match="step-stress, decay"):
        analyse("weibull", LIDE)


def test_analyse_imports_lazily_and_without_django():
    script = (
        "import sys, analysis; assert 'numpy' not in sys.modules;"
        "analysis.analyse('step-stress', sys.argv[1], use={'junction_c': 59}); assert 'django' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script, str(LIDE)], check=False).returncode == 0


@pytest.mark.parametrize(("use_c", "wide"), [(100, False), (20, True)])
def test_interval_over_orders_of_magnitude_disowns_its_estimate(use_c, wide):
    # ln(life) scatters by 0.7 about levels 2 K apart, so it is known to about 0.3 there and to some 30 at 20 °C.
    hours = [500, 1000, 2000, 480, 950, 1900]
    lives = pd.DataFrame({"last_ok": hours, "failed_by": hours, "ambient_c": [99] * 3 + [101] * 3})
    result = analyse("life", lives, use={"ambient_c": use_c}, resamples=200)
    assert ("wide-interval" in [caution.code for caution in result.warnings]) is wide
