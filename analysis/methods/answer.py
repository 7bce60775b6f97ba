"""Puts a degradation method's findings together as a result."""

from collections.abc import Sequence
from typing import Any

from analysis.methods.criterion import Criterion
from analysis.methods.display import condition, lifetime, percent
from analysis.methods.estimates import Estimates
from analysis.methods.result import Caution, Estimate, Result


def build_result(
    method: str,
    estimates: Estimates,
    criterion: Criterion,
    *,
    interval_method: str,
    cautions: Sequence[Caution],
    details: dict[str, Any],
    log_likelihood: float | None = None,
) -> Result:
    options, model, life = estimates.options, estimates.model, estimates.life()
    blocks = {
        "criterion": criterion.to_dict(),
        "distribution": options.distribution,
        **{key: block for key, block in details.items() if block is not None},
        "cdf": estimates.cdf(),
    }
    if model.names:
        blocks["life_stress"] = estimates.life_stress([stage["stresses"] for stage in details["stages"]])
    if estimates.pivots.shifts is not None:
        interval_method += f", with temperatures uncertain by {options.temperature_uncertainty_k:g} K"
    return Result(
        method=method,
        summary=summary(life, model.use, _event(criterion, blocks), options.confidence),
        confidence=options.confidence,
        interval_method=interval_method,
        parameters=estimates.parameters(),
        life=life,
        use=model.use,
        log_likelihood=log_likelihood,
        warnings=list(cautions),
        details=blocks,
    )


def _event(criterion: Criterion, details: dict[str, Any]) -> str:
    if "paths" not in details:
        return "fail"
    event = f"reach {criterion.label}"
    if criterion.is_lumen:
        event = f"fall to {percent(criterion.threshold)} of their initial light"
    return f"die or {event}" if any(lamp["basis"] == "died" for lamp in details["lamps"]) else event


def summary(life: dict[str, Estimate], use: dict[str, float], event: str, confidence: float) -> str:
    early, half = life["B10"], life["B50"]
    interval = ""
    if early.lower is not None and early.upper is not None:
        interval = f" ({percent(confidence)} interval {lifetime(early.lower)} to {lifetime(early.upper)})"
    elif early.lower is not None:
        interval = f" ({percent(confidence)} interval from {lifetime(early.lower)}, with no upper end)"
    return (
        f"At {condition(use) or 'the test condition'}, 10 % of lamps are expected to {event} by "
        f"{lifetime(early.estimate or 0)}{interval}, and half by {lifetime(half.estimate or 0)}."
    )
