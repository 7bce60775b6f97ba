"""Doing a job's task. Any number of workers may be told about the same job: one gets it."""

import logging
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from pydantic import TypeAdapter

from labtests import queueing
from labtests.imports import progress
from labtests.imports.batch import Report, silently
from labtests.imports.choices import Choices
from labtests.imports.files import importing
from labtests.imports.rehearsal import rehearse
from labtests.imports.reports import MAX_LISTED, Preview
from labtests.imports.undo import undoing
from labtests.models import ImportJob, Study
from labtests.models.imports import JobState, JobTask
from labtests.queueing import Taken
from labtests.tables.errors import Problem, TableError
from labtests.tables.options import ReadOptions

logger = logging.getLogger(__name__)

TASK = "labtests.tasks.execute_import_job"
REPORT = TypeAdapter(Preview)
# How the reason begins where the file is not at fault.
SYSTEM_CAUSES = _STOPPED, _CRASHED = "A worker stopped", "LumenLab met an error of its own"
ABANDONED = timedelta(days=1)
FORGOTTEN = timedelta(days=30)  # a job that has saved its work holds no file, and a client may still ask how it went


def carry_out(job: ImportJob, task: JobTask) -> None:
    """Do a small file's task here and now."""
    try:
        _perform(job, task, ImportJob.objects.filter(pk=job.pk, source=None), silently)
    except Taken:  # a twin of this request was quicker, or the file was discarded
        if not ImportJob.objects.filter(pk=job.pk).exists():
            raise ValidationError("This file is no longer staged. Upload it again.") from None
        job.refresh_from_db()


def execute(job_id: int) -> None:
    """Do a queued job's task, as a worker."""
    row = ImportJob.objects.filter(pk=job_id)
    with transaction.atomic():
        claim = {"turn": F("turn") + 1, "attempts": F("attempts") + 1, "heartbeat_at": timezone.now()}
        if not row.filter(state=JobState.QUEUED).update(state=JobState.RUNNING, step="Starting", **claim):
            return
        job = row.get()
    mine = row.filter(state=JobState.RUNNING, turn=job.turn)

    def report(done: float, step: str) -> None:
        job.progress, job.step = done, step
        progress.leave_note(job, done, step)

    def beat() -> None:
        mine.update(heartbeat_at=timezone.now(), progress=job.progress, step=job.step)

    try:
        with queueing.heartbeat(beat, queueing.HEARTBEAT_S if connection.vendor == "sqlite" else 0.5):
            _perform(job, JobTask(job.task), mine, report)
    except Taken:
        logger.info("Import job %s was discarded or handed on; its work here is dropped.", job_id)
    except TableError as error:
        _fail(mine, list(error.problems))
    except ValidationError as error:
        _fail(mine, [Problem(message) for message in error.messages])
    except PermissionDenied as error:
        _fail(mine, [Problem(str(error))])
    except (OperationalError, InterfaceError):  # without its database the job falls silent, and the sweep hands it on
        raise
    except Exception as error:
        logger.exception("Import job %s crashed.", job_id)
        cause = f"{_CRASHED} ({type(error).__name__}); the worker's log has the details."
        _fail(mine, [Problem(cause)])
    finally:
        progress.remove_note(job)


def sweep() -> None:
    """Pick up the jobs whose message or worker was lost, and clear those that nobody came back to."""
    now, jobs = timezone.now(), ImportJob.objects.defer("content", "report")
    silent = jobs.filter(state=JobState.RUNNING, heartbeat_at__lt=now - queueing.SILENCE)
    for job in silent:
        row = silent.filter(pk=job.pk, turn=job.turn)
        if job.attempts >= queueing.MAX_ATTEMPTS:
            cause = f"{_STOPPED} {job.attempts} times during this {job.task}. It may be short of memory."
            _fail(row, [Problem(cause)])
        else:
            row.update(state=JobState.QUEUED, progress=0, step="Waiting again, as its worker stopped")
        progress.remove_note(job)
    for job in jobs.filter(state=JobState.QUEUED).order_by("id"):
        if not queueing.send(TASK, job.pk):
            break
    old = Q(source=None, requested_at__lt=now - ABANDONED) | Q(requested_at__lt=now - FORGOTTEN)
    if (cleared := jobs.filter(old).exclude(state__in=(JobState.QUEUED, JobState.RUNNING))).exists():
        cleared.delete()


def _perform(job: ImportJob, task: JobTask, mine: QuerySet[ImportJob], report: Report) -> None:
    """The job ends in the transaction that does its work, so that the work is done once or not at all."""

    def end(**fields: Any) -> None:
        fields |= {"task": task, "state": JobState.SUCCEEDED, "progress": 1, "step": ""}
        if not mine.update(**fields):
            raise Taken
        for name, value in fields.items():
            setattr(job, name, value)

    by, options, choices = job.requested_by, ReadOptions.model_validate(job.options), Choices(**job.choices)
    study = Study.objects.filter(pk=job.study_id or 0).first()
    if job.study_id and study is None:
        raise Taken
    if task == JobTask.PREVIEW:
        rehearsed = rehearse(job.study_id, bytes(job.content), options, choices, by, report)
        shown = REPORT.dump_python(rehearsed, mode="json")
        end(report={"data_version": study.data_version if study else None, "preview": shown})
    elif task == JobTask.IMPORT:
        study = study or Study(**job.new_study)
        with importing(study, job.file_name, bytes(job.content), by, options, choices, report) as source:
            end(source=source, study=study, content=b"", report=None)
    elif job.source:
        with undoing(job.source, by, choices.reason, report):
            end()


def _fail(row: QuerySet[ImportJob], problems: list[Problem]) -> None:
    listed = [asdict(problem) for problem in problems[:MAX_LISTED]]
    row.update(state=JobState.FAILED, step="", problems=listed, problem_count=len(problems))
