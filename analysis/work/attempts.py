"""How a worker takes, holds and loses a row of work. Runs and jobs both go by these rules."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.db import Error, InterfaceError, OperationalError, connection
from django.db.models import F, QuerySet
from django.dispatch import Signal
from django.utils import timezone

from analysis.models import PENDING, Fault, State
from labtests.queueing import HEARTBEAT_S, MAX_ATTEMPTS, SILENCE, Taken, heartbeat
from labtests.records import Actor
from labtests.tables.errors import DataError

logger = logging.getLogger(__name__)

PROGRESS_EVERY_S = 0.25

# Sent from a thread of its own when work neither ends nor reports, long after its time limit.
stuck = Signal()


class OutOfTime(Exception):
    pass


class CannotFinish(Exception):
    """The data is not at fault, and the message tells the user what is."""


def claim(row: QuerySet[Any], step: str) -> bool:
    """Of all the workers that are told about a queued row, one is answered True."""
    now = timezone.now()
    taken = {"state": State.RUNNING, "attempts": F("attempts") + 1, "started_at": now, "heartbeat_at": now}
    return bool(row.filter(state=State.QUEUED).update(step=step, **taken))


def call_off(row: QuerySet[Any], by: Actor) -> bool:
    """Whether it was still pending. A worker that has it notices at its next report of progress."""
    ending = {"state": State.CANCELLED, "step": "", "error": f"Cancelled by {by}.", "finished_at": timezone.now()}
    return bool(row.filter(state__in=PENDING).update(**ending))


def fallen_silent(rows: QuerySet[Any]) -> QuerySet[Any]:
    return rows.filter(state=State.RUNNING, heartbeat_at__lt=timezone.now() - SILENCE)


class Hold(ABC):
    """One worker's hold on one row. Its writes name its attempt, so one that was given up for dead does no harm."""

    def __init__(self, work: Any, time_limit_s: float, advice: str = "") -> None:
        """`advice` is the way out for work that runs out of time."""
        self._row = type(work).objects.filter(pk=work.pk, state=State.RUNNING, attempts=work.attempts)
        self._name, self._noun, self._attempts = str(work), work._meta.verbose_name, work.attempts
        self._time_limit_s, self._advice = time_limit_s, advice
        self._started = self._reported = time.monotonic()

    @abstractmethod
    def end(self, state: State, **fields: Any) -> None: ...

    def write(self, **fields: Any) -> None:
        if not self._row.update(heartbeat_at=timezone.now(), **fields):
            raise Taken

    def report(self, done: float, step: str) -> None:
        now = time.monotonic()
        if now - self._started > self._time_limit_s:
            raise OutOfTime
        if now - self._reported >= PROGRESS_EVERY_S:
            self._reported = now
            self.write(progress=min(max(float(done), 0), 1), step=step[:200])

    def fail(self, fault: Fault, error: str) -> None:
        self.end(State.FAILED, fault=fault, error=error)

    def beat(self) -> None:
        """Show the sweep that this worker lives, also through a long step that reports nothing."""
        self._row.update(heartbeat_at=timezone.now())

    def see_through(self, work: Callable[[], None]) -> None:
        """Do `work`, which ends the row. If it raises, the row ends with the reason."""
        try:
            with heartbeat(self.beat), self._watched():
                self._try(work)
        except Taken:
            logger.info("%s was cancelled or handed on; its work here is dropped.", self._name)

    def hand_on(self, **forgotten: Any) -> None:
        """For the sweep: queue the row of a worker that fell silent again, or give it up."""
        if self._attempts >= MAX_ATTEMPTS:
            cause = f"A worker stopped {self._attempts} times during this {self._noun}. It may be short of memory."
            self.fail(Fault.SYSTEM, cause)
        else:
            self.write(state=State.QUEUED, progress=0, step="Waiting again, as its worker stopped", **forgotten)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        """Hold the time limit also against a step that reports nothing: end its row, and then give up its worker.

        Two timers, because the stuck step may hold a lock that the row's ending waits for.
        """
        overdue_s = self._time_limit_s + HEARTBEAT_S
        timers = [
            threading.Timer(overdue_s, self._end_from_outside),
            threading.Timer(overdue_s + SILENCE.total_seconds(), self._give_up_worker),
        ]
        for timer in timers:
            timer.daemon = True
            timer.start()
        try:
            yield
        finally:
            for timer in timers:
                timer.cancel()

    def _end_from_outside(self) -> None:
        try:
            with suppress(Taken):
                self._fail_out_of_time()
        except Error as error:
            logger.warning("%s is past its time limit, and could not be ended: %s", self._name, error)
        finally:
            connection.close()

    def _give_up_worker(self) -> None:
        logger.error("%s is stuck past its time limit, so its worker process is replaced.", self._name)
        stuck.send(type(self))

    def _fail_out_of_time(self) -> None:
        limit_s = self._time_limit_s
        limit = f"{limit_s / 60:.4g} minutes" if limit_s >= 120 else f"{limit_s:g} s"
        self.fail(Fault.SYSTEM, f"The {self._noun} was stopped after {limit}. {self._advice}".strip())

    def _try(self, work: Callable[[], None]) -> None:
        try:
            work()
        except DataError as error:
            self.fail(Fault.DATA, str(error))
        except CannotFinish as error:
            self.fail(Fault.SYSTEM, str(error))
        except OutOfTime:
            self._fail_out_of_time()
        except (Taken, OperationalError, InterfaceError):  # without a database the row falls silent, and is handed on
            raise
        except Exception as error:
            logger.exception("%s crashed.", self._name)
            cause = f"LumenLab met an error of its own ({type(error).__name__}); the worker's log has the details."
            self.fail(Fault.SYSTEM, f"{cause} The study's data is safe.")
