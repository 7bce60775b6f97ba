"""Picking up runs whose message was lost or whose worker died."""

from contextlib import suppress

from django.utils import timezone

from analysis.models import AnalysisRun, Fault, State
from analysis.runs.execution import Attempt
from analysis.runs.queue import wake
from analysis.runs.trail import trace_ending
from labtests import records
from labtests.queueing import MAX_ATTEMPTS, SILENCE, Taken


def sweep() -> None:
    now = timezone.now()
    for run in AnalysisRun.objects.filter(state=State.RUNNING, heartbeat_at__lt=now - SILENCE).select_related("study"):
        with suppress(Taken), records.locked(run.study):  # Taken: it ended after all
            _hand_on(run)
    for run in AnalysisRun.objects.filter(state=State.QUEUED, due_at__lte=now).order_by("id"):
        if not wake(run):
            break


def _hand_on(run: AnalysisRun) -> None:
    attempt = Attempt(run)
    if run.is_headline and run.study.runs.filter(is_headline=True, pk__gt=run.pk).exists():
        error = "Its worker stopped, and a newer headline run has taken its place."
        attempt.write(state=State.CANCELLED, step="", error=error, finished_at=timezone.now())
        trace_ending(run, State.CANCELLED, None, error)
    elif run.attempts >= MAX_ATTEMPTS:
        attempt.fail(Fault.SYSTEM, f"A worker stopped {run.attempts} times during this run. It may be short of memory.")
    else:
        attempt.write(state=State.QUEUED, progress=0, step="Waiting again, as its worker stopped", data_version=None)
