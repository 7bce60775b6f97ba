"""The Celery tasks. All are idempotent."""

from celery import shared_task
from django.utils import timezone

from labtests.imports import jobs
from labtests.today.mail import send_daily_mail
from labtests.today.summaries import refresh_summaries


@shared_task(name=jobs.TASK, ignore_result=True)
def execute_import_job(job_id: int) -> None:
    jobs.execute(job_id)


@shared_task(name="labtests.tasks.sweep_import_jobs", ignore_result=True)
def sweep_import_jobs() -> None:
    jobs.sweep()


@shared_task(name="labtests.tasks.sweep_today", ignore_result=True)
def sweep_today() -> None:
    refresh_summaries()
    send_daily_mail(timezone.now())
