"""What a request does with a job: a small file's tasks at once, and a large one's by asking a worker."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from labtests import queueing
from labtests.imports import undo
from labtests.imports.choices import Choices
from labtests.imports.counts import REPLACED, UPDATED
from labtests.imports.files import printable
from labtests.imports.jobs import REPORT, TASK, carry_out
from labtests.imports.reports import Preview
from labtests.models import Import, ImportJob, Study
from labtests.models.imports import JobState, JobTask
from labtests.records import Actor
from labtests.tables.errors import Problem
from labtests.tables.options import ReadOptions

# Up to these, a task takes a few seconds at most.
LARGE_BYTES = 400_000
LARGE_UNDO = 100_000
# Roughly, in readings removed. What is restored, or removed with a line of history each, costs most.
_UNDO_COST = {"readings": 1, "lamps": 10, "failures": 10, "survivors": 10} | dict.fromkeys(
    ("groups", "stages", *UPDATED, *REPLACED), 300
)
_MARKUP = 5  # a workbook's XML is at least this many times as long as the same table in CSV

_AFRESH: dict[str, Any] = {"attempts": 0, "progress": 0, "step": "", "problems": [], "problem_count": 0}


def stage(
    file_name: str, content: bytes, *, study: Study | None = None, options: ReadOptions | None = None, by: Actor
) -> ImportJob:
    """Keep a file until it is imported, discarded or abandoned. Without a `study`, its import will create one."""
    return ImportJob.objects.create(
        study=study,
        file_name=printable(file_name),
        content=content,
        large=is_large(content),
        options=_stored(options or ReadOptions()),
        requested_by_id=by.pk if by else None,
    )


def is_large(content: bytes) -> bool:
    if len(content) > LARGE_BYTES or not content.startswith(b"PK"):
        return len(content) > LARGE_BYTES
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as workbook:
            return sum(part.file_size for part in workbook.infolist()) > LARGE_BYTES * _MARKUP
    except (
        zipfile.BadZipFile,
        NotImplementedError,
        OverflowError,
        ValueError,
    ):  # the reader says what is wrong with it
        return False


def set_options(job: ImportJob, options: ReadOptions) -> None:
    """Read the file another way. A preview that is under way is dropped."""
    with _open(job):
        if _stored(options) != job.options or job.state == JobState.FAILED:
            _set(job, options=_stored(options), task=JobTask.PREVIEW, state=JobState.STAGED, report=None)


def preview(job: ImportJob) -> Preview | None:
    """What importing the file now would do. It saves no lab data.

    None if there is nothing to show: the job is `pending` or `imported`, or its worker failed. A large file's preview
    is made once, and again when the options or the study change.
    """
    if job.pending or job.imported or job.task == JobTask.UNDO:
        return None
    if not job.large:
        job.choices = {}  # those of a commit that was refused
        carry_out(job, JobTask.PREVIEW)
        return report_of(job)
    version = Study.objects.filter(pk=job.study_id or 0).values_list("data_version", flat=True).first()
    if job.report and job.report["data_version"] == version:
        return report_of(job)
    if (job.task, job.state) != (JobTask.PREVIEW, JobState.FAILED):
        with transaction.atomic():
            _lock(job)
            if not (job.pending or job.imported):
                _queue(job, JobTask.PREVIEW, report=None, choices={})
    return None


def report_of(job: ImportJob) -> Preview | None:
    """The latest preview, however old."""
    return REPORT.validate_python(job.report["preview"]) if job.report else None


def problems_of(job: ImportJob) -> list[Problem]:
    """Why a job failed: the first of `job.problem_count`."""
    return [Problem(**problem) for problem in job.problems]


def commit(job: ImportJob, choices: Choices | None = None, *, by: Actor, new_study: Study | None = None) -> ImportJob:
    """Import the file. Committing a job again, as a double click does, changes nothing."""
    choices = choices or Choices()
    choices.check()
    with transaction.atomic():
        _lock(job)
        if job.task != JobTask.PREVIEW and (job.pending or job.source_id):
            return job
        asked = {"choices": asdict(choices), "requested_by_id": by.pk if by else None}
        if job.study_id is None:
            asked["new_study"] = _fields_of(new_study)
        if job.large:
            _queue(job, JobTask.IMPORT, **asked)
            return job
        _set(job, **asked)
    carry_out(job, JobTask.IMPORT)
    return job


def submit(job: ImportJob, choices: Choices, *, dry_run: bool) -> None:
    """Hand a newly staged file to a worker, for a caller who has made all choices in advance."""
    choices.check()
    _queue(job, JobTask.PREVIEW if dry_run else JobTask.IMPORT, choices=asdict(choices))


def discard(job: ImportJob) -> None:
    """Drop the staged file. A worker that has it saves nothing."""
    with transaction.atomic():
        _lock(job)
        if job.source_id and job.state == JobState.SUCCEEDED:
            raise ValidationError(f"This {job.task} is already done.")
        ImportJob.objects.filter(pk=job.pk).only("pk").delete()


def undo_import(source: Import, *, by: Actor, reason: str) -> ImportJob | None:
    """Remove what `source` added and restore what it changed, or raise a `ValidationError` that says what stops it.

    A large import is left to a worker, and its job is returned.
    """
    undo.check_request(source, reason)
    if sum(count * _UNDO_COST.get(key, 0) for key, count in source.counts.items()) <= LARGE_UNDO:
        with undo.undoing(source, by, reason):
            return None
    with transaction.atomic():
        if waiting := source.jobs.filter(task=JobTask.UNDO, state__in=(JobState.QUEUED, JobState.RUNNING)).first():
            return waiting
        job = stage(source.file_name, b"", study=source.study, by=by)
        _queue(job, JobTask.UNDO, large=True, source=source, choices=asdict(Choices(reason=reason)))
        return job


def _stored(options: ReadOptions) -> dict[str, Any]:
    return options.model_dump(mode="json", exclude_defaults=True)


def _fields_of(study: Study | None) -> dict[str, Any]:
    if study is None or study.pk:
        raise ValidationError("This file has no study. Give the code and title of a new one.")
    study.full_clean()
    fields = [field for field in Study._meta.concrete_fields if field.editable and not field.primary_key]
    return {field.attname: field.value_from_object(study) for field in fields}


def _lock(job: ImportJob) -> None:
    names = [field.name for field in ImportJob._meta.concrete_fields if field.name != "content"]
    try:
        job.refresh_from_db(fields=names, from_queryset=ImportJob.objects.select_for_update())
    except ImportJob.DoesNotExist:
        raise ValidationError("This file is no longer staged. Upload it again.") from None


@contextmanager
def _open(job: ImportJob) -> Iterator[None]:
    with transaction.atomic():
        _lock(job)
        if job.source_id or (job.pending and job.task == JobTask.IMPORT):
            raise ValidationError("This file is already imported, or on its way in.")
        yield


def _set(job: ImportJob, **fields: Any) -> None:
    fields = _AFRESH | fields | {"requested_at": timezone.now()}
    for name, value in fields.items():
        setattr(job, name, value)
    job.save(update_fields=fields)


def _queue(job: ImportJob, task: JobTask, **fields: Any) -> None:
    _set(job, task=task, state=JobState.QUEUED, step="Waiting for a worker", **fields)
    transaction.on_commit(partial(queueing.send, TASK, job.pk))
