"""Progress that shows although the import is one transaction, which nobody else can see into.

On PostgreSQL the worker's heartbeat, which has a connection of its own, writes it to the job's row. SQLite has one
writer at a time, so there it goes to a file: an SQLite lab's worker and web server share their data folder.
"""

import json
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.db import connection

from labtests.models import ImportJob
from labtests.models.imports import JobState


def progress_of(job: ImportJob) -> tuple[float, str]:
    """The fraction that is done, and the step in a few words."""
    if job.state == JobState.RUNNING and connection.vendor == "sqlite":
        with suppress(OSError, ValueError):  # not yet written, being written, or just removed
            done, step = json.loads(_file(job).read_text())
            return done, step
    return job.progress, job.step


def leave_note(job: ImportJob, done: float, step: str) -> None:
    if connection.vendor == "sqlite":
        with suppress(OSError):  # an import is not given up for want of a progress bar
            _file(job).write_text(json.dumps([done, step]))


def remove_note(job: ImportJob) -> None:
    with suppress(OSError):
        _file(job).unlink()


def _file(job: ImportJob) -> Path:
    return Path(settings.DATA_DIR) / f"import-progress-{job.pk}-{job.turn}.json"
