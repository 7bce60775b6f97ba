"""A reading's calibration flag, as a field and as a filter."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from labtests.calibration.flags import InstrumentLapses, with_flags
from labtests.calibration.lapses import Flag
from labtests.models import MeasurementPoint


class CalibrationFlagField(serializers.ChoiceField):
    def __init__(self) -> None:
        meaning = "Why the instrument had no valid calibration at measured_at, or else at entered_at."
        super().__init__(Flag.choices, source="*", read_only=True, allow_null=True, help_text=meaning)

    @cached_property
    def _lapses(self) -> InstrumentLapses:
        return InstrumentLapses()

    def to_representation(self, value: Any) -> Any:
        flag = self._lapses.flag_of(value)
        return flag and flag.value


def only_flagged(readings: QuerySet[MeasurementPoint], name: str, wanted: bool) -> QuerySet[MeasurementPoint]:
    return with_flags(readings).filter(calibration_flag__isnull=not wanted)
