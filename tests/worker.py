"""Stands in for the queue: does in this process what a woken worker does."""

from django.utils import timezone

from analysis.jobs.models import Job
from analysis.models import AnalysisRun
from analysis.tasks import execute_job, execute_run


def work():
    """Execute every queued run now, without waiting for a burst of saves to end."""
    queued = AnalysisRun.objects.filter(state="queued")
    queued.update(due_at=timezone.now())
    for key in list(queued.order_by("id").values_list("id", flat=True)):
        execute_run(key)


def work_on_jobs():
    for key in list(Job.objects.filter(state="queued").order_by("id").values_list("id", flat=True)):
        execute_job(key)
