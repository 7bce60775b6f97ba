"""Asking for a run, and calling it off."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from analysis.methods.base import OptionError
from analysis.methods.catalogue import get_method
from analysis.models import AnalysisRun, State
from analysis.runs.trail import trace_ending, trace_request
from analysis.work.attempts import call_off
from analysis.work.room import require_room
from labtests import queueing
from labtests.models import Study
from labtests.records import Actor
from labtests.tables.errors import DataError

MAX_WAITING = 1000


def checked_options(method: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given, in their JSON form. Those left out stay out, for the study to supply."""
    try:
        return get_method(method).parse(options).model_dump(mode="json", exclude_unset=True)
    except OptionError as error:
        raise ValidationError({"options": str(error).splitlines()}) from error
    except DataError as error:
        raise ValidationError({"method": str(error)}) from error


def submit(study: Study, method: str, options: Mapping[str, Any], *, by: Actor) -> AnalysisRun:
    return enqueue(AnalysisRun(study=study, method=method, options=checked_options(method, options)), by=by)


def enqueue(run: AnalysisRun, *, by: Actor) -> AnalysisRun:
    with transaction.atomic():
        require_room(AnalysisRun.objects.filter(is_headline=False), by, MAX_WAITING, "runs")
        run.requested_by_id = by.pk if by else None
        run.save()
        trace_request(run, by)
    wake_on_commit(run)
    return run


def cancel(run: AnalysisRun, *, by: Actor) -> None:
    """Call off a run. A worker that has it notices at its next report of progress."""
    if run.is_headline:
        raise ValidationError("A headline run cannot be cancelled: the study's lifetime would stay stale.")
    with transaction.atomic():
        if cancelled := call_off(AnalysisRun.objects.filter(pk=run.pk), by):
            trace_ending(run, State.CANCELLED, by)
    run.refresh_from_db()
    if not cancelled and run.state != State.CANCELLED:
        raise ValidationError(f"This run has already {run.state}.")


def wake_on_commit(run: AnalysisRun) -> None:
    transaction.on_commit(partial(wake, run))


def wake(run: AnalysisRun) -> bool:
    """Tell a worker about `run`. If the queue is down the run is not lost: the next sweep tries again."""
    task = "analysis.tasks.refresh_headline" if run.is_headline else "analysis.tasks.execute_run"
    return queueing.send(task, run.pk, (run.due_at - timezone.now()).total_seconds())
