"""Puts a degradation method's findings together as a result."""

from collections.abc import Sequence
from typing import Any

from analysis.methods.criterion import Criterion
from analysis.methods.display import condition, lifetime, percent
from analysis.methods.drawn import DrawnLives
from analysis.methods.estimates import Estimates
from analysis.methods.result import Caution, Estimate, Forecast, Result
from labtests.tables.errors import DataError


def build_result(
    method: str,
    estimates: Estimates,
    criterion: Criterion,
    *,
    interval_method: str,
    cautions: Sequence[Caution],
    details: dict[str, Any],
    log_likelihood: float | None = None,
    forecast: Sequence[Forecast] = (),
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
        forecast=list(forecast),
        warnings=list(cautions),
        details=blocks,
    )


def build_drawn_result(
    method: str,
    lives: DrawnLives,
    criterion: Criterion,
    *,
    parameters: dict[str, Estimate],
    levels: Sequence[dict[str, float]],
    interval_method: str,
    cautions: Sequence[Caution],
    details: dict[str, Any],
    log_likelihood: float | None = None,
    forecast: Sequence[Forecast] = (),
) -> Result:
    """`build_result` for a model with a life distribution of its own. `levels` are the tested stresses."""
    model, life, warnings = lives.model, lives.life(), list(cautions)
    blocks = {"criterion": criterion.to_dict(), **{key: block for key, block in details.items() if block is not None}}
    if life["B1"].estimate is None and life["B1"].lower is None and not forecast:
        raise DataError(
            f"On the fitted paths hardly any lamp ever reaches {criterion.label}, so there is no lifetime. Check the "
            "threshold and the use condition, try another path, or go on testing."
        )
    if life["B1"].estimate is not None:
        blocks["cdf"] = lives.cdf()
    if model.names and life["B10"].estimate is not None:
        blocks["life_stress"] = lives.life_stress(levels)
    if unreached := [name for name, found in life.items() if found.estimate is None]:
        message = (
            f"On the fitted paths too few lamps ever reach {criterion.label} to give {', '.join(unreached)}. That "
            "rests on the shape of the path beyond the test, and does not show that they last for ever."
        )
        warnings.append(Caution("life-not-reached", message))
    return Result(
        method=method,
        summary=summary(life, model.use, _event(criterion, blocks), lives.options.confidence),
        confidence=lives.options.confidence,
        interval_method=interval_method,
        parameters=parameters,
        life=life,
        use=model.use,
        log_likelihood=log_likelihood,
        forecast=list(forecast),
        warnings=warnings,
        details=blocks,
    )


def _event(criterion: Criterion, details: dict[str, Any]) -> str:
    if "paths" not in details:
        return "fail"
    event = f"reach {criterion.label}"
    if criterion.is_lumen:
        event = f"fall to {percent(criterion.threshold)} of their initial light"
    died = any(lamp["basis"] == "died" for lamp in details.get("lamps", ()))
    return f"die or {event}" if died or details.get("process", {}).get("deaths") else event


def summary(life: dict[str, Estimate], use: dict[str, float], event: str, confidence: float) -> str:
    early, half = life["B10"], life["B50"]
    place, interval = f"At {condition(use) or 'the test condition'}", ""
    if early.lower is not None and early.upper is not None:
        interval = f" ({percent(confidence)} interval {lifetime(early.lower)} to {lifetime(early.upper)})"
    elif early.lower is not None:
        interval = f" ({percent(confidence)} interval from {lifetime(early.lower)}, with no upper end)"
    if early.estimate is None:
        return f"{place}, the fitted paths give no time by which 10 % of lamps {event}{interval}."
    rest = "but the fitted paths give no time for half"
    if half.estimate is not None:
        rest = f"and half by {lifetime(half.estimate)}"
    return f"{place}, 10 % of lamps are expected to {event} by {lifetime(early.estimate)}{interval}, {rest}."
