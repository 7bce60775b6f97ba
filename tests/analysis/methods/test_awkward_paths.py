"""Every method that follows paths gives a sound result or a clear reason, whatever the paths look like."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from analysis import analyse
from analysis.charts.catalogue import charts_for
from analysis.engine.paths import PATHS
from analysis.methods.catalogue import all_methods
from analysis.methods.tables import tables_for
from labtests.tables.errors import DataError

METHODS = {method.name: method for method in all_methods() if "threshold" in method.options.model_fields}
CASES = [(name, None) for name in METHODS] + [("decay", path) for path in PATHS if path != "exponential"]
EVEN_H = np.arange(0, 3001, 500.0)
# Each gives a lamp's hours, its loss in 1,000 h and its noise.
SHAPES = {
    "flat": lambda rng: (EVEN_H, 0, 0),
    "flat with noise": lambda rng: (EVEN_H, 0, 0.002),
    "rising": lambda rng: (EVEN_H, -0.01, 0.001),
    "noiseless": lambda rng: (EVEN_H, 0.04, 0),
    "two-point": lambda rng: (EVEN_H[[0, -1]], 0.04, 0.002),
    "unevenly timed": lambda rng: (np.append(0, np.sort(rng.uniform(1, 3000, rng.integers(2, 12)))), 0.04, 0.002),
}
MUST_GIVE_A_LIFE = {("decay", None), ("decay", "linear"), ("decay", "stretched")}


def lamps(shape, method):
    rng, tables = np.random.default_rng(3), []
    for number, pace in enumerate(np.linspace(0.7, 1.4, 8)):
        hours, rate, noise = SHAPES[shape](rng)
        loss = rate * pace * hours / 1000 + rng.normal(0, noise, len(hours)) * (hours > 0)
        tables.append(pd.DataFrame({"lamp": f"L{number}", "hours": hours, "maintenance": np.exp(-loss)}))
    table = pd.concat(tables, ignore_index=True)
    if method == "colour-shift":
        return table.assign(delta_uv=np.abs(np.log(table["maintenance"])) / 50)
    if method == "cycling":
        return table.assign(cycles=table["hours"], ambient_c=60, junction_c=90)
    return table


def run(shape, method, path):
    wanted = {"resamples": 200, "forecast_at": 5000, "path": path}
    options = {name: value for name, value in wanted.items() if value and name in METHODS[method].options.model_fields}
    if method == "step-stress":
        stages = pd.DataFrame({"group": "A", "duration_h": 1500, "junction_c": [120, 100]})
        return analyse(method, lamps(shape, method).assign(group="A"), stages=stages, use={"junction_c": 90}, **options)
    return analyse(method, lamps(shape, method), **options)


def in_order(row):
    figures = [row[key] for key in ("lower", "estimate", "upper") if row[key] is not None]
    return all(low <= high for low, high in pairwise(figures))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("method", "path"), CASES)
def test_awkward_paths_give_a_sound_result_or_a_clear_reason(shape, method, path):
    try:
        result, reason = run(shape, method, path).to_dict(), ""
    except DataError as error:
        result, reason = None, str(error)
    if result is None:
        assert len(reason.split()) > 8
        assert "nan" not in reason.lower().replace(".", " ").split()
        assert shape.startswith(("flat", "rising", "two")) or (method, path) not in MUST_GIVE_A_LIFE
        return
    json.dumps([result, *(chart.figure for chart in charts_for(result))], allow_nan=False)
    cells = [cell for table in tables_for(result) for row in table.rows for cell in row]
    words = " ".join([result["summary"], *cells, *(each["message"] for each in result["warnings"])]).lower().split()
    assert not {"nan", "inf"} & set(words)
    lives, left = list(result["life"].values()), result["details"].get("remaining_life") or []
    assert all(value > 0 for life in lives for value in life.values() if value is not None)
    assert all((row[key] or 0) >= 0 for row in left for key in ("estimate", "lower", "upper"))
    assert all(in_order(row) for row in [*lives, *left, *result["forecast"]])
    if shape.startswith(("flat", "rising")) and method != "colour-shift":
        assert result["warnings"]
        assert (result["life"].get("B50", {}).get("estimate") or np.inf) > EVEN_H[-1]
