import logging

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from reliability.data_folder import QUEUE_FOLDER

logger = logging.getLogger(__name__)


@login_not_required
@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """200 if the database and the queue answer, else 503. Strangers may ask, so the cause goes only to the log."""
    parts = {"database": _database_answers(), "queue": _queue_answers()}
    healthy = all(parts.values())
    report = {name: "ok" if answers else "down" for name, answers in ({"status": healthy} | parts).items()}
    return JsonResponse(report, status=200 if healthy else 503)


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
        once = Retry(NoBackoff(), retries=0)
        with Redis.from_url(settings.REDIS_URL, socket_connect_timeout=0.5, socket_timeout=0.5, retry=once) as client:
            client.ping()
    except RedisError as error:
        logger.error("Redis does not answer: %s", error)
        return False
    return True
