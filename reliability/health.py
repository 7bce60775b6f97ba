import logging
from contextlib import suppress

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from redis import RedisError

from labtests.workers import LONG_QUEUE, QUICK_QUEUE, QueueDown, Worker, is_served, known, redis_client
from reliability.data_folder import QUEUE_FOLDER
from reliability.status.work import backlogs

logger = logging.getLogger(__name__)


@login_not_required
@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """200 if the database and the queue answer, else 503. Strangers may ask, so the cause goes only to the log.

    Workers have no say in the status: a site without them still takes readings, and must not be restarted for it.
    """
    queue_is_up, workers_state, _ = queue_and_workers()
    parts = {"database": _database_answers(), "queue": queue_is_up}
    healthy = all(parts.values())
    report = {name: "ok" if answers else "down" for name, answers in ({"status": healthy} | parts).items()}
    more = {"workers": workers_state, "work": _work() if parts["database"] else None}
    return JsonResponse(report | more, status=200 if healthy else 503)


def queue_and_workers() -> tuple[bool, str, list[Worker]]:
    """Whether the queue answers; the workers' state, ok if every kind of work has a living one; and who they are."""
    if queue_is_up := _queue_answers():
        with suppress(QueueDown):
            workers = known()
            served = all(is_served(queue, workers) for queue in (LONG_QUEUE, QUICK_QUEUE))
            return True, "ok" if served else "down", workers
    return queue_is_up, "unknown", []


def _work() -> dict[str, float] | None:
    try:
        kinds = backlogs()
    except Error as error:
        logger.error("The waiting work cannot be counted: %s", error)
        return None
    return {
        "waiting": sum(kind.waiting for kind in kinds),
        "running": sum(kind.running for kind in kinds),
        "oldest_wait_s": max(kind.oldest_wait_s or 0 for kind in kinds),
    }


def _database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM django_migrations LIMIT 1")
    except Error as error:
        logger.error("The database does not answer: %s", error)
        return False
    return True


def _queue_answers() -> bool:
    if not settings.REDIS_URL:
        return (settings.DATA_DIR / QUEUE_FOLDER).is_dir()
    try:
        with redis_client() as client:
            client.ping()
    except RedisError as error:
        logger.error("Redis does not answer: %s", error)
        return False
    return True
