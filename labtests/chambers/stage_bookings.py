"""Booking all of a group's stages in one step."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from django.core.exceptions import ValidationError
from django.db.models import Sum

from labtests import records
from labtests.models import Chamber, Group, Stage
from labtests.models.booking import Booking, plausible_time
from labtests.models.equipment import lock_chambers

MAX_BOOKINGS = 500
MAX_STAGE_H = 1e6


def book_stages(
    group: Group,
    starts_at: datetime,
    *,
    by: records.Actor,
    chamber: Chamber | None = None,
    lamps: int | None = None,
    until: datetime | None = None,
    temperatures_c: Mapping[int, float | None] | None = None,
) -> list[Booking]:
    """One booking a stage and loop, end to end, or none at all.

    `chamber` serves the stages that name none, and `until` ends an open last stage. `temperatures_c`, by stage id, are
    set points in place of the stages' ambient temperatures.
    """
    plausible_time(starts_at)
    with records.locked(group.study):
        stages = list(group.stages.all())
        if not 0 < (count := len(stages) * group.loops) <= MAX_BOOKINGS:
            raise ValidationError(
                f'Group "{group}" runs through {count:,} stages, and 1 to {MAX_BOOKINGS} can be booked in one step. '
                "Make a single booking for it."
            )
        if strays := set(temperatures_c or ()) - {stage.pk for stage in stages}:
            raise ValidationError({"temperatures_c": f'Group "{group}" has no stage with the id {min(strays)}.'})
        if until and stages[-1].duration_h is not None:
            raise ValidationError({"until": "The last stage has a duration, which sets its end. Leave this out."})
        places = {stage.pk: _chamber_of(stage, chamber) for stage in stages}
        lock_chambers(place.pk for place in places.values())
        lamps = lamps_in(group) if lamps is None else lamps
        # In UTC, as adding hours to a local time is an hour out across daylight saving.
        bookings, start = [], starts_at.astimezone(UTC)
        for stage in stages * group.loops:
            booking = Booking(chamber=places[stage.pk], stage=stage, lamps=lamps, starts_at=start)
            booking.ends_at = start = _end_of(stage, start, until)
            booking.temperature_c = (temperatures_c or {}).get(stage.pk, stage.ambient_c)
            booking.rh_pct, booking.cycle_min_c, booking.cycle_max_c = (
                stage.rh_pct,
                stage.cycle_min_c,
                stage.cycle_max_c,
            )
            bookings.append(_saved(booking, stage, by))
    return bookings


def lamps_in(group: Group) -> int:
    return group.lamps.aggregate(total=Sum("count"))["total"] or 0


def _chamber_of(stage: Stage, fallback: Chamber | None) -> Chamber:
    if chamber := stage.chamber or fallback:
        return chamber
    raise ValidationError({"chamber": f"Stage {stage.order} names no chamber. Choose one."})


def _end_of(stage: Stage, start: datetime, until: datetime | None) -> datetime:
    if stage.duration_h is not None:
        return start + timedelta(hours=min(stage.duration_h, MAX_STAGE_H))  # more is refused, but must not overflow
    if until is None:
        raise ValidationError({"until": f"Stage {stage.order} is open. Say until when to book it."})
    return until


def _saved(booking: Booking, stage: Stage, by: records.Actor) -> Booking:
    if stage.bookings.filter(starts_at__lt=booking.ends_at, ends_at__gt=booking.starts_at).exists():
        raise ValidationError(f"Stage {stage.order} is already booked for that time. Edit or delete that booking.")
    try:
        return records.save(booking, by=by)
    except ValidationError as error:
        raise ValidationError([f"Stage {stage.order}: {message}" for message in error.messages]) from None
