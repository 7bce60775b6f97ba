"""Loggers that have stopped while lamps are under test. A gap becomes an excursion only once a later sample ends it."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import OuterRef, Subquery

from labtests.chambers.stays import under_test
from labtests.models.booking import Booking
from labtests.models.climate import ClimateLog
from labtests.models.study import Status
from labtests.running.clocks import clocks_of


def silent_bookings(now: datetime) -> Iterator[tuple[Booking, datetime]]:
    """Each with its chamber's last sample. A chamber that never had a log has no logger to miss."""
    last = ClimateLog.objects.filter(chamber=OuterRef("chamber")).order_by("-last_at").values("last_at")[:1]
    current = Booking.objects.filter(study__status=Status.RUNNING, starts_at__lte=now, ends_at__gt=now)
    logged = current.annotate(last_at=Subquery(last)).filter(last_at__lt=now)
    bookings = list(logged.select_related("chamber", "study"))
    clocks = clocks_of({booking.study for booking in bookings if booking.study}).values() if bookings else ()
    for booking in bookings:
        wait = timedelta(minutes=booking.chamber.climate_rules["log_gap_min"])
        parts = under_test(booking, [clock for clock in clocks if clock.group.study_id == booking.study_id])
        if any(max(start, booking.last_at) + wait < now < end for start, end in parts):
            yield booking, booking.last_at
