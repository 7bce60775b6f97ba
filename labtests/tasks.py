"""The Celery tasks. Both are idempotent."""

from celery import shared_task

from labtests.imports import jobs


@shared_task(name=jobs.TASK, ignore_result=True)
def execute_import_job(job_id: int) -> None:
    jobs.execute(job_id)


@shared_task(name="labtests.tasks.sweep_import_jobs", ignore_result=True)
def sweep_import_jobs() -> None:
    jobs.sweep()
