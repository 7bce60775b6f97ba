"""Reading a chamber's stored samples."""

from datetime import UTC, datetime

import numpy as np

from labtests.chambers.detection import Floats
from labtests.models import Chamber
from labtests.models.climate import LOGGED


def widened(chamber: Chamber, quantity: str, start: datetime, end: datetime) -> tuple[datetime, datetime]:
    """The period, out to the nearest sample beyond each end: without those, a gap at an end cannot be seen."""
    times = chamber.climate_samples.filter(quantity=quantity).values_list("at", flat=True)
    before = times.filter(at__lt=start).order_by("-at").first()
    return before or start, times.filter(at__gt=end).order_by("at").first() or end


def reach(chamber: Chamber, start: datetime, end: datetime) -> tuple[datetime, datetime]:
    """The period whose verdict can depend on the samples from `start` to `end`."""
    starts, ends = zip(*(widened(chamber, quantity, start, end) for quantity in LOGGED), strict=True)
    return min(starts), max(ends)


def series(chamber: Chamber, quantity: str, start: datetime, end: datetime) -> tuple[Floats, Floats]:
    """Seconds since 1970 and values, over the `widened` period."""
    samples = chamber.climate_samples.filter(quantity=quantity, at__range=widened(chamber, quantity, start, end))
    rows = samples.order_by("at").values_list("at", "value").iterator(20_000)
    table = np.fromiter((number for at, value in rows for number in (at.timestamp(), value)), float).reshape(-1, 2)
    return table[:, 0], table[:, 1]


def time_of(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
