"""A run's lines in the audit trail."""

from typing import Any

from analysis.models import AnalysisRun, State
from labtests import records
from labtests.models.change import Action


def trace_request(run: AnalysisRun, by: records.Actor) -> None:
    asked = {"method": run.method, "options": run.options} | (
        {"repeat_of": run.repeat_of_id} if run.repeat_of_id else {}
    )
    _trace(run, Action.CREATED, by, new=asked)


def trace_ending(run: AnalysisRun, state: State, by: records.Actor, reason: str = "") -> None:
    """`run.state` is still the state that it leaves. Nobody requests a headline run, so this line says what it ran."""
    asked = {"method": run.method, "options": run.options} if run.is_headline else {}
    _trace(run, Action.CHANGED, by, old={"state": run.state}, new={"state": state} | asked, reason=reason)


def _trace(run: AnalysisRun, action: Action, by: records.Actor, **fields: Any) -> None:
    label = f"{run}, the headline" if run.is_headline else str(run)
    records.trace(run.study, action, by, record_type="analysisrun", record_id=run.pk, label=label, **fields)
