"""One readout, as the entry grid sends it."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from labtests import records
from labtests.forms.readings import MeasuredAtField
from labtests.forms.typed_numbers import AmountField, read_typed
from labtests.models import Instrument, Lamp, MeasurementPoint, Quantity, Study
from labtests.models.measurement import CYCLES, HOURS
from labtests.readings import ReadingsRefused, key_of, stored_values
from labtests.readouts import save_readout

# The column for a lamp's own hours. The name is reserved, so no quantity can have it.
OWN_HOURS = "hours"


@dataclass(frozen=True)
class Fault:
    """What stops a save: in the cell at `lamp` and `column`, in the form's `field`, or in neither."""

    cause: str
    place: str = ""
    lamp: str = ""
    column: str = ""
    field: str = ""


class ReadoutForm(forms.Form):
    hours = AmountField(label=HOURS.title, required=False)
    cycles = AmountField(label=CYCLES.title, required=False)
    instrument = forms.ModelChoiceField(Instrument.objects.all(), required=False, empty_label="Not recorded")
    measured_at = MeasuredAtField()
    begun_at = forms.DateTimeField(widget=forms.HiddenInput, initial=lambda: timezone.now().isoformat())
    # [serial, column, text] for each filled cell. A field a cell would pass Django's limit of 1000 at 200 lamps.
    cells = forms.JSONField(widget=forms.HiddenInput, required=False)

    def __init__(self, study: Study, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.study = study
        self.saved: list[MeasurementPoint] = []

    def clean_cells(self) -> list[list[str]]:
        cells = self.cleaned_data["cells"] or []
        if not isinstance(cells, list) or not all(map(_is_cell, cells)):
            raise ValidationError("The grid's values arrived damaged. Save again.")
        if any(count > 1 for count in Counter((serial, column) for serial, column, _ in cells).values()):
            raise ValidationError("A cell arrived twice. Save again.")
        return cells

    def save(self, *, by: records.Actor) -> list[Fault]:
        """Save the readout and keep its readings in `saved`; or save nothing, and return all that is wrong."""
        faults = [
            Fault(str(cause), "" if self[name].is_hidden else str(self[name].label), field=name)
            for name, causes in self.errors.items()
            for cause in causes
        ]
        values = self._read_cells(faults)
        readings = self._readings(values, faults)
        if not readings:
            return faults or [Fault("There is nothing to save yet. Type or paste at least one value.")]
        if faults:  # with the duplicates, so that one round of corrections is enough
            return faults + self._duplicates(readings)
        try:
            save_readout(self.study, readings, by=by, begun_at=self.cleaned_data["begun_at"])
        except ReadingsRefused as refused:
            return self._duplicates(readings) or [_at(readings[each.index], each.message) for each in refused.refusals]
        self.saved = readings
        return []

    def _read_cells(self, faults: list[Fault]) -> dict[Lamp, dict[Quantity | None, float]]:
        """The sound values of each lamp, with its own hours under None. A lamp with bad hours is left out."""
        lamps = {lamp.serial: lamp for lamp in self.study.lamps.all()}
        quantities = {quantity.name: quantity for quantity in Quantity.objects.all()}
        values: dict[Lamp, dict[Quantity | None, float]] = {}
        for serial, column, text in self.cleaned_data.get("cells", []):
            quantity = quantities.get(column)
            try:
                if serial not in lamps:
                    raise ValidationError(f"Study {self.study} has no such lamp. Add it there, or clear its row.")
                if (value := self._read_cell(column, quantity, text)) is not None:
                    values.setdefault(lamps[serial], {})[quantity] = value
            except ValidationError as error:
                title = "Own hours (h)" if column == OWN_HOURS else quantity or column
                faults.append(Fault(error.messages[0], f"Lamp {serial}, {title}", serial, column))
        untimed = {fault.lamp for fault in faults if fault.column == OWN_HOURS}
        return {lamp: own for lamp, own in values.items() if lamp.serial not in untimed}

    def _read_cell(self, column: str, quantity: Quantity | None, text: str) -> float | None:
        if column == OWN_HOURS:
            return self.fields["hours"].clean(text)
        if quantity is None:
            raise ValidationError("There is no such quantity. Clear its column.")
        value = read_typed(text)
        if value is not None and (objection := quantity.column.objection(value)):
            raise ValidationError(objection)
        return value

    def _readings(
        self, values: dict[Lamp, dict[Quantity | None, float]], faults: list[Fault]
    ) -> list[MeasurementPoint]:
        if self.has_error("hours") or self.has_error("cycles"):
            return []
        shared = {name: self.cleaned_data.get(name) for name in ("cycles", "instrument", "measured_at")}
        readings = []
        for lamp, own in values.items():
            hours = own.get(None, self._own_hours(lamp))
            if hours is not None and hours < 0:
                cause = f"Lamp {lamp} joined only at {lamp.joined_at_h:.12g} h. Correct the hour, or clear its row."
                faults.append(Fault(cause, "Profile hour (h)", field="hours"))
                continue
            readings += [
                MeasurementPoint(lamp=lamp, quantity=quantity, value=value, hours=hours, **shared)
                for quantity, value in own.items()
                if quantity
            ]
        if any(reading.hours is None and reading.cycles is None for reading in readings):
            faults.append(Fault("Give the hours of this readout, its cycles, or both.", HOURS.title, field="hours"))
            return []
        return readings

    def _own_hours(self, lamp: Lamp) -> float | None:
        """The readout's hours are the profile's, and a lamp's count from when it joined."""
        hours = self.cleaned_data["hours"]
        return round(hours - lamp.joined_at_h, 6) if hours is not None and lamp.joined_at_h else hours

    def _duplicates(self, readings: list[MeasurementPoint]) -> list[Fault]:
        stored = stored_values(self.study, readings)
        return [_duplicate(reading, stored[key_of(reading)]) for reading in readings if key_of(reading) in stored]


def _is_cell(cell: Any) -> bool:
    return isinstance(cell, list) and len(cell) == 3 and all(isinstance(part, str) for part in cell)


def _duplicate(reading: MeasurementPoint, stored: float) -> Fault:
    return _at(
        reading,
        f"Duplicate reading: {stored:.12g} is already on record at {reading.time_label}. "
        "Check the hours, clear this cell, or correct that reading under Readings.",
    )


def _at(reading: MeasurementPoint, cause: str) -> Fault:
    return Fault(cause, f"Lamp {reading.lamp}, {reading.quantity}", reading.lamp.serial, reading.quantity.name)
