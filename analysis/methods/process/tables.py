"""The tables of a stochastic process, whose `sigma` and `scale` are not those of a life distribution."""

from collections.abc import Callable, Mapping
from typing import Any

from analysis.methods.display import percent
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

Labels = Mapping[str, tuple[str, str]]

_LABELS = {
    "drift": "Drift, per {time}",
    "path_exponent": "Exponent of time, γ",
    "asymptote": "Change at which the path levels off",
    "sigma": "Diffusion σ, per √h",
    "drift_sd": "Standard deviation of drift between lamps",
    "measurement_sd": "Measurement error (standard deviation)",
    "shape_rate": "Shape rate, per {time}",
    "scale": "Scale of the steps",
}


def _p(value: float) -> str:
    return "p < 0.0001" if value < 1e-4 else f"p = {value:.2g}"


DIAGNOSTICS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "increment_correlation": ("Correlation of successive increments", "{:.2f}".format),
    "increment_correlation_p": ("Test for measurement error left over", _p),
    "same_drift_p": ("Test for differences between lamps left over", _p),
    "path_shape_p": ("Test of the path's shape", _p),
    "same_scatter_p": ("Test of scatter against stress", _p),
    "effective_draws": ("Effective draws", "{:,.0f}".format),
}


def process_parameters(result: Stored, shared: Labels) -> Table:
    """`shared` gives the label and the unit of the stress coefficients."""
    process = block_of(result, "process")
    rows = [
        [label, *(number_cell(value, unit) for value in bounds_of(result["parameters"][name]))]
        for name, (label, unit) in _labels(result, shared).items()
    ]
    note = (
        f"{process['kind'].capitalize()} process about the {result['details']['path']} path {process['formula']}, at "
        f"the use condition. Changes count towards failure. Their unit: {process['unit'] or 'that of the readings'}."
    )
    return Table("parameters", "Parameters", ["Parameter", *interval_columns(result)], rows, note)


def designs(result: Stored, shared: Labels) -> Table:
    block = block_of(result, "designs")
    fits, rows = block.get("fits", []), []
    if len(fits) > 1:
        rows.append(["Lamps", *(f"{fit['lamps']:,}" for fit in fits)])
        for name in ("B10", "B50"):
            rows.append([name, *(_ranged(fit["life"][name], lambda value: time_cell(result, value)) for fit in fits)])
        for name, (label, unit) in _labels(result, shared).items():
            title = f"{label} ({unit.strip()})" if unit else label
            rows.append([title, *(_ranged(fit["parameters"][name], number_cell) for fit in fits)])
    note = f"Each kind of group fitted on its own, and both together, with {percent(result['confidence'])} intervals."
    if block.get("agreement_p") is not None:
        note += f" Test that they agree: {_p(block['agreement_p'])}."
    for fit in fits:
        if fit["borrows_acceleration"]:
            note += f" The {fit['design']} groups cannot give the effect of stress, and take it from the joint fit."
    columns = ["In use", *(fit["design"].replace("-", " ").capitalize() for fit in fits)]
    return Table("designs", "Constant stress beside step stress", columns, rows, note)


def _labels(result: Stored, shared: Labels) -> Labels:
    found = result["parameters"]
    time = "h^γ" if "path_exponent" in found else "h"
    if result["details"]["path"] not in ("linear", "power"):
        time += ", when new"
    own = {name: (label.format(time=time), "") for name, label in _LABELS.items()}
    labels = {name: label for name, label in shared.items() if name not in own} | own
    return {name: label for name, label in labels.items() if name in found}


def _ranged(estimate: Stored, show: Callable[[float | None], str]) -> str:
    best, lower, upper = (show(value) for value in bounds_of(estimate))
    return best if lower == upper == MISSING else f"{best} ({lower} to {upper})"
