"""A stored result as tables of text, for the run page and the command line."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.methods.display import condition, lifetime, percent, significant
from analysis.methods.result import B_LIVES

Stored = Mapping[str, Any]
MISSING = "–"

_PARAMETERS = {
    "activation_energy_ev": ("Activation energy", " eV"),
    "current_exponent": ("Exponent of current", ""),
    "voltage_exponent": ("Exponent of voltage", ""),
    "humidity_exponent": ("Exponent of humidity", ""),
    "shape": ("Shape", ""),
    "sigma": ("Sigma of log life", ""),
}
_BASES = {
    "fitted": "Fitted path",
    "observed": "Seen to cross",
    "died": "Failure record",
    "no-decay": "No decay (censored)",
    "withdrawn": "Withdrawn (censored)",
}
_DIAGNOSTICS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "lamps": ("Lamps", "{:,}".format),
    "censored": ("Lamps censored", "{:,}".format),
    "readings": ("Readings fitted", "{:,}".format),
    "residual_sd": ("Scatter of readings about the paths", lambda sd: f"{100 * sd:.3f} %"),
    "common_shape_p": ("Test of a common shape", "p = {:.2g}".format),
    "resamples": ("Simulated repeats", "{:,}".format),
    "resamples_fitted": ("Repeats that gave an estimate", "{:,}".format),
}


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    columns: list[str]
    rows: list[list[str]]
    note: str = ""


def tables_for(result: Stored) -> list[Table]:
    """The tables for which `result`, as `Result.to_dict` gives it, has the figures."""
    tables = (build(result) for build in (_lives, _reference, _parameters, _stages, _lamps, _diagnostics))
    return [table for table in tables if table.rows]


def _time(result: Stored, value: float | None) -> str:
    return MISSING if value is None else lifetime(value, result.get("time_unit", "hours"))


def _number(value: float | None, unit: str = "") -> str:
    return MISSING if value is None else significant(value) + unit


def _block(result: Stored, key: str) -> Any:
    return result.get("details", {}).get(key) or {}


def _interval_columns(result: Stored) -> list[str]:
    return ["Estimate", *(f"{side} ({percent(result['confidence'])})" for side in ("Lower", "Upper"))]


def _bounds(estimate: Stored) -> list[float | None]:
    return [estimate["estimate"], estimate["lower"], estimate["upper"]]


def _lives(result: Stored) -> Table:
    # A database may hand JSON back with its keys in another order.
    rows = [
        [name, percent(round(share, 3)), *(_time(result, value) for value in _bounds(result["life"][name]))]
        for name, share in B_LIVES.items()
        if name in result["life"]
    ]
    label = _block(result, "criterion").get("label")
    title = f"Life{f' to {label}' if label else ''} at {condition(result.get('use', {})) or 'the test condition'}"
    note = "Each row is the time by which that share of lamps has failed. The interval is two-sided."
    return Table("lives", title, ["Life", "Lamps failed", *_interval_columns(result)], rows, note)


def _parameters(result: Stored) -> Table:
    found, rows = result["parameters"], []
    for name in [*(name for name in _PARAMETERS if name in found), *sorted(set(found) - set(_PARAMETERS))]:
        label, unit = _PARAMETERS.get(name, (name.replace("_", " ").capitalize(), ""))
        values = _bounds(found[name])
        rows.append([label, *(_time(result, value) if name == "scale" else _number(value, unit) for value in values)])
    distribution = DISTRIBUTIONS.get(_block(result, "distribution") or "")
    note = f"{distribution.label} distribution, with its scale at the use condition." if distribution else ""
    return Table("parameters", "Parameters", ["Parameter", *_interval_columns(result)], rows, note)


def _reference(result: Stored) -> Table:
    reference = _block(result, "reference")
    lives = sorted(reference.get("life", {}).items(), key=lambda item: -B_LIVES[item[0]])
    rows = [
        [name, _time(result, life["predicted"]), _time(result, life["reference"]), f"{life['error_pct']:+.1f} %"]
        for name, life in lives
    ]
    note = (
        f"{reference.get('lamps')} lamps aged at the use condition and kept out of the fit. A positive error means "
        "that the prediction is the longer. The reference has sampling error of its own."
    )
    return Table(
        "reference", "Prediction against the reference", ["Life", "Predicted", "Reference", "Error"], rows, note
    )


def _stages(result: Stored) -> Table:
    stages = list(_block(result, "stages"))
    spread = "sigma" if any("sigma" in stage for stage in stages) else "shape"
    rows = [
        [
            stage["label"],
            f"{stage['lamps']:,}",
            f"{stage['lamps'] - stage['failures']:,}",
            _number(stage[spread]),
            _time(result, stage["scale"]),
        ]
        for stage in stages
    ]
    columns = ["Stress", "Lamps", "Censored", spread.capitalize(), "Scale"]
    return Table("stages", "Life at each stress", columns, rows, "The life of lamps kept at that stress from new.")


def _lamps(result: Stored) -> Table:
    rows = []
    for lamp in _block(result, "lamps"):
        life = _time(result, lamp["last_ok"])
        if lamp["failed_by"] is None:
            life = f"> {life}"
        elif lamp["failed_by"] != lamp["last_ok"]:
            life = f"{life} to {_time(result, lamp['failed_by'])}"
        rate = lamp["path"].get("rate_per_h")
        rate_text = MISSING if rate is None else _number(1e5 * rate, " %")
        rows.append([lamp["lamp"], lamp["stage"], rate_text, life, _BASES.get(lamp["basis"], lamp["basis"])])
    columns = ["Lamp", "Stress", "Rate per 1,000 h", "Life", "From"]
    return Table("lamps", "Each lamp", columns, rows, "Lives at the test stress, not at the use condition.")


def _diagnostics(result: Stored) -> Table:
    found = _block(result, "diagnostics")
    rows = [[label, show(found[key])] for key, (label, show) in _DIAGNOSTICS.items() if found.get(key) is not None]
    if result.get("log_likelihood") is not None:
        rows.append(["Log-likelihood", f"{result['log_likelihood']:.4f}"])
    if result.get("interval_method"):
        rows.append(["Intervals", result["interval_method"]])
    return Table("diagnostics", "Diagnostics", ["Item", "Value"], rows)
