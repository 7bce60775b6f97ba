"""The way by which a change arrives. It is noted where work begins, so that no write function has to pass it on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from celery import current_task
from django.db import models
from django.http import HttpRequest, HttpResponseBase


class Channel(models.TextChoices):
    PAGE = "page"
    REST = "rest", "REST"
    IMPORT = "import"
    WORKER = "worker"
    COMMAND = "command", "Command line"


_channel: ContextVar[Channel | None] = ContextVar("channel", default=None)


def current_channel() -> str:
    return (_channel.get() or (Channel.WORKER if current_task else Channel.COMMAND)).value


@contextmanager
def through(channel: Channel) -> Iterator[None]:
    token = _channel.set(channel)
    try:
        yield
    finally:
        _channel.reset(token)


def note_channel(get_response: Callable[[HttpRequest], HttpResponseBase]) -> Callable[[HttpRequest], HttpResponseBase]:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        with through(Channel.REST if request.path_info.startswith("/api/") else Channel.PAGE):
            return get_response(request)

    return middleware
