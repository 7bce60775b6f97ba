"""All of Today's lines, in the order in which to deal with them."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.urls import reverse
from django.utils import dateformat, timezone

from labtests import records
from labtests.calibration.due import calibrations_due
from labtests.calibration.lapses import Flag
from labtests.chambers import wording
from labtests.chambers.excursions import open_excursions
from labtests.chambers.silence import silent_bookings
from labtests.models.study import Status
from labtests.models.today import Clearance
from labtests.today.items import SOURCES, Item, Kind, Urgency
from labtests.today.studies import study_items

AHEAD = timedelta(days=7)
CLEAR = "labtests.change_measurementpoint"  # whoever may correct a reading may also let it stand


def agenda(now: datetime) -> list[Item]:
    found = [*study_items(now), *_excursions(), *_silences(now), *_calibrations(now)]
    found += [item for source in SOURCES for item in source(now)]
    open_studies = Q(study=None) | ~Q(study__status=Status.ARCHIVED)
    cleared = set(Clearance.objects.filter(open_studies).values_list("key", flat=True))
    shown = [item for item in found if item.key not in cleared and (item.at is None or item.at <= now + AHEAD)]
    urgencies, kinds = list(Urgency), list(Kind)
    return sorted(
        shown, key=lambda item: (urgencies.index(item.urgency), item.at or now + AHEAD, kinds.index(item.kind))
    )


def clearable(key: str) -> Item:
    for item in agenda(timezone.now()):
        if item.key == key and item.clearable:
            return item
    raise ValidationError({"key": "Today has no such flag. It may have been cleared or corrected since."})


def clear(item: Item, note: str, *, by: records.Actor) -> Clearance:
    clearance = Clearance(key=item.key, study=item.study, title=item.title, note=note)
    clearance.cleared_by_id = by.pk if by else None
    return records.save(clearance, by=by, reason=note)


def _excursions() -> Iterator[Item]:
    for excursion in open_excursions():
        yield Item(
            key=f"excursion-{excursion.pk}",
            kind=Kind.EXCURSION,
            title=f"{excursion.booking.chamber}: {excursion.summary}",
            detail=f"Booked at {excursion.booking.conditions}.",
            action="Acknowledge",
            url=reverse("excursion-detail", args=[excursion.pk]),
            study=excursion.booking.study,
            at=excursion.starts_at,
            permission="labtests.change_climatelog",
        )


def _silences(now: datetime) -> Iterator[Item]:
    for booking, last_at in silent_bookings(now):
        yield Item(
            key=f"silence-{booking.pk}-{last_at.timestamp():.0f}",
            kind=Kind.EXCURSION,
            title=f"{booking.chamber}: nothing logged for {wording.duration((now - last_at) / timedelta(hours=1))}",
            detail="An excursion would go unnoticed. Check the logger, or add its latest file.",
            action="Add a log",
            url=reverse("climatelog-create", args=[booking.chamber_id]),
            study=booking.study,
            at=last_at,
            permission="labtests.add_climatelog",
            clearable=True,
        )


def _calibrations(now: datetime) -> Iterator[Item]:
    today = timezone.localdate(now)
    for due in calibrations_due(today):
        state = f"{'ran' if due.on < today else 'runs'} out on {dateformat.format(due.on, 'j M Y')}"
        valid = Urgency.TODAY if due.on == today else Urgency.ATTENTION
        yield Item(
            key=f"calibration-{due.equipment._meta.model_name}-{due.equipment.pk}",
            kind=Kind.CALIBRATION,
            title=f"{due.equipment}: calibration {'failed' if due.flag == Flag.FAILED else state}",
            action="Record calibration",
            url=due.url,
            urgency=Urgency.OVERDUE if due.on < today or due.flag == Flag.FAILED else valid,
            permission="labtests.add_calibration",
        )
