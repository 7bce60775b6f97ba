"""The Celery tasks. Both are idempotent."""

from celery import shared_task

from analysis.runs import execution, recovery


@shared_task(name="analysis.tasks.execute_run", ignore_result=True)
def execute_run(run_id: int) -> None:
    execution.execute(run_id)


@shared_task(name="analysis.tasks.sweep_runs", ignore_result=True)
def sweep_runs() -> None:
    recovery.sweep()
