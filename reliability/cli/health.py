"""The health checks of docker-compose.yml."""

import socket
import time
from argparse import Namespace
from contextlib import closing
from http.client import HTTPConnection, HTTPException

from django.conf import settings
from kombu.exceptions import OperationalError

from reliability.celery import SWEEP_INTERVAL_S, app
from reliability.cli.address import Address
from reliability.cli.errors import CommandError
from reliability.cli.services import BEAT_HEARTBEAT_FILE


def health(options: Namespace) -> None:
    if options.service == "web":
        well = health_status(Address("127.0.0.1", options.port)) == 200
    else:
        well = _worker_answers() if options.service == "worker" else _beat_is_recent()
    if not well:
        raise CommandError(f"The {options.service} service is not well. Its log may say why.", status=1)


def health_status(address: Address) -> int | None:
    """The status with which /healthz answers, if it does."""
    try:
        with closing(HTTPConnection(address.url.removeprefix("http://"), timeout=5)) as connection:
            connection.request("GET", "/healthz")
            return connection.getresponse().status
    except (OSError, HTTPException):
        return None


def _worker_answers() -> bool:
    if not settings.REDIS_URL:
        raise CommandError("A worker can be asked only through Redis. Set REDIS_URL.")
    try:
        return bool(app.control.ping([f"celery@{socket.gethostname()}"], timeout=3))
    except OperationalError:
        return False


def _beat_is_recent() -> bool:
    heartbeat = settings.DATA_DIR / BEAT_HEARTBEAT_FILE
    return heartbeat.exists() and time.time() - heartbeat.stat().st_mtime < 4 * SWEEP_INTERVAL_S
