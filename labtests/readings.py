"""Adding many readings at once, all or nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.core.exceptions import ValidationError

from labtests import records
from labtests.models import MeasurementPoint, Study
from labtests.models.change import Action

# Checking these would cost a query a reading; the database checks them instead.
_RELATIONS = [field.name for field in MeasurementPoint._meta.concrete_fields if field.is_relation]

ReadingKey = tuple[int, int, float | None, float | None, int]


@dataclass(frozen=True)
class Refusal:
    """Why the reading at `index` cannot be saved; `field` is the one to correct."""

    index: int
    field: str
    message: str


class ReadingsRefused(ValidationError):
    def __init__(self, refusals: list[Refusal]) -> None:
        super().__init__([refusal.message for refusal in refusals])
        self.refusals = refusals


def add_readings(study: Study, readings: Sequence[MeasurementPoint], *, by: records.Actor) -> list[MeasurementPoint]:
    """Save new readings, each with its `lamp` and `quantity` objects set, or raise `ReadingsRefused` for all at fault.

    Each reading carries who entered it and when, so the history gets one line for the lot.
    """
    if not readings:
        return []
    with records.editing(study):
        if refusals := _check_each(study, readings) or _check_duplicates(study, readings):
            raise ReadingsRefused(refusals)
        for reading in readings:
            reading.entered_by_id = by.pk if by else None
        saved = MeasurementPoint.objects.bulk_create(readings, batch_size=2000)
        added = {"count": len(saved), "first_id": saved[0].pk, "last_id": saved[-1].pk}
        if len(saved) == 1:
            records.trace(saved[0], Action.CREATED, by, new={"value": saved[0].value})
        else:
            records.trace(saved[0], Action.CREATED, by, record_id=None, label=_describe(saved), new=added)
        records.announce([study])
    return saved


def key_of(reading: MeasurementPoint) -> ReadingKey:
    """What makes two readings the same reading, as the database's unique constraints have it."""
    return _key(reading.lamp_id, reading.quantity_id, reading.hours, reading.cycles, reading.replicate)


def stored_values(study: Study, readings: Sequence[MeasurementPoint]) -> dict[ReadingKey, float]:
    """The values on record that could have the key of one of `readings`."""
    stored = MeasurementPoint.objects.filter(lamp__study=study)
    hours = {reading.hours for reading in readings}
    if None not in hours and len(hours) <= 100:  # one readout needs no look at the whole study
        stored = stored.filter(hours__in=hours)
    rows = stored.values_list("lamp_id", "quantity_id", "hours", "cycles", "replicate", "value")
    return {_key(*row[:5]): row[5] for row in rows.iterator()}


def _key(lamp: int, quantity: int, hours: float | None, cycles: float | None, replicate: int) -> ReadingKey:
    return lamp, quantity, hours, cycles if hours is None else None, replicate


def _check_each(study: Study, readings: Sequence[MeasurementPoint]) -> list[Refusal]:
    refusals = []
    for index, reading in enumerate(readings):
        if reading.lamp.study_id != study.pk:
            refusals.append(Refusal(index, "lamp", f"Lamp {reading.lamp} is not in study {study}."))
        try:
            reading.clean_fields(exclude=_RELATIONS)
            reading.clean()
        except ValidationError as error:
            refusals += [Refusal(index, field, causes[0]) for field, causes in error.message_dict.items()]
    return refusals


def _check_duplicates(study: Study, readings: Sequence[MeasurementPoint]) -> list[Refusal]:
    stored = stored_values(study, readings)
    seen: set[ReadingKey] = set()
    refusals = []
    for index, reading in enumerate(readings):
        key = key_of(reading)
        if key in stored:
            cause = (
                f"is already on record as {stored[key]:.12g}. Correct that reading, or add this as another replicate."
            )
            refusals.append(Refusal(index, "value", f"Lamp {reading} {cause}"))
        elif key in seen:
            refusals.append(Refusal(index, "value", f"Lamp {reading} is given twice. Number the replicates."))
        seen.add(key)
    return refusals


def _describe(readings: Sequence[MeasurementPoint]) -> str:
    times = {reading.time_label for reading in readings}
    return f"{len(readings):,} readings at {times.pop() if len(times) == 1 else f'{len(times)} times'}"
