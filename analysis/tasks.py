"""The Celery tasks. All are idempotent."""

from celery import shared_task

from analysis.jobs import execution as jobs
from analysis.runs import execution, recovery, turns


@shared_task(name="analysis.tasks.execute_run", ignore_result=True)
def execute_run(run_id: int) -> None:
    execution.execute(run_id)


@shared_task(name="analysis.tasks.refresh_headline", ignore_result=True)
def refresh_headline(run_id: int) -> None:
    turns.take_turn(run_id)


@shared_task(name="analysis.tasks.sweep_runs", ignore_result=True)
def sweep_runs() -> None:
    recovery.sweep()


@shared_task(name="analysis.tasks.execute_job", ignore_result=True)
def execute_job(job_id: int) -> None:
    jobs.execute(job_id)


@shared_task(name="analysis.tasks.sweep_jobs", ignore_result=True)
def sweep_jobs() -> None:
    jobs.sweep()
