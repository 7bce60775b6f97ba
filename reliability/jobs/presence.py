"""A worker process shows that it lives, and makes way for a new one if it is stuck."""

import logging
import multiprocessing
import os
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from celery import signals

from analysis.work.attempts import stuck
from labtests import workers
from labtests.queueing import HEARTBEAT_S
from labtests.workers import QueueDown, Worker

logger = logging.getLogger(__name__)


class Presence:
    def __init__(self, name: str, queues: list[str]) -> None:
        self._worker = Worker(name, os.getpid(), queues, started=time.time(), seen=time.time())
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._keep_beating, daemon=True)
        self._thread.start()

    def note_task(self, sender: Any, **_: Any) -> None:
        if sender.name == "analysis.tasks.sweep_runs":
            self._worker = replace(self._worker, swept=time.time())

    def leave(self, **_: Any) -> None:
        self._over.set()
        self._thread.join()
        with suppress(QueueDown):  # it will be listed as silent
            workers.forget(self._worker)

    def _keep_beating(self) -> None:
        with suppress(QueueDown):
            for other in workers.known():
                if other.silent_s > workers.REMEMBERED_S:
                    workers.forget(other)
        while not self._over.is_set():
            with suppress(QueueDown):  # Celery logs the outage
                workers.note(replace(self._worker, seen=time.time()))
            self._over.wait(HEARTBEAT_S)


@signals.worker_init.connect
def _prepare(**_: Any) -> None:
    stuck.connect(partial(_make_way, os.getpid()), weak=False)


@signals.worker_ready.connect
def _arrive(sender: Any, **_: Any) -> None:
    presence = Presence(sender.hostname, sorted(sender.app.amqp.queues.consume_from))
    signals.task_success.connect(presence.note_task, weak=False)
    signals.worker_shutdown.connect(presence.leave, weak=False)


def _make_way(worker_pid: int, **_: Any) -> None:
    """Python cannot end a thread, so the process ends. Any other work of it is handed on by the sweep."""
    if os.getpid() != worker_pid or multiprocessing.parent_process() or "--supervisor" in sys.argv:
        os._exit(1)  # its parent starts another
    os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
