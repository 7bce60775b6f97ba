"""A stored result as tables of text, for the run page and the command line."""

from collections.abc import Callable
from typing import Any

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.methods import (
    auto_tables,
    claim_tables,
    colour_tables,
    cutoff_tables,
    cycling_tables,
    failure_tables,
    forecast_tables,
    mixed_tables,
    standard_tables,
)
from analysis.methods.display import condition, percent
from analysis.methods.process import tables as process_tables
from analysis.methods.result import B_LIVES
from analysis.methods.table_cells import (
    MISSING,
    Stored,
    Table,
    block_of,
    bounds_of,
    interval_columns,
    number_cell,
    time_cell,
)

__all__ = ["Table", "tables_for"]

PARAMETERS = {
    "activation_energy_ev": ("Activation energy", " eV"),
    "current_exponent": ("Exponent of current", ""),
    "voltage_exponent": ("Exponent of voltage", ""),
    "humidity_exponent": ("Exponent of humidity", ""),
    "cycle_range_exponent": ("Exponent of cycle range", ""),
    "cycle_rate_exponent": ("Exponent of cycles a day", ""),
    "temperature_exponent": ("Exponent of absolute temperature", ""),
    "n": ("Exponent n of the temperature swing", ""),
    "a": ("Thermal coefficient a", " K"),
    "esr_n": ("Capacitor: exponent n of the temperature swing", ""),
    "esr_a": ("Capacitor: thermal coefficient a", " K"),
    "esr_shape": ("Capacitor: shape", ""),
    "esr_sigma": ("Capacitor: sigma of log life", ""),
    "shape": ("Shape", ""),
    "sigma": ("Sigma of log life", ""),
}
_BASES = {
    "fitted": "Fitted path",
    "observed": "Seen to cross",
    "died": "Failure record",
    "no-decay": "No decay (censored)",
    "never-crosses": "Never crosses (censored)",
    "withdrawn": "Withdrawn (censored)",
}
_DIAGNOSTICS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "lamps": ("Lamps", "{:,}".format),
    "failures": ("Lamps failed", "{:,}".format),
    "censored": ("Lamps censored", "{:,}".format),
    "dead_on_arrival": ("Dead on arrival, counted apart", "{:,}".format),
    "readings": ("Readings fitted", "{:,}".format),
    "residual_sd": ("Scatter of readings about the paths", lambda sd: f"{100 * sd:.3f} %"),
    "common_shape_p": ("Test of a common shape", "p = {:.2g}".format),
    "stress_law_p": ("Test of the life-stress model", "p = {:.2g}".format),
    **process_tables.DIAGNOSTICS,
    **mixed_tables.DIAGNOSTICS,
    "resamples": ("Simulated repeats", "{:,}".format),
    "resamples_fitted": ("Repeats that gave an estimate", "{:,}".format),
}


def tables_for(result: Stored) -> list[Table]:
    """The tables for which `result`, as `Result.to_dict` gives it, has the figures."""
    builders = (
        *claim_tables.BUILDERS,
        *cutoff_tables.BUILDERS,
        _lives,
        *colour_tables.BUILDERS,
        *auto_tables.BUILDERS,
        *cycling_tables.BUILDERS,
        _reference,
        _designs,
        _parameters,
        *failure_tables.BUILDERS,
        _stages,
        _lamps,
        *forecast_tables.BUILDERS,
        standard_tables.rules_table,
        _diagnostics,
    )
    tables = (build(result) for build in (standard_tables.BUILDERS if block_of(result, "conditions") else builders))
    return [table for table in tables if table.rows]


def _lives(result: Stored) -> Table:
    # A database may hand JSON back with its keys in another order.
    rows = [
        [name, percent(round(share, 3)), *(time_cell(result, value) for value in bounds_of(result["life"][name]))]
        for name, share in B_LIVES.items()
        if name in result["life"]
    ]
    label = "the first failure" if block_of(result, "limits") else block_of(result, "criterion").get("label")
    title = f"Life{f' to {label}' if label else ''} at {condition(result.get('use', {})) or 'the test condition'}"
    note = "Each row is the time by which that share of lamps has failed. The interval is two-sided."
    if all(life["estimate"] is None for life in result["life"].values()):
        note += " Without failures it has only a lower end."
    return Table("lives", title, ["Life", "Lamps failed", *interval_columns(result)], rows, note)


