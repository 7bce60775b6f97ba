"""Picking up runs whose message was lost or whose worker died."""

from contextlib import suppress

from django.utils import timezone

from analysis.models import AnalysisRun, State
from analysis.runs.execution import Attempt
from analysis.runs.queue import wake
from analysis.runs.trail import trace_ending
from analysis.work.attempts import fallen_silent
from labtests import records
from labtests.queueing import Taken


def sweep() -> None:
    now = timezone.now()
    for run in fallen_silent(AnalysisRun.objects.select_related("study")):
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
    else:
        attempt.hand_on(data_version=None)
