"""Keeping a booking's excursions in step with the climate log, the tolerances and the study's pauses."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.db.models import Min, QuerySet
from django.utils import timezone

from labtests import records
from labtests.chambers import samples
from labtests.chambers.detection import JOIN_S, spells
from labtests.chambers.stays import under_test
from labtests.models import Study
from labtests.models.booking import Booking
from labtests.models.change import Action
from labtests.models.climate import Departure, Excursion
from labtests.running.clocks import clocks_of

_FACTS = ("quantity", "kind", "starts_at", "ends_at", "duration_h", "extreme", "limit")


def all_excursions() -> QuerySet[Excursion]:
    return Excursion.objects.select_related("booking__chamber", "booking__study", "booking__group", "acknowledged_by")


def open_excursions() -> QuerySet[Excursion]:
    return all_excursions().filter(acknowledged_at=None)


def excursions_of(study: Study) -> QuerySet[Excursion]:
    return all_excursions().filter(booking__study=study)


def acknowledge(excursion: Excursion, note: str, *, by: records.Actor) -> Excursion:
    if not note.strip():
        raise ValidationError({"note": "Say what happened, or what was done about it."})
    with records.locked(*excursion.booking.dependent_studies()):
        if not (stored := all_excursions().filter(pk=excursion.pk).first()):
            raise ValidationError("This is no longer an excursion: its booking or the log has just changed.")
        if stored.acknowledged_at:
            raise ValidationError(f'It has been acknowledged already: "{stored.note}"')
        old, stored.note = stored.note, note.strip()
        stored.acknowledged_at, stored.acknowledged_by_id = timezone.now(), by.pk if by else None
        stored.save(update_fields=["acknowledged_at", "acknowledged_by", "note"])
        records.trace(
            stored.booking,
            Action.CHANGED,
            by,
            record_type="excursion",
            record_id=stored.pk,
            label=str(stored),
            old={"acknowledged": False, "note": old},
            new={"acknowledged": True, "note": stored.note},
        )
    return stored


def refresh(bookings: QuerySet[Booking], since: datetime | None = None) -> None:
    """Find the excursions again, where nothing has changed before `since`. Results go stale only if they differ."""
    own = list(bookings.exclude(study=None).select_related("chamber", "study"))
    studies = {booking.study_id: booking.study for booking in own if booking.study}
    with records.locked(*studies.values()):
        clocks = clocks_of(studies.values()).values() if own else ()
        changed = set()
        for booking in own:
            start = _safe_start(booking, since) if since else None
            parts = under_test(booking, [clock for clock in clocks if clock.group.study_id == booking.study_id])
            stored = booking.excursions.filter(ends_at__gte=start) if start else booking.excursions.all()
            if _store(list(stored.order_by("starts_at")), _found(booking, parts, start or booking.starts_at)):
                changed.add(booking.study_id)
        records.announce(studies[key] for key in changed)


def _safe_start(booking: Booking, since: datetime) -> datetime:
    """A time that no excursion spans or could be joined across, so that a logger's every batch reads few samples."""
    start = samples.reach(booking.chamber, since, since)[0]
    while True:
        near = booking.excursions.filter(starts_at__lt=start, ends_at__gte=start - timedelta(seconds=JOIN_S))
        if (earlier := near.aggregate(first=Min("starts_at"))["first"]) is None:
            return start
        start = earlier


def _found(booking: Booking, parts: Iterable[tuple[datetime, datetime]], start: datetime) -> list[Excursion]:
    chamber, rules = booking.chamber, booking.chamber.climate_rules
    from_s = max(start.timestamp(), booking.starts_at.timestamp() + rules["settling_min"] * 60)
    windows = [(max(first.timestamp(), from_s), last.timestamp()) for first, last in parts if last.timestamp() > from_s]
    found, gaps = [], set()
    for quantity, (low, high) in booking.set_points.items() if windows else ():
        times, values = samples.series(chamber, quantity, samples.time_of(from_s), booking.ends_at)
        band = round(low - chamber.tolerance(quantity), 9), round(high + chamber.tolerance(quantity), 9)
        for spell in spells(times, values, band, windows, rules["log_gap_min"] * 60):
            if spell in gaps:  # a logger that stops loses both quantities at once
                continue
            if spell.kind == Departure.GAP:
                gaps.add(spell)
            facts = (quantity, spell.kind, samples.time_of(spell.start), samples.time_of(spell.end))
            sizes = (round(spell.lasted_s / 3600, 6), spell.extreme, spell.limit)
            found.append(Excursion(booking=booking, **dict(zip(_FACTS, (*facts, *sizes), strict=True))))
    return found


def _store(stored: list[Excursion], found: list[Excursion]) -> bool:
    """An excursion keeps its id while it overlaps its former self, and its acknowledgement unless it got worse."""
    same = {_facts(each) for each in stored} & {_facts(each) for each in found}
    old = [each for each in stored if _facts(each) not in same]
    new = [each for each in found if _facts(each) not in same]
    unclaimed = {each.pk for each in old}
    for each in new:
        if former := next((other for other in old if _overlap(each, other)), None):
            each.note = former.note
            if _no_worse(each, former):
                each.acknowledged_at, each.acknowledged_by_id = former.acknowledged_at, former.acknowledged_by_id
            if former.pk in unclaimed:
                unclaimed.remove(former.pk)
                each.pk = former.pk
                each.save(force_update=True)
    Excursion.objects.filter(pk__in=unclaimed).delete()
    Excursion.objects.bulk_create(each for each in new if each.pk is None)
    return bool(old or new)


def _facts(excursion: Excursion) -> tuple[object, ...]:
    return tuple(getattr(excursion, name) for name in _FACTS)


def _overlap(one: Excursion, other: Excursion) -> bool:
    alike = (one.quantity, one.kind) == (other.quantity, other.kind)
    return alike and one.starts_at <= other.ends_at and other.starts_at <= one.ends_at


def _no_worse(new: Excursion, old: Excursion) -> bool:
    new_by, old_by = (abs((each.extreme or 0) - (each.limit or 0)) for each in (new, old))
    within = old.starts_at <= new.starts_at and new.ends_at <= old.ends_at
    return within and new.duration_h <= old.duration_h and new_by <= old_by
