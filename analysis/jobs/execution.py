"""What a worker does with a job, and picking up those whose message was lost or whose worker died."""

import json
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from analysis.jobs.kinds import KINDS, File
from analysis.jobs.models import Job
from analysis.jobs.queue import wake
from analysis.models import PENDING, State
from analysis.work.attempts import CannotFinish, Hold, claim, fallen_silent
from labtests.queueing import Taken


class Attempt(Hold):
    def __init__(self, job: Job) -> None:
        self.job, self.kind = job, KINDS.get(job.kind)
        super().__init__(job, settings.JOB_TIME_LIMIT_S or (self.kind.time_limit_s if self.kind else 0))

    def end(self, state: State, **fields: Any) -> None:
        now, kept_for = timezone.now(), self.job.expires_at - self.job.created_at
        self.write(state=state, step="", finished_at=now, expires_at=now + kept_for, **fields)

    def perform(self) -> None:
        if self.kind is None:
            raise CannotFinish(f'The worker knows no job of the kind "{self.job.kind}". Restart it after an upgrade.')
        answer = self.kind.perform(self.job, self.report)
        if isinstance(answer, File):
            stored = {"file_name": answer.name, "media_type": answer.media_type, "content": answer.content}
            self.end(State.SUCCEEDED, progress=1, **stored)
        else:
            json.dumps(answer, allow_nan=False)  # the database would refuse a NaN too, but look like an outage
            self.end(State.SUCCEEDED, progress=1, result=answer)


def execute(job_id: int) -> None:
    row = Job.objects.filter(pk=job_id)
    with transaction.atomic():
        if not claim(row, "Starting"):
            return
        attempt = Attempt(row.get())
    attempt.see_through(attempt.perform)


def sweep() -> None:
    for job in fallen_silent(Job.objects.all()):
        with suppress(Taken):  # it ended after all
            Attempt(job).hand_on()
    for job_id in Job.objects.filter(state=State.QUEUED).order_by("id").values_list("pk", flat=True):
        if not wake(job_id):
            break
    if (expired := Job.objects.filter(expires_at__lte=timezone.now()).exclude(state__in=PENDING)).exists():
        expired.delete()
