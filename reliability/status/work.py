"""What waits for a worker, what is being done, and what LumenLab could not finish."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Count, Min, Q
from django.urls import reverse
from django.utils import timezone

from analysis.jobs.models import Job
from analysis.models import PENDING, AnalysisRun, Fault, State
from labtests.imports.jobs import SYSTEM_CAUSES
from labtests.models import ImportJob

RECENT = timedelta(days=7)
MAX_FAILURES = 20


@dataclass(frozen=True)
class Backlog:
    kind: str
    waiting: int
    running: int
    oldest_wait_s: float | None


@dataclass(frozen=True)
class Failure:
    what: str
    study: str | None
    at: datetime
    reason: str
    path: str | None


def backlogs() -> list[Backlog]:
    now, found = timezone.now(), []
    for kind, rows, since in (
        ("runs", AnalysisRun.objects.all(), "due_at"),
        ("jobs", Job.objects.all(), "created_at"),
        ("imports", ImportJob.objects.all(), "requested_at"),
    ):
        queued = Q(state=State.QUEUED)
        counts = rows.filter(state__in=PENDING).aggregate(
            pending=Count("pk"), waiting=Count("pk", filter=queued), oldest=Min(since, filter=queued)
        )
        wait_s = counts["oldest"] and round(max((now - counts["oldest"]).total_seconds(), 0), 1)
        found.append(Backlog(kind, counts["waiting"], counts["pending"] - counts["waiting"], wait_s))
    return found


def recent_failures() -> list[Failure]:
    """Not those for which the data is at fault: they are their user's news."""
    since = timezone.now() - RECENT
    ours, columns = Q(fault=Fault.SYSTEM, finished_at__gte=since), ("pk", "study__code", "finished_at", "error")
    runs = AnalysisRun.objects.filter(ours).order_by("-finished_at").values_list(*columns)
    jobs = Job.objects.filter(ours).order_by("-finished_at").values_list(*columns, "kind")
    system_cause = Q(*(("problems__0__message__startswith", cause) for cause in SYSTEM_CAUSES), _connector=Q.OR)
    imports = ImportJob.objects.filter(system_cause, state=State.FAILED, heartbeat_at__gte=since)
    files = imports.order_by("-heartbeat_at").values_list("file_name", "study__code", "heartbeat_at", "problems")
    failures = [
        Failure(f"Run {pk}", study, at, error, reverse("run-detail", args=[pk]))
        for pk, study, at, error in runs[:MAX_FAILURES]
    ]
    failures += [
        Failure(f"Job {pk} ({kind})", study, at, error, None) for pk, study, at, error, kind in jobs[:MAX_FAILURES]
    ]
    failures += [
        Failure(f"Import of {name}", study, at, problems[0]["message"], None)
        for name, study, at, problems in files[:MAX_FAILURES]
        if at
    ]
    return sorted(failures, key=lambda failure: failure.at, reverse=True)[:MAX_FAILURES]
