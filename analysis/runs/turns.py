"""A study's headline runs take turns, so that a huge study that is often saved cannot fill the lane for headlines."""

from datetime import timedelta

from django.utils import timezone

from analysis.models import AnalysisRun, State
from analysis.runs.execution import execute
from analysis.runs.queue import wake
from labtests.queueing import HEARTBEAT_S

# A run that has been silent for longer is not waited for: its worker may be dead.
PATIENCE = timedelta(seconds=3 * HEARTBEAT_S)


def take_turn(run_id: int) -> None:
    """Execute a headline run, unless an earlier one is under way: that one wakes it as it ends, or the sweep does."""
    study = AnalysisRun.objects.filter(pk=run_id, state=State.QUEUED).values_list("study", flat=True).first()
    others = AnalysisRun.objects.filter(study=study, is_headline=True).exclude(pk=run_id)
    if study is None or others.filter(state=State.RUNNING, heartbeat_at__gt=timezone.now() - PATIENCE).exists():
        return
    execute(run_id)
    if waiting := others.filter(state=State.QUEUED).first():
        wake(waiting)
