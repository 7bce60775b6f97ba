"""Doing a run again from its stored input, options and seed."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError

from analysis.methods.catalogue import get_method
from analysis.methods.result import Caution
from analysis.models import AnalysisRun, Fault, State
from analysis.runs import conditions
from analysis.runs.queue import enqueue
from labtests.records import Actor

# Another processor rounds sums differently, and an optimiser then stops at a slightly different point.
TOLERANCE = 1e-6
_ANSWER = ("life", "parameters", "forecast", "log_likelihood", "use", "confidence", "time_unit")
# Warnings that come from the study's records, which the stored tables do not hold.
_OF_THE_STUDY = conditions.CODES | {"criterion-not-covered", "use-not-reached", "claim-of-product"}


def repeatable(run: AnalysisRun) -> bool:
    """Whether it reached its method's answer or refusal. Only then are the options that it used on record."""
    if run.state == State.SUCCEEDED:
        return True
    if run.fault != Fault.DATA or not run.input_id or not run.method:
        return False
    return set(run.options) >= set(get_method(run.method).options.model_fields)


def repeat(original: AnalysisRun, *, by: Actor) -> AnalysisRun:
    if not repeatable(original):
        raise ValidationError(f"{original} has not come to an answer that could be repeated. Start a new run instead.")
    kept = ("study", "method", "options", "input_id", "data_version")
    return enqueue(AnalysisRun(repeat_of=original, **{name: getattr(original, name) for name in kept}), by=by)


def carried_cautions(original: AnalysisRun, own: Sequence[Caution]) -> list[Caution]:
    earlier = [Caution(**warning) for warning in (original.result or {}).get("warnings", [])]
    return [caution for caution in earlier if caution.code in _OF_THE_STUDY and caution not in own]


def same_answer(original: AnalysisRun, result: Mapping[str, Any] | None, error: str) -> bool:
    """The same figures and warnings, or the same refusal."""
    if original.result is None or result is None:
        return original.result is None and result is None and original.error == error
    first, second = (
        [[each.get(key) for key in _ANSWER], sorted({warning["code"] for warning in each["warnings"]})]
        for each in (original.result, result)
    )
    return _close(first, second)


def _close(first: Any, second: Any) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_close(value, second[key]) for key, value in first.items())
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_close, first, second))
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=TOLERANCE, abs_tol=1e-15)
    return bool(first == second)
