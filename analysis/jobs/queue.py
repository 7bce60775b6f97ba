"""Asking for a job, and calling it off."""

import hashlib
import json
from collections.abc import Mapping
from functools import cache, partial
from importlib import metadata
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Q
from django.utils import timezone

from analysis.jobs.kinds import Kind
from analysis.jobs.models import Job
from analysis.models import PENDING, Fault, State
from analysis.work.attempts import call_off
from analysis.work.room import require_room
from labtests import queueing
from labtests.models import Study
from labtests.records import Actor

MAX_PENDING = 10


def find(kind: Kind, parameters: Mapping[str, Any], *, study: Study | None = None, version: str = "") -> Job | None:
    """The latest job that was asked this very question, however it ended. Nothing is written."""
    return Job.objects.defer("content").filter(key=_key(kind, parameters, study, version)).first()


def submit(
    kind: Kind, parameters: Mapping[str, Any], *, by: Actor, study: Study | None = None, version: str = ""
) -> Job:
    """The job that has the answer or is finding it, or else a new one.

    `version` stands for whatever the answer depends on besides `parameters`, such as the study's data version.
    """
    key = _key(kind, parameters, study, version)
    answered = Q(state=State.SUCCEEDED) | Q(fault=Fault.DATA)
    twins = Job.objects.defer("content").filter(key=key)
    if twin := twins.filter(Q(state__in=PENDING) | answered & Q(expires_at__gt=timezone.now())).first():
        return twin
    job = Job(kind=kind.name, study=study, parameters=dict(parameters), key=key, requested_by_id=by.pk if by else None)
    job.expires_at = job.created_at + kind.kept_for
    try:
        with transaction.atomic():
            require_room(Job.objects.all(), by, MAX_PENDING, "jobs")
            job.save()
    except IntegrityError:  # somebody asked the same in the same moment
        if twin := twins.first():
            return twin
        raise
    transaction.on_commit(partial(wake, job.pk))
    return job


def may_cancel(job: Job, user: Any) -> bool:
    return bool(job.requested_by_id == user.pk or user.has_perm("analysis.change_job"))


def cancel(job: Job, *, by: Actor) -> None:
    if by and not may_cancel(job, by):
        raise PermissionDenied("Only the person who asked for a job, or an admin, can cancel it.")
    call_off(Job.objects.filter(pk=job.pk), by)
    job.refresh_from_db(fields=["state", "step", "error", "finished_at"])
    if job.state != State.CANCELLED:
        raise ValidationError(f"This job has already {job.state}.")


def wake(job_id: int) -> bool:
    return queueing.send("analysis.tasks.execute_job", job_id)


def _key(kind: Kind, parameters: Mapping[str, Any], study: Study | None, version: str) -> str:
    question = [kind.name, dict(parameters), study and study.pk, version, _software_version()]
    return hashlib.sha256(json.dumps(question, sort_keys=True).encode()).hexdigest()


@cache
def _software_version() -> str:
    return metadata.version("lumenlab")
