"""What a write sets off. Results go stale only where a flag changes, so a routine calibration supersedes nothing."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, TypeVar

from django.db.models import F, Value
from django.db.models.functions import Coalesce

from labtests import records
from labtests.calibration.dates import follow_dates, follow_records
from labtests.calibration.flags import InstrumentLapses, flag_expression, timed
from labtests.calibration.lapses import Lapse, lapses_of
from labtests.calibration.stays import flag_in
from labtests.chambers.stays import stays_of, studies_in
from labtests.models import Chamber, Instrument, MeasurementPoint, Record, Study
from labtests.models.calibration import Calibration

RecordT = TypeVar("RecordT", bound=Record)


def after_write(record: Record, by: records.Actor, old: Mapping[str, Any] | None, deleted: bool, **kwargs: Any) -> None:
    """Receives `record_written`. `old` has the values that were replaced, and is None for a new record."""
    if isinstance(record, Calibration):
        _calibration_written(record, by, old, deleted)
    elif deleted:
        return
    elif isinstance(record, Instrument | Chamber):
        if old is None or {"calibrated_on", "calibration_due"} & set(old):
            follow_dates(record, by)
    elif isinstance(record, MeasurementPoint) and old and {"instrument", "measured_at"} & set(old):
        lapses = InstrumentLapses()
        if not record.excluded and lapses.flag_of(record) != lapses.flag_of(_as_it_was(record, old)):
            records.announce(record.dependent_studies())


def _calibration_written(check: Calibration, by: records.Actor, old: Mapping[str, Any] | None, deleted: bool) -> None:
    equipment = check.equipment
    # Held until the write ends, so that two records written at once see each other. Studies first, as for a booking.
    with records.locked(*(studies_in(equipment) if isinstance(equipment, Chamber) else ())):
        type(equipment).objects.select_for_update(no_key=True).get(pk=equipment.pk)
    follow_records(equipment, by)
    now = list(equipment.calibrations.all())
    earlier = [each for each in now if each.pk != check.pk] + ([] if old is None else [_as_it_was(check, old)])
    before, after = lapses_of(earlier), lapses_of(now)
    if before != after:
        if isinstance(equipment, Instrument):
            keys = _studies_measured(equipment, before, after)
        else:
            keys = _studies_housed(equipment, before, after)
        studies = list(Study.objects.filter(pk__in=keys))
        with records.locked(*studies):
            records.announce(studies)


def _as_it_was(record: RecordT, old: Mapping[str, Any]) -> RecordT:
    earlier = copy(record)
    for field in record._meta.concrete_fields:
        if field.name in old:
            setattr(earlier, field.attname, old[field.name])
    return earlier


def _studies_measured(instrument: Instrument, before: Sequence[Lapse], after: Sequence[Lapse]) -> set[int]:
    """Those with a reading whose flag differs."""
    old, new = (Coalesce(flag_expression({instrument.pk: lapses}), Value("")) for lapses in (before, after))
    readings = timed(MeasurementPoint.objects.filter(instrument=instrument, excluded=False))
    changed = readings.alias(old=old, new=new).exclude(old=F("new"))
    return set(changed.order_by().values_list("lamp__study", flat=True).distinct())


def _studies_housed(chamber: Chamber, before: Sequence[Lapse], after: Sequence[Lapse]) -> set[int]:
    stays = {study.pk: stays_of(study) for study in studies_in(chamber)}
    return {key for key, own in stays.items() if flag_in(chamber, own, before) != flag_in(chamber, own, after)}
