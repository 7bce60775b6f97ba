"""A worker's two lanes: one for long work, and a quick one for headlines and sweeps, in a process of its own."""

import gc
import logging
import multiprocessing
import os
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.process import BaseProcess
from typing import Any

import django
from celery import signals
from django.conf import settings

from reliability.celery import LONG_QUEUE, QUICK_QUEUE, app
from reliability.jobs.lane_pool import LanePool

# A study has one headline run at a time, so a huge study leaves the other threads free.
HEADLINE_THREADS = 3
# SQLite's driver gives up Python's lock for every row. Beside a thread that computes, it waits this long to get it
# back, and may hold the database's write lock meanwhile. Python's own interval is 5 ms.
_SWITCH_INTERVAL_S = 0.0005
_RESTART_PAUSE_S = 1
_GRACE_S = 3

logger = logging.getLogger(__name__)


def work(concurrency: int) -> None:
    """Serve both lanes until told to stop. No database connection may be open."""
    # Forked processes use more cores, but need Redis and POSIX.
    pool = "prefork" if settings.REDIS_URL and sys.platform == "linux" else "threads"
    with _quick_lane():
        _consume(LONG_QUEUE, f"--pool={pool}", f"--concurrency={concurrency}")


def run_celery(*arguments: str) -> None:
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    # Celery's advice to root is to pass --uid, which we do not have; its worry is pickle, which we do not accept.
    warnings.filterwarnings("ignore", message="You're running the worker with superuser privileges")
    app.start(["--quiet", *arguments])


def _consume(queue: str, *arguments: str) -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    run_celery("worker", f"--queues={queue}", f"--hostname={queue}@%h", *arguments, *alone)


@contextmanager
def _quick_lane() -> Iterator[None]:
    app.loader.import_default_modules()
    gc.freeze()  # or the collector would write to, and so copy, the memory that forks share
    # A fork starts at once and shares the libraries' memory. It is safe only on Linux, and before Celery's threads.
    process = _start_quick_lane("fork" if sys.platform == "linux" else "spawn")
    stopping = threading.Event()

    def keep_alive() -> None:
        nonlocal process
        while not stopping.wait(_RESTART_PAUSE_S):
            if not process.is_alive():
                logger.error("The process for headlines ended with status %s; restarting it.", process.exitcode)
                process = _start_quick_lane("spawn")

    @signals.worker_shutting_down.connect(weak=False)
    def stop(**_: Any) -> None:
        if not stopping.is_set():
            stopping.set()
            process.terminate()

    keeper = threading.Thread(target=keep_alive, daemon=True)
    keeper.start()
    try:
        yield
    finally:
        stop()
        keeper.join()
        process.join(_GRACE_S)
        process.kill()


def _start_quick_lane(method: str) -> BaseProcess:
    context: Any = multiprocessing.get_context(method)
    process: BaseProcess = context.Process(target=_serve_quick_lane, name=QUICK_QUEUE)
    process.start()
    return process


def _serve_quick_lane() -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    django.setup()
    # It takes every message at once: a sweep must not stay in the queue behind headlines that wait for a thread.
    app.conf.update(CELERY_WORKER_PREFETCH_MULTIPLIER=0, CELERY_WORKER_POOL=LanePool)
    _consume(QUICK_QUEUE, f"--concurrency={HEADLINE_THREADS}")


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    # On POSIX the parent's other children hold its end of the pipe by which `is_alive` knows.
    while parent and parent.is_alive() and (sys.platform == "win32" or os.getppid() == parent.pid):
        time.sleep(0.25)
    os._exit(1)
