"""What calls for excursions to be found again. As signals, so that it holds by whichever way a record is written."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.db.models.signals import post_delete, post_save, pre_delete
from django.dispatch import receiver

from labtests import records
from labtests.chambers.excursions import refresh
from labtests.chambers.logs import bookings_touched
from labtests.models import Chamber
from labtests.models.booking import Booking
from labtests.models.climate import ClimateLog
from labtests.models.equipment import CLIMATE_DEFAULTS
from labtests.models.event import EventKind, StudyEvent


@receiver(post_save, sender=Booking)
def booking_saved(instance: Booking, raw: bool, **kwargs: Any) -> None:
    if not raw:
        refresh(Booking.objects.filter(pk=instance.pk))


@receiver(pre_delete, sender=Booking)
def booking_going(instance: Booking, origin: object, **kwargs: Any) -> None:
    if origin is instance and instance.excursions.exists():
        records.announce(instance.dependent_studies())


@receiver(post_save, sender=Chamber)
def chamber_saved(instance: Chamber, update_fields: Collection[str] | None, **kwargs: Any) -> None:
    if CLIMATE_DEFAULTS.keys() & set(update_fields or ()):
        refresh(instance.bookings.all())


@receiver(post_delete, sender=ClimateLog)
def log_deleted(instance: ClimateLog, **kwargs: Any) -> None:
    refresh(bookings_touched(instance.chamber, instance.first_at, instance.last_at), instance.first_at)


@receiver(post_save, sender=StudyEvent)
def event_saved(instance: StudyEvent, created: bool, raw: bool, **kwargs: Any) -> None:
    if not raw:
        # A start, or a time that was corrected, also bears on what came before it.
        _refresh_study(instance, instance.at if created and instance.kind != EventKind.STARTED else None)


@receiver(post_delete, sender=StudyEvent)
def event_deleted(instance: StudyEvent, origin: object, **kwargs: Any) -> None:
    if origin is instance:  # and not its whole study
        _refresh_study(instance, None)


def _refresh_study(event: StudyEvent, since: datetime | None) -> None:
    bookings = Booking.objects.filter(study=event.study_id)
    refresh(bookings.filter(ends_at__gt=since) if since else bookings, since)
