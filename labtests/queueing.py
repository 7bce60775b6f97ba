"""What all queued work shares. Its database row is the truth, and a message only wakes a worker."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from celery import current_app
from django.conf import settings
from django.db import Error, connection

logger = logging.getLogger(__name__)

HEARTBEAT_S = settings.WORKER_SILENCE_S / 9
# After this long without a heartbeat, the sweep gives the work to another worker, up to MAX_ATTEMPTS in all.
SILENCE = timedelta(seconds=settings.WORKER_SILENCE_S)
MAX_ATTEMPTS = 3


class Taken(Exception):
    """The work was cancelled, deleted, or given to another worker."""


def send(task: str, row_id: int, wait_s: float = 0) -> bool:
    """Tell a worker about a row. If the queue is down the work is not lost: the next sweep tries again."""
    try:
        current_app.send_task(task, [row_id], countdown=wait_s if wait_s > 0 else None, retry=False)
    except Exception as error:  # each transport has errors of its own, and none may undo an acknowledged save
        logger.warning("%s(%s) waits for the queue to come back: %s", task, row_id, error)
        return False
    return True


@contextmanager
def heartbeat(beat: Callable[[], object], every_s: float = HEARTBEAT_S) -> Iterator[None]:
    """Call `beat` from a thread with its own connection, to show the sweep that this worker lives."""
    over = threading.Event()

    def keep_beating() -> None:
        while not over.wait(every_s):
            try:
                beat()
            except Error as error:
                logger.warning("A worker missed a heartbeat: %s", error)
            finally:
                connection.close()

    threading.Thread(target=keep_beating, daemon=True).start()
    try:
        yield
    finally:
        over.set()
