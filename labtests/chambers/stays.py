"""When a study's lamps were under test in which chamber."""

from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils import timezone

from labtests.models import Chamber, Study
from labtests.models.booking import Booking
from labtests.running.clocks import GroupClock, clocks_of


class Stay(NamedTuple):
    chamber: Chamber
    start: datetime
    end: datetime


def under_test(booking: Booking, clocks: Iterable[GroupClock]) -> list[tuple[datetime, datetime]]:
    """The parts of a booking in which any of its groups ran. With no start in the study's log, all of it counts."""
    start, end = booking.starts_at.astimezone(UTC), booking.ends_at.astimezone(UTC)
    own = [clock for clock in clocks if booking.group_id in (None, clock.group.pk)]
    if not (started := [clock for clock in own if clock.started_at]):
        return [(start, end)]
    cuts = sorted({start, end, *(entry.at for clock in started for entry in clock.entries if start < entry.at < end)})
    parts: list[tuple[datetime, datetime]] = []
    for first, last in pairwise(cuts):
        if any(clock.is_running(first) or _ran_before_its_log(clock, first) for clock in started):
            parts.append((parts.pop()[0] if parts and parts[-1][1] == first else first, last))
    return parts


def _ran_before_its_log(clock: GroupClock, at: datetime) -> bool:
    return bool(clock.hours_before and clock.started_at and at < clock.started_at)


def stays_of(study: Study) -> list[Stay]:
    """Up to now, by the study's bookings and by the chambers that its stages name. Stays may overlap."""
    now, clocks = timezone.now(), clocks_of([study]).values()
    stays = [
        Stay(booking.chamber, start, min(end, now))
        for booking in study.bookings.select_related("chamber")
        for start, end in under_test(booking, clocks)
        if start < now
    ]
    chambers = Chamber.objects.filter(stages__group__study=study).in_bulk()
    for clock in clocks if chambers else ():
        for span in clock.spans(now):
            if key := clock.stages[span.place].chamber_id:
                stays.append(Stay(chambers[key], span.start, span.end))
    return sorted(stays, key=lambda stay: stay.start)


def studies_in(chamber: Chamber) -> QuerySet[Study]:
    """Those that have booked it, or name it in a stage."""
    booked, named = chamber.bookings.values("study"), chamber.stages.values("group__study")
    return Study.objects.filter(Q(pk__in=booked) | Q(pk__in=named))
