"""Saving one readout, all or nothing: new readings, replacements for those on record, and lamps found dark."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.core.exceptions import ValidationError

from labtests import records
from labtests.models import Failure, MeasurementPoint, Study
from labtests.readings import ReadingKey, ReadingsRefused, add_readings, key_of
from labtests.readouts import LIGHT_OUTPUT, ending_of, last_seen_working

_CONDITIONS = ("cycles", "warm_up_min", "instrument", "measured_at")


@dataclass(frozen=True)
class Readout:
    """`replacing` has, for a reading that is to take another's place, the value that its author saw on record."""

    study: Study
    readings: Sequence[MeasurementPoint]
    by: records.Actor
    begun_at: datetime
    replacing: Mapping[ReadingKey, float] = field(default_factory=dict)
    reason: str = ""
    failed_serials: Collection[str] = ()

    def clashes(self) -> list[tuple[MeasurementPoint, MeasurementPoint]]:
        """Each reading that cannot be saved for one on record, with that one."""
        stored = self._stored()
        pairs = [(reading, stored[key_of(reading)]) for reading in self.readings if key_of(reading) in stored]
        return [
            (mine, theirs)
            for mine, theirs in pairs
            if not self._sent_before(mine, theirs) and self.replacing.get(key_of(mine)) != theirs.value
        ]

    def save(self) -> None:
        """Save all, or raise a `ValidationError`. Sending a readout again, as after a lost answer, doubles nothing."""
        with records.editing(self.study):
            if clashes := self.clashes():
                raise ValidationError(f"Lamp {clashes[0][0]} is already on record.")
            stored = self._stored()
            new = [reading for reading in self.readings if key_of(reading) not in stored]
            try:
                add_readings(self.study, new, by=self.by)
            except ReadingsRefused as refused:
                causes = [f"Lamp {new[each.index]}: {each.message}" for each in refused.refusals]
                raise ValidationError(causes) from None
            for reading in self.readings:
                if theirs := stored.get(key_of(reading)):
                    self._replace(theirs, reading)
            self._record_failures()

    def _stored(self) -> dict[ReadingKey, MeasurementPoint]:
        stored = MeasurementPoint.objects.filter(lamp__study=self.study).select_related("entered_by")
        hours = {reading.hours for reading in self.readings}
        at_these_times = [*stored.filter(hours__in=hours - {None})]
        if None in hours:
            at_these_times += stored.filter(hours=None, cycles__in={reading.cycles for reading in self.readings})
        return {key_of(reading): reading for reading in at_these_times}

    def _sent_before(self, mine: MeasurementPoint, theirs: MeasurementPoint) -> bool:
        own = theirs.entered_by_id == (self.by.pk if self.by else None) and theirs.entered_at >= self.begun_at
        return mine.value == theirs.value and (own or key_of(mine) in self.replacing)

    def _replace(self, theirs: MeasurementPoint, mine: MeasurementPoint) -> None:
        """Also when only the conditions differ, as they may have been filled in between two sendings."""
        given = {name: value for name in _CONDITIONS if (value := getattr(mine, name)) is not None}
        if theirs.value != mine.value:
            # A new value must not inherit the exclusion of the old one, or the conditions in which that was measured.
            given = {name: getattr(mine, name) for name in _CONDITIONS if name != "cycles"} | given
            given |= {"value": mine.value, "excluded": False, "exclusion_reason": ""}
        if any(getattr(theirs, name) != value for name, value in given.items()):
            for name, value in given.items():
                setattr(theirs, name, value)
            reason = self.reason if key_of(mine) in self.replacing else "The readout was sent again with these details."
            records.save(theirs, by=self.by, reason=reason)

    def _record_failures(self) -> None:
        if not self.failed_serials:
            return
        dark = {
            reading.lamp.serial: reading.hours
            for reading in self.readings
            if reading.quantity.name in LIGHT_OUTPUT and reading.value == 0
        }
        seen = last_seen_working(self.study)
        for lamp in self.study.lamps.filter(serial__in=self.failed_serials).select_related("failure"):
            if ending_of(lamp):
                continue
            hours, last_ok = dark.get(lamp.serial), seen.get(lamp.pk, 0)
            if not hours or last_ok >= hours:
                cause = f"was seen working at {last_ok:.12g} h" if hours else "has no reading of 0 after 0 h here"
                raise ValidationError(f"Lamp {lamp} {cause}. Save without its failure, and record that under Failures.")
            failure = getattr(lamp, "failure", None) or Failure(lamp=lamp)
            failure.last_ok, failure.failed_by = last_ok, hours
            records.save(failure, by=self.by, reason=f"No light at the readout at {hours:.12g} h.")
