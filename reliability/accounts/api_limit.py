"""How many REST requests a user may make in a minute.

DRF's own throttles rewrite a list of every request's time on each request, and fail with their cache.
"""

import logging
import math
import threading
import time
from functools import cache
from typing import Any

from django.conf import settings
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry
from rest_framework.exceptions import Throttled
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

logger = logging.getLogger(__name__)

WINDOW_S = 60
_REDIS_REST_S = 30


class Counter:
    """Counts in Redis, which all web processes share. Without Redis, or while it is down, each counts for itself."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._windows: dict[int, tuple[int, float]] = {}
        self._redis_rests_until = -math.inf

    def add(self, user_id: int, now_s: float) -> tuple[int, float]:
        """The user's requests in their current minute, with this one; and the seconds left of that minute."""
        with self._lock:
            count, end_s = self._windows.get(user_id, (0, now_s))
            count, end_s = self._windows[user_id] = (count + 1, end_s) if now_s < end_s else (1, now_s + WINDOW_S)
        if settings.REDIS_URL and now_s >= self._redis_rests_until:
            key = f"{settings.REDIS_PREFIX}requests:{user_id}"
            try:
                steps = _redis(settings.REDIS_URL).pipeline()
                steps.set(key, 0, ex=WINDOW_S, nx=True)
                steps.incr(key)
                steps.pttl(key)
                _, shared, left_ms = steps.execute()
                return shared, left_ms / 1000
            except RedisError as error:
                self._redis_rests_until = now_s + _REDIS_REST_S
                logger.warning("REST requests are counted in this process until Redis is back: %s", error)
        return count, end_s - now_s


@cache
def _redis(url: str) -> Redis:
    return Redis.from_url(url, socket_connect_timeout=0.25, socket_timeout=0.25, retry=Retry(NoBackoff(), retries=0))


counter = Counter()


class RequestsPerUser(BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        most = settings.API_REQUESTS_PER_MINUTE
        if most and request.user.pk is not None:
            count, left_s = counter.add(request.user.pk, time.monotonic())
            if count > most:
                detail = f"A user may make {most} requests a minute. This one was not carried out."
                raise Throttled(max(left_s, 1), detail)
        return True


def describe_limit(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """A hook of drf-spectacular: any operation can answer 429."""
    body = {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]}
    answer = {
        "description": "The user has made too many requests this minute. Nothing was done: wait, and send it again.",
        "headers": {"Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}}},
        "content": {"application/json": {"schema": body}},
    }
    result.setdefault("components", {}).setdefault("responses", {})["TooManyRequests"] = answer
    for operations in result["paths"].values():
        for operation in operations.values():
            operation["responses"]["429"] = {"$ref": "#/components/responses/TooManyRequests"}
    return result
