"""Studies without paths in hours, which another method answers."""

from dataclasses import replace
from typing import Any

from analysis.methods.auto.options import AutoOptions
from analysis.methods.base import OptionError, Progress
from analysis.methods.catalogue import get_method
from analysis.methods.criterion import LUMEN_COLUMNS
from analysis.methods.result import Caution, Result
from analysis.methods.routing import method_without_paths
from labtests.tables.dataset import Dataset

_REASONS = {
    "life": "There are failures but no readings after 0 h, so the method life was used.",
    "cycling": "The test is counted in switching cycles, so the method cycling was used.",
}


def handed_over(name: str, dataset: Dataset, options: AutoOptions, progress: Progress, reason: str = "") -> Result:
    method, reason = get_method(name), reason or _REASONS[name]
    if options.forecast_at and method_without_paths(dataset):
        raise OptionError(
            {"forecast_at": "A forecast needs readings timed in hours, and this test has none after 0 h."}
        )
    given: dict[str, Any] = options.model_dump(exclude_defaults=True)
    taken = {key: value for key, value in given.items() if key in method.options.model_fields}
    uncovered = options.others
    if name == "cycling":
        if taken.get("quantity") in LUMEN_COLUMNS:
            del taken["quantity"]
        for each in options.others:
            if (each["quantity"], each["direction"]) == ("esr_ohm", "rising") and "quantity" not in taken:
                taken["esr_threshold_ohm"] = each["threshold"]
                uncovered.remove(each)
    result, cautions = method.run(dataset, method.parse(taken), progress), []
    if uncovered:
        names = ", ".join(each["quantity"] for each in uncovered)
        cautions.append(Caution("criterion-not-covered", f"This result does not cover the limit on {names}."))
    if options.temperature_uncertainty_k and "temperature_uncertainty_k" not in taken:
        cautions.append(Caution("option-not-used", f"The method {name} takes no temperature uncertainty."))
    if options.activation_energy_ev is not None and "activation_energy_ev" not in taken:
        cautions.append(Caution("option-not-used", f"The method {name} takes no fixed activation energy."))
    return replace(
        result,
        method="auto",
        summary=f"{result.summary} {reason}",
        warnings=[*cautions, *result.warnings],
        details={**result.details, "choice": {"method": name, "reason": reason}},
    )