def _designs(result: Stored) -> Table:
    return process_tables.designs(result, PARAMETERS)


def _parameters(result: Stored) -> Table:
    if block_of(result, "lamp_effects"):
        return mixed_tables.mixed_parameters(result, PARAMETERS)
    if block_of(result, "process"):
        return process_tables.process_parameters(result, PARAMETERS)
    found, rows = result["parameters"], []
    for name in [*(name for name in PARAMETERS if name in found), *sorted(set(found) - set(PARAMETERS))]:
        label, unit = PARAMETERS.get(name, (name.replace("_", " ").capitalize(), ""))
        values = bounds_of(found[name])
        if name in block_of(result, "fixed"):
            label += " (fixed)"
        rows.append(
            [label, *(time_cell(result, value) if name == "scale" else number_cell(value, unit) for value in values)]
        )
    distribution = DISTRIBUTIONS.get(block_of(result, "distribution") or "")
    note = f"{distribution.label} distribution, with its scale at the use condition." if distribution else ""
    if law := block_of(result, "stress_model"):
        exposure = ", by cumulative exposure" if block_of(result, "cumulative_exposure") else ""
        note += f" Life-stress model: {law.title().replace('-Power', ' power')}{exposure}."
    return Table("parameters", "Parameters", ["Parameter", *interval_columns(result)], rows, note)


def _reference(result: Stored) -> Table:
    reference = block_of(result, "reference")
    lives = sorted(reference.get("life", {}).items(), key=lambda item: -B_LIVES[item[0]])
    rows = [
        [
            name,
            time_cell(result, life["predicted"]),
            time_cell(result, life["reference"]),
            f"{life['error_pct']:+.1f} %",
        ]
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
    stages = list(block_of(result, "stages"))
    if len(stages) == 1 and block_of(result, "selection") and stages[0]["stresses"] == result["use"]:
        stages = []  # The row would only repeat the parameters.
    spread = "sigma" if any("sigma" in stage for stage in stages) else "shape"
    rows = [
        [
            stage["label"],
            f"{stage['lamps']:,}",
            f"{stage['lamps'] - stage['failures']:,}",
            number_cell(stage[spread]),
            time_cell(result, stage["scale"]),
        ]
        for stage in stages
    ]
    columns = ["Stress", "Lamps", "Censored", spread.capitalize(), "Scale"]
    return Table("stages", "Life at each stress", columns, rows, "The life of lamps kept at that stress from new.")


def _lamps(result: Stored) -> Table:
    rows = []
    only_rates = all(set(lamp["path"]) <= {"rate_per_h"} for lamp in block_of(result, "lamps"))
    for lamp in block_of(result, "lamps"):
        life = time_cell(result, lamp["last_ok"])
        if lamp["failed_by"] is None:
            life = f"> {life}"
        elif lamp["failed_by"] != lamp["last_ok"]:
            life = f"{life} to {time_cell(result, lamp['failed_by'])}"
        rate = lamp["path"].get("rate_per_h")
        rate_text = MISSING if rate is None else number_cell(1e5 * rate, " %")
        if not only_rates:
            named = (f"{name} {number_cell(value)}" for name, value in sorted(lamp["path"].items()))
            rate_text = ", ".join(named) or MISSING
        rows.append([lamp["lamp"], lamp["stage"], rate_text, life, _BASES.get(lamp["basis"], lamp["basis"])])
    columns = ["Lamp", "Stress", "Rate per 1,000 h" if only_rates else "Path", "Life", "From"]
    return Table("lamps", "Each lamp", columns, rows, "Lives at the test stress, not at the use condition.")


def _diagnostics(result: Stored) -> Table:
    found = block_of(result, "diagnostics")
    rows = [[label, show(found[key])] for key, (label, show) in _DIAGNOSTICS.items() if found.get(key) is not None]
    if result.get("log_likelihood") is not None:
        rows.append(["Log-likelihood", f"{result['log_likelihood']:.4f}"])
    if result.get("interval_method"):
        rows.append(["Intervals", result["interval_method"]])
    return Table("diagnostics", "Diagnostics", ["Item", "Value"], rows)
