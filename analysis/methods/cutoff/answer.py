"""Repeats a method at each cut-off, and compares what it said with the best life known."""

from dataclasses import replace
from typing import Any

import numpy as np

from analysis.methods.base import Method, OptionError, Progress
from analysis.methods.catalogue import get_method
from analysis.methods.cutoff.earlier import as_of, default_cutoffs, end_of, suited_method
from analysis.methods.cutoff.options import CutoffOptions
from analysis.methods.display import condition, lifetime
from analysis.methods.result import B_LIVES, Caution, Estimate, Result
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

_SEEN = {"observed", "died"}
_TARGETS = {"observed": "the observed life", "reference": "the reference group's", "final": "the final estimate"}


def base_method(dataset: Dataset, options: CutoffOptions) -> Method[Any]:
    return get_method(options.base_method or suited_method(dataset))


def run(dataset: Dataset, options: CutoffOptions, progress: Progress) -> Result:
    method = base_method(dataset, options)
    passed = method.parse(options.passed_on(method))
    final = method.run(dataset, passed, lambda done, step: progress(0.2 * done, f"All the data: {step}"))
    clock = final.time_unit
    against, target = _target(dataset, final, options)
    end = end_of(dataset, clock)
    times, cautions = _times(dataset, options, clock, end)

    cuts = []
    for index, time in enumerate(times):

        def report(done: float, step: str, index: int = index, time: float = time) -> None:
            progress(0.2 + 0.8 * (index + done) / len(times), f"Up to {_time(time, clock)}: {step}")

        report(0, "Starting")
        try:
            early = method.run(as_of(dataset, time, clock), passed, report)
        except DataError as error:
            cuts.append(_cut(time, Estimate(None), target, str(error)))
        else:
            cuts.append(_compared(time, early, final, options.b_life, target))
    cuts.append(_compared(end, final, final, options.b_life, target))

    settled_at = _settled_at(cuts, options.tolerance_pct)
    if against == "final":
        # The final estimate always agrees with itself.
        settled_at = None if settled_at == end else settled_at
        message = (
            "Errors are measured against the final estimate, which is itself a projection from the same lamps. "
            "Agreement with it shows that the method has settled, not that it is right."
        )
        cautions.append(Caution("against-final-estimate", message))
    block = {
        "method": method.name,
        "b_life": options.b_life,
        "against": against,
        "target": target,
        "tolerance_pct": options.tolerance_pct,
        "settled_at": settled_at,
        "cuts": cuts,
    }
    return replace(
        final,
        method="cutoff",
        summary=f"{final.summary} {_finding(block, clock)}",
        warnings=[*final.warnings, *cautions],
        details={**final.details, "cutoff": block},
    )


def _time(time: float, clock: str) -> str:
    return f"{time:,.10g} {'h' if clock == 'hours' else clock}"


def _times(dataset: Dataset, options: CutoffOptions, clock: str, end: float) -> tuple[list[float], list[Caution]]:
    asked = options.cutoffs or default_cutoffs(dataset, clock)
    if not (times := [time for time in asked if time < end]):
        if options.cutoffs:
            raise OptionError({"cutoffs": f"The data ends at {_time(end, clock)}. Give at least one earlier time."})
        raise DataError(f"The only readout is at {_time(end, clock)}, so there is no earlier one to look back to.")
    if not (late := [_time(time, clock) for time in asked if time > end]):
        return times, []
    message = f"The data ends at {_time(end, clock)}, so there is no cut-off at {', '.join(late)}."
    return times, [Caution("cutoff-after-end", message)]


def _target(dataset: Dataset, final: Result, options: CutoffOptions) -> tuple[str, float]:
    """What errors are measured against, and its value."""
    if options.observed_life:
        return "observed", options.observed_life
    curve = (final.details.get("reference") or {}).get("cdf")
    if curve and all(warning.code != "reference-not-at-use" for warning in final.warnings):
        exact = final.details["reference"]["life"].get(options.b_life, {}).get("reference")
        life = exact or float(np.interp(B_LIVES[options.b_life], curve["probability"], curve["estimate"]))
        if np.isfinite(life):
            return "reference", life
    if not (life := final.life.get(options.b_life, Estimate(None)).estimate):
        raise DataError(
            f"Even with all the data, {final.method} gives no {options.b_life}, so there is nothing to compare with. "
            "Follow another life, or give the observed one."
        )
    lamps = final.details.get("lamps") or []
    all_seen = bool(lamps) and all(lamp.get("basis") in _SEEN for lamp in lamps)
    all_failed = final.method == "life" and dataset.readings.empty and dataset.failures["failed_by"].notna().all()
    as_tested = all(name in dataset.stages and (dataset.stages[name] == at).all() for name, at in final.use.items())
    return "observed" if (all_seen or all_failed) and as_tested else "final", life


def _compared(time: float, early: Result, final: Result, b_life: str, target: float) -> dict[str, Any]:
    life, reason = early.life.get(b_life, Estimate(None)), None
    if early.use != final.use or early.time_unit != final.time_unit:
        life, reason = (
            Estimate(None),
            f"The life then held at another condition: {condition(early.use) or 'as tested'}.",
        )
    elif life.estimate is None:
        reason = f"No estimate of {b_life}. {early.summary}"
    return _cut(time, life, target, reason) | {"warnings": list(dict.fromkeys(each.code for each in early.warnings))}


def _cut(time: float, life: Estimate, target: float, reason: str | None) -> dict[str, Any]:
    bounded = life.lower is not None or life.upper is not None
    return {
        "at": time,
        "estimate": life.estimate,
        "lower": life.lower,
        "upper": life.upper,
        "error_pct": None if life.estimate is None else 100 * (life.estimate / target - 1),
        "covers": bool((life.lower or 0) <= target <= (life.upper or np.inf)) if bounded else None,
        "reason": reason,
        "warnings": [],
    }


def _settled_at(cuts: list[dict[str, Any]], tolerance_pct: float) -> float | None:
    """The first cut-off from which every estimate is within the error. One without an estimate is not."""
    settled_at = None
    for cut in reversed(cuts):
        if cut["error_pct"] is None or abs(cut["error_pct"]) > tolerance_pct:
            break
        settled_at = cut["at"]
    return settled_at


def _finding(block: dict[str, Any], clock: str) -> str:
    within = f"within {block['tolerance_pct']:g} % of {_TARGETS[block['against']]} ({lifetime(block['target'], clock)})"
    subject = f"Looking back, the {block['b_life']} of {block['method']}"
    if block["settled_at"] is not None:
        return f"{subject} stayed {within} at every cut-off from {_time(block['settled_at'], clock)} on."
    if block["against"] == "final":
        return f"{subject} had not settled {within} by the last cut-off before the end."
    return f"{subject} is not {within} even with all the data."
