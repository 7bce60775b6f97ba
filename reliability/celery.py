"""The Celery app. Its settings are those that start with CELERY_."""

import logging
import os
from typing import Any

from celery import Celery, signals
from django.conf import settings
from kombu import Exchange, Queue
from kombu.exceptions import ChannelError, OperationalError

from labtests.workers import LONG_QUEUE, QUICK_QUEUE

SWEEP_TASKS = {
    "sweep-runs": "analysis.tasks.sweep_runs",
    "sweep-jobs": "analysis.tasks.sweep_jobs",
    "sweep-imports": "labtests.tasks.sweep_import_jobs",
    "sweep-today": "labtests.tasks.sweep_today",
}
QUICK_TASKS = ("analysis.tasks.refresh_headline", *SWEEP_TASKS.values())

logger = logging.getLogger(__name__)

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "reliability.settings")
SWEEP_INTERVAL_S = settings.SWEEP_INTERVAL_S

app = Celery("lumenlab")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@app.on_after_configure.connect
def _schedule_sweeps(**_: Any) -> None:
    entry = {"schedule": SWEEP_INTERVAL_S, "options": {"expires": SWEEP_INTERVAL_S}}
    app.conf.beat_schedule = {name: {"task": task, **entry} for name, task in SWEEP_TASKS.items()}


@app.on_after_configure.connect
def _lay_out_lanes(**_: Any) -> None:
    app.conf.task_queues = [Queue(name, Exchange(name), name) for name in (LONG_QUEUE, QUICK_QUEUE)]
    app.conf.task_routes = {task: {"queue": QUICK_QUEUE} for task in QUICK_TASKS}


@signals.setup_logging.connect
def _keep_djangos_logging(**_: Any) -> None:
    """Celery leaves logging alone if this signal has a receiver."""


@signals.worker_ready.connect
def send_sweep(**_: Any) -> None:
    """Ask a worker to wake the runs, jobs and imports whose message or worker was lost, and to update Today."""
    try:
        for task in SWEEP_TASKS.values():
            app.send_task(task, expires=SWEEP_INTERVAL_S)
    except (OperationalError, ChannelError) as error:
        logger.warning("The queue does not answer, so analyses wait: %s", error)
