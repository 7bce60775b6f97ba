"""Chambers that had no valid calibration while they held a study's lamps."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from django.utils import timezone

from labtests.calibration.flags import local_day
from labtests.calibration.lapses import Flag, Lapse, flag_during, lapses_of
from labtests.models import Chamber, Study
from labtests.models.booking import Booking


def chamber_flags(study: Study) -> dict[Chamber, Flag]:
    """The gravest flag of each chamber, over the study's bookings as far as they have run."""
    now = timezone.now()
    bookings = list(study.bookings.filter(starts_at__lt=now).prefetch_related("chamber__calibrations"))
    flags = {
        chamber: flag_over(
            [each for each in bookings if each.chamber == chamber], lapses_of(chamber.calibrations.all()), now
        )
        for chamber in sorted({booking.chamber for booking in bookings}, key=str)
    }
    return {chamber: flag for chamber, flag in flags.items() if flag}


def flag_over(bookings: Iterable[Booking], lapses: Sequence[Lapse], now: datetime) -> Flag | None:
    # A booking that ends at midnight does not touch the day that then begins.
    found = {
        flag_during(lapses, local_day(each.starts_at), local_day(min(each.ends_at - timedelta.resolution, now)))
        for each in bookings
    }
    return next((flag for flag in Flag if flag in found), None)
