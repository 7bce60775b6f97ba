"""The comparison of two runs. Changes run from the first to the second."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError

from analysis.comparing.inputs import InputChanges, input_changes
from analysis.methods.display import condition
from analysis.methods.result import B_LIVES
from analysis.models import AnalysisRun
from labtests.tables.dataset import Dataset

Estimate = Mapping[str, float | None]


@dataclass(frozen=True)
class Setting:
    name: str
    first: Any
    second: Any


@dataclass(frozen=True)
class Figure:
    """`change_pct` is None where an estimate is missing or 0, or the two have different units."""

    name: str
    first: Estimate | None
    second: Estimate | None
    change_pct: float | None


@dataclass(frozen=True)
class SharedWarning:
    code: str
    message: str
    first: bool
    second: bool


@dataclass(frozen=True)
class Comparison:
    """`caveats` say why the lives do not answer the same question. `inputs` is None unless both read their data."""

    first: AnalysisRun
    second: AnalysisRun
    caveats: list[str]
    options: list[Setting]
    inputs: InputChanges | None
    life: list[Figure]
    parameters: list[Figure]
    warnings: list[SharedWarning]

    @property
    def same_input(self) -> bool:
        return self.first.input_id is not None and self.first.input_id == self.second.input_id


def compare(first: AnalysisRun, second: AnalysisRun) -> Comparison:
    if waiting := next((run for run in (first, second) if run.pending), None):
        raise ValidationError(f"{waiting} has not ended yet. Compare it once it has.")
    old, new = first.result or {}, second.result or {}
    options = [
        Setting(name, first.options.get(name), second.options.get(name)) for name in first.options | second.options
    ]
    said = [[(each["code"], each["message"]) for each in result.get("warnings", [])] for result in (old, new)]
    return Comparison(
        first,
        second,
        caveats=_caveats(first, second) if old and new else [],
        options=sorted((each for each in options if each.first != each.second), key=lambda each: each.name),
        inputs=_inputs(first, second),
        life=_figures("life", B_LIVES, old, new),
        parameters=_figures("parameters", sorted(old.get("parameters", {}) | new.get("parameters", {})), old, new),
        warnings=[SharedWarning(*key, key in said[0], key in said[1]) for key in dict.fromkeys(said[0] + said[1])],
    )


def _inputs(first: AnalysisRun, second: AnalysisRun) -> InputChanges | None:
    if first.input_id is not None and first.input_id == second.input_id:
        return InputChanges(0, 0, 0, [])
    if first.input is None or second.input is None:
        return None
    return input_changes(Dataset.from_json(first.input.text), Dataset.from_json(second.input.text))


def _figures(block: str, names: Iterable[str], old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Figure]:
    figures = []
    for name in names:
        first, second = old.get(block, {}).get(name), new.get(block, {}).get(name)
        before, after = (each and each["estimate"] for each in (first, second))
        comparable = before and after is not None and old["time_unit"] == new["time_unit"]
        if first or second:
            figures.append(Figure(name, first, second, 100 * (after - before) / abs(before) if comparable else None))
    return figures


def _caveats(first: AnalysisRun, second: AnalysisRun) -> list[str]:
    old, new = (
        {
            "studies": run.study.code,
            "use conditions": condition(dict(sorted(run.digest["use"].items()))) or "as tested",
            "failure criteria": run.digest["criterion"] or "failures",
            "units of time": run.digest["time_unit"],
            "confidence levels": f"{100 * run.digest['confidence']:g} %",
        }
        for run in (first, second)
    )
    return [f"The {name} differ: {old[name]} against {new[name]}." for name in old if old[name] != new[name]]
