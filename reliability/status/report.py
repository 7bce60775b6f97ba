from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from importlib.metadata import version

from django.conf import settings
from django.db import connection
from django.utils import timezone

from labtests.workers import Worker
from reliability.backups.files import last_backup_at
from reliability.health import queue_and_workers
from reliability.status.work import Backlog, Failure, backlogs, recent_failures

# Sweeps that may be missed before it is news.
_MISSED_SWEEPS = 4


@dataclass(frozen=True)
class Part:
    state: str
    kind: str


@dataclass(frozen=True)
class Status:
    version: str
    problems: list[str]
    database: Part
    queue: Part
    workers_state: str
    workers: list[Worker]
    swept_at: datetime | None
    last_backup_at: datetime | None
    work: list[Backlog]
    failures: list[Failure]


def current_status() -> Status:
    """The database is up, or nobody could have been recognised as an admin."""
    queue_is_up, workers_state, workers = queue_and_workers()
    swept = max((worker.swept for worker in workers if worker.swept), default=None)
    swept_at = datetime.fromtimestamp(swept, UTC) if swept else None
    return Status(
        version=version("lumenlab"),
        problems=_problems(workers, workers_state, swept_at),
        database=Part("ok", connection.display_name),
        queue=Part("ok" if queue_is_up else "down", "Redis" if settings.REDIS_URL else "Data folder"),
        workers_state=workers_state,
        workers=workers,
        swept_at=swept_at,
        last_backup_at=last_backup_at(),
        work=backlogs(),
        failures=recent_failures(),
    )


def _problems(workers: list[Worker], workers_state: str, swept_at: datetime | None) -> list[str]:
    if workers_state == "unknown":
        way_out = "Start Redis, or mend REDIS_URL." if settings.REDIS_URL else "Check the data folder, and restart."
        return [f"The queue does not answer. Readings are still saved, but analyses wait. {way_out}"]
    if workers_state == "down":
        return ['No worker is running for some or all work, so it waits. Start "lumenlab worker", or see its log.']
    watched_since = swept_at or min(worker.started_at for worker in workers if worker.alive)
    patience = timedelta(seconds=_MISSED_SWEEPS * settings.SWEEP_INTERVAL_S + settings.WORKER_SILENCE_S)
    if timezone.now() - watched_since > patience:
        return ['The sweep has stopped, so lost work is not picked up. Start "lumenlab beat", or see its log.']
    return []
