"""Readings whose instrument had no valid calibration. A reading that names no instrument is never flagged.

A reading's time is `measured_at`, or else `entered_at`.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import cached_property
from typing import Any

from django.db.models import Case, CharField, Q, QuerySet, Value, When
from django.db.models.functions import Coalesce
from django.utils import timezone

from labtests.calibration.lapses import DAY, Flag, Lapse, flag_on, lapses_of
from labtests.models import MeasurementPoint
from labtests.models.calibration import Calibration
from labtests.running.local_time import midnight


def local_day(moment: datetime) -> date:
    try:
        return timezone.localdate(moment, timezone.get_default_timezone())
    except OverflowError:  # the calendar's very ends
        return moment.date()


class InstrumentLapses:
    """Every instrument's lapses, read in one query when first needed."""

    @cached_property
    def by_instrument(self) -> dict[int, list[Lapse]]:
        """Only those that have a record."""
        checks = defaultdict(list)
        for check in Calibration.objects.filter(instrument__isnull=False):
            checks[check.instrument_id or 0].append(check)
        return {instrument: lapses_of(own) for instrument, own in checks.items()}

    def flag(self, instrument_id: int | None, moment: datetime) -> Flag | None:
        if instrument_id is None:
            return None
        return flag_on(self.by_instrument.get(instrument_id, lapses_of([])), local_day(moment))

    def flag_of(self, reading: MeasurementPoint) -> Flag | None:
        return self.flag(reading.instrument_id, reading.measured_at or reading.entered_at)


def with_flags(readings: QuerySet[MeasurementPoint]) -> QuerySet[Any]:
    """`readings`, each with its `calibration_flag`: a `Flag`'s value, or None."""
    return timed(readings).annotate(calibration_flag=flag_expression(InstrumentLapses().by_instrument))


def flagged(readings: QuerySet[MeasurementPoint]) -> QuerySet[Any]:
    return with_flags(readings.filter(instrument__isnull=False)).filter(calibration_flag__isnull=False)


def timed(readings: QuerySet[MeasurementPoint]) -> QuerySet[MeasurementPoint]:
    return readings.alias(taken_at=Coalesce("measured_at", "entered_at"))


def flag_expression(by_instrument: Mapping[int, Iterable[Lapse]]) -> Case:
    """The flag of a `timed` reading, worked out by the database."""
    known = [
        When(instrument=instrument, then=Case(*map(_when, lapses), default=None, output_field=CharField()))
        for instrument, lapses in by_instrument.items()
    ]
    return Case(*known, When(instrument__isnull=False, then=Value(Flag.MISSING.value)), output_field=CharField())


def _when(lapse: Lapse) -> When:
    during = Q(instrument__isnull=False)
    # Midnight of the calendar's first and last days overflows when it is moved to UTC.
    if lapse.first > date.min + DAY:
        during &= Q(taken_at__gte=midnight(min(lapse.first, date.max - DAY)))
    if lapse.last < date.max - DAY:
        during &= Q(taken_at__lt=midnight(max(lapse.last, date.min + DAY) + DAY))
    return When(during, then=Value(lapse.flag.value))
