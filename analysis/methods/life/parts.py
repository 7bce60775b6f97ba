"""Failure modes and subsystems: how often each fails, its own life, and the life of all of them in series."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.series import Part, series_bound, series_life
from analysis.methods.display import counted
from analysis.methods.estimates import Estimates, as_dicts
from analysis.methods.life.fitting import Fitted, fit_rows, known_sigma
from analysis.methods.life.lives import UNRECORDED, censored, failed
from analysis.methods.result import B_LIVES
from labtests.tables.errors import DataError

# Each part costs a fit with its intervals, and a table of more than this says little.
MAX_PARTS = 12

Block = dict[str, Any]


def pareto(lives: pd.DataFrame, column: str) -> list[Block]:
    """The failures of each mode or subsystem, most first; nothing where none is recorded."""
    counts = lives[failed(lives)].groupby(column)["count"].sum().sort_values(ascending=False, kind="stable")
    if set(counts.index) <= {UNRECORDED}:
        return []
    return [{"name": name, "failures": int(count), "share": count / counts.sum()} for name, count in counts.items()]


def model_block(fitted: Fitted, estimates: Estimates) -> Block:
    """A fit as another study's results can be combined with it: ln(life in use) = location + sigma · z."""
    ends = np.ix_([0, -1], [0, -1])
    return {
        "distribution": fitted.options.distribution,
        "location": fitted.fit.parameters[0],
        "sigma": fitted.fit.sigma,
        "covariance": fitted.fit.covariance[ends],
        "log_likelihood": fitted.fit.log_likelihood,
        "parameters": as_dicts(estimates.parameters()),
        "life": as_dicts(estimates.life()),
        "cdf": estimates.cdf(),
        "reason": None,
    }


def parts_block(
    lives: pd.DataFrame, column: str, whole: Fitted, whole_block: Block, report: Callable[[float], None]
) -> Block | None:
    """`details.modes` or `details.subsystems`. Every part has the distribution and the fixed values of `whole`."""
    parts = pareto(lives, column)
    if not parts:
        return None
    if len(parts) == 1:
        return {"parts": [parts[0] | whole_block], "series": None}
    shown = parts[:MAX_PARTS]
    for index, part in enumerate(shown):
        report(index / len(shown))
        part |= _fitted_block(censored(lives, lives[column] != part["name"]), whole)
    for part in parts[MAX_PARTS:]:
        part["reason"] = f'Only the {MAX_PARTS} commonest are fitted here. Fit it with the option "{column}".'
    series = _series(parts)
    for part in shown if column == "mode" else []:
        report(1)
        # Dropping a mode from the series cannot shorten life. A refit can, so it only stands in where it must.
        if series["reason"]:
            rest = _fitted_block(censored(lives, lives[column] == part["name"]), whole) | {"basis": "refit"}
        else:
            rest = _series([other for other in parts if other is not part]) | {"basis": "series"}
        part["without"] = {key: rest.get(key) for key in ("basis", "life", "reason")}
    return {"parts": parts, "series": series}


def _fitted_block(lives: pd.DataFrame, whole: Fitted) -> Block:
    rows, options = whole.design.rows(lives), whole.options
    if rows.failures < whole.free_parameters:
        spread = DISTRIBUTIONS[options.distribution].spread
        offer = f" A fixed {spread} needs fewer." if known_sigma(options) is None else ""
        return {"reason": f"Only {counted(rows.failures, 'failure')}; a fit needs {whole.free_parameters}.{offer}"}
    try:
        fitted = fit_rows(whole.design, rows, options)
        return model_block(fitted, fitted.estimates(lambda done: None))
    except DataError as error:
        return {"reason": str(error)}


def _series(parts: list[Block]) -> Block:
    if missing := [f'"{part["name"]}"' for part in parts if part["reason"]]:
        return {"reason": f"There is no fit for {', '.join(missing)}, and a series without it would flatter the lamp."}
    if len(parts) == 1:
        return {key: parts[0][key] for key in ("life", "cdf", "reason")}
    members = [Part(DISTRIBUTIONS[part["distribution"]].family, part["location"], part["sigma"]) for part in parts]
    at = parts[0]["cdf"]["probability"]

    def lives(shares: Floats) -> dict[str, Floats]:
        found = {"estimate": series_life(members, shares)}
        for side in ("lower", "upper"):
            bounds = np.array([part["cdf"][side] for part in parts])
            found[side] = series_bound(members, bounds, at, shares, lower=side == "lower")
        return found

    found = lives(np.array(list(B_LIVES.values())))
    return {
        "life": {name: {side: times[row] for side, times in found.items()} for row, name in enumerate(B_LIVES)},
        "cdf": {"probability": at, **lives(at)},
        "reason": None,
    }
