"""Times and durations as the chambers' pages and messages give them."""

from datetime import datetime

from django.utils import timezone


def moment(at: datetime) -> str:
    local = timezone.localtime(at)
    return f"{local.day} {local:%b %Y %H:%M}"


def period(start: datetime, end: datetime) -> str:
    same_day = timezone.localdate(start) == timezone.localdate(end)
    return f"{moment(start)} to {f'{timezone.localtime(end):%H:%M}' if same_day else moment(end)}"


def duration(hours: float) -> str:
    if hours < 1 / 60:
        return "under a minute"
    return f"{hours * 60:.0f} min" if hours < 1.5 else f"{hours:,.1f} h"
