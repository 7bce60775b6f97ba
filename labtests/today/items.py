"""A line of Today, and the register through which any app adds lines."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import TextChoices
from django.utils import timezone

from labtests.models import Study

# A task is not late in the very minute that it falls due.
GRACE = timedelta(hours=1)


class Kind(TextChoices):
    READOUT = "readout", "Readout"
    STAGE = "stage", "Stage change"
    END = "end", "Planned end"
    PAUSED = "paused", "Paused"
    FLAG = "flag", "Flagged reading"
    EXCURSION = "excursion", "Excursion"
    CALIBRATION = "calibration", "Calibration"
    APPROVAL = "approval", "Sign-off"


class Urgency(TextChoices):
    OVERDUE = "overdue", "Overdue"
    TODAY = "today", "Due today"
    ATTENTION = "attention", "Needs a look"
    COMING = "coming", "Coming up"


@dataclass(frozen=True, kw_only=True)
class Item:
    """`key` stays the same for as long as the task does. `url` is a path, for those who have `permission`."""

    key: str
    kind: Kind
    title: str
    action: str
    url: str
    detail: str = ""
    study: Study | None = None
    at: datetime | None = None  # when it is due, or when it happened
    urgency: Urgency = Urgency.ATTENTION
    permission: str = ""
    clearable: bool = False  # a note can take it off the list, as nothing else may ever do


def urgency_of(due_at: datetime, now: datetime) -> Urgency:
    if due_at + GRACE < now:
        return Urgency.OVERDUE
    return Urgency.TODAY if timezone.localdate(due_at) <= timezone.localdate(now) else Urgency.COMING


Source = Callable[[datetime], Iterable[Item]]
SOURCES: list[Source] = []


def register(source: Source) -> Source:
    """Add `source`, which is called with the present moment. Its number of queries must not grow with the data."""
    if source not in SOURCES:
        SOURCES.append(source)
    return source
