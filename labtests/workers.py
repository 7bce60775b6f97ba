"""Which workers live. Each notes its heartbeat beside the queue: in Redis, or else in the data folder.

Not in the database, as SQLite's one writer may be a long import, during which every worker would seem dead.
"""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

# How long a worker that ended without a word stays on the list.
REMEMBERED_S = 24 * 3600
# Long work keeps Celery's default name, under which earlier releases queued everything.
LONG_QUEUE, QUICK_QUEUE = "celery", "quick"
# A wait as short as this is no news, and is over before a worker that is starting has reported.
_USUAL_WAIT_S = 3


class QueueDown(Exception):
    """The message is for the log: it may name the queue's address."""


@dataclass(frozen=True)
class Worker:
    name: str
    pid: int
    queues: list[str]
    started: float
    seen: float
    swept: float | None = None

    @property
    def silent_s(self) -> float:
        return max(time.time() - self.seen, 0)

    @property
    def alive(self) -> bool:
        return bool(self.silent_s < settings.WORKER_SILENCE_S)

    @property
    def started_at(self) -> datetime:
        return datetime.fromtimestamp(self.started, UTC)

    @property
    def heartbeat_at(self) -> datetime:
        return datetime.fromtimestamp(self.seen, UTC)

    @property
    def key(self) -> str:
        return hashlib.sha256(f"{self.name} {self.pid}".encode()).hexdigest()[:16]


def note(worker: Worker) -> None:
    text = json.dumps(asdict(worker))
    with _store() as store:
        if isinstance(store, Redis):
            store.hset(_redis_key(), worker.key, text)
        else:
            store.mkdir(exist_ok=True)
            draft = store / f"{worker.key}.draft"
            draft.write_text(text, encoding="utf-8")
            draft.replace(draft.with_suffix(".json"))


def forget(worker: Worker) -> None:
    with _store() as store:
        if isinstance(store, Redis):
            store.hdel(_redis_key(), worker.key)
        else:
            (store / f"{worker.key}.json").unlink(missing_ok=True)


def known() -> list[Worker]:
    """The workers that live or have fallen silent, the newest first."""
    texts: list[bytes] = []
    with _store() as store:
        if isinstance(store, Redis):
            texts = store.hvals(_redis_key())  # type: ignore[assignment]
        else:
            for path in store.glob("*.json"):
                with suppress(FileNotFoundError):  # it has just stopped
                    texts.append(path.read_bytes())
    workers = []
    for text in texts:
        with suppress(ValueError, TypeError):  # cut short by a power failure, or from another release
            workers.append(Worker(**json.loads(text)))
    return sorted(workers, key=lambda worker: -worker.started)


def is_served(queue: str, workers: list[Worker]) -> bool:
    return any(worker.alive and queue in worker.queues for worker in workers)


def hold_up(work: Any) -> str:
    """For the user of a pending run, job or import: why nothing will take it up. Empty if something will."""
    if not _is_left_waiting(work):
        return ""
    queue = QUICK_QUEUE if getattr(work, "is_headline", False) else LONG_QUEUE
    try:
        cause = "" if is_served(queue, known()) else "No worker is running"
    except QueueDown:
        cause = "The queue does not answer"
    return cause and f"{cause}. Nothing is lost: this goes on when it is back. If that takes long, tell your admin."


@contextmanager
def redis_client() -> Iterator[Redis]:
    """One that does not wait for a Redis that is down."""
    once = Retry(NoBackoff(), retries=0)
    with Redis.from_url(settings.REDIS_URL, socket_connect_timeout=0.5, socket_timeout=0.5, retry=once) as client:
        yield client


def _is_left_waiting(work: Any) -> bool:
    state = getattr(work, "state", None)
    if state == "queued":
        since = work.requested_at if hasattr(work, "requested_at") else work.created_at
        return bool(time.time() - since.timestamp() > _USUAL_WAIT_S)
    return state == "running" and bool(
        work.heartbeat_at and time.time() - work.heartbeat_at.timestamp() > settings.WORKER_SILENCE_S
    )


@contextmanager
def _store() -> Iterator[Redis | Path]:
    try:
        if settings.REDIS_URL:
            with redis_client() as client:
                yield client
        else:
            yield Path(settings.DATA_DIR) / "workers"
    except (RedisError, OSError) as error:
        raise QueueDown(str(error)) from error


def _redis_key() -> str:
    return f"{settings.CELERY_BROKER_TRANSPORT_OPTIONS.get('global_keyprefix', '')}workers"
