"""The parameters of a mixed-effects fit, which are those of a path and not of a life distribution."""

from collections.abc import Callable, Mapping
from typing import Any

from analysis.methods.table_cells import Stored, Table, block_of, bounds_of, interval_columns, number_cell, time_cell

_LABELS = {
    "rate_per_h": "Median rate r, per hour",
    "log_rate_sd": "Standard deviation of log rate between lamps",
    "exponent": "Exponent of time, γ",
    "asymptote": "Median change at which the path levels off",
    "log_asymptote_sd": "Standard deviation of log asymptote between lamps",
    "rate_asymptote_correlation": "Correlation of log rate and log asymptote",
    "factor": "Factor B",
    "initial_sd": "Standard deviation of the initial level",
    "readout_sd": "Standard deviation of the readout offsets",
    "residual_sd": "Standard deviation of a reading",
    "death_shape": "Outright deaths: Weibull shape",
    "death_scale_h": "Outright deaths: Weibull scale",
}
_IN_READING_UNIT = {"asymptote", "initial_sd", "readout_sd", "residual_sd"}

DIAGNOSTICS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "residual_correlation": ("Correlation of successive residuals", "{:.2f}".format),
    "aic": ("AIC (lower is better, on the same readings)", "{:,.1f}".format),
}


def mixed_parameters(result: Stored, shared: Mapping[str, tuple[str, str]]) -> Table:
    """`shared` gives the label and the unit of the stress coefficients."""
    found, unit = result["parameters"], block_of(result, "loss_unit")

    def cell(name: str, value: float | None) -> str:
        if name == "death_scale_h":
            return time_cell(result, value)
        if name not in _IN_READING_UNIT:
            return number_cell(value, "" if name in _LABELS else shared[name][1])
        if unit == "fraction":
            return number_cell(value and 100 * value, " %")
        return number_cell(value, f" {unit}" if unit else "")

    labels = {name: label for name, (label, _) in shared.items() if name not in _LABELS} | _LABELS
    rows = [
        [label, *(cell(name, value) for value in bounds_of(found[name]))]
        for name, label in labels.items()
        if name in found
    ]
    note = f"The {result['details']['path']} path, at the use condition."
    return Table("parameters", "Parameters", ["Parameter", *interval_columns(result)], rows, note)
