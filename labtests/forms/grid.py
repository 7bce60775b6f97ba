"""One readout, as the entry grid sends it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from labtests import records
from labtests.corrections import last_writings
from labtests.forms.calibrations import InstrumentField
from labtests.forms.readings import MeasuredAtField
from labtests.forms.typed_numbers import AmountField, as_typed, read_typed
from labtests.models import Lamp, MeasurementPoint, Quantity, Study
from labtests.models.measurement import CYCLES, HOURS, MAX_REPLICATES, WARM_UP
from labtests.readings import key_of
from labtests.readout_saving import Readout

# The column for a lamp's own hours. The name is reserved, so no quantity can have it.
OWN_HOURS = "hours"
DAMAGED = "The grid's values arrived damaged. Save again."

# A lamp's values by quantity and replicate. Its own hours have no quantity.
Values = dict[tuple[Quantity | None, int], float]


class Cell(NamedTuple):
    """`replaces` is the value on record that the user has seen, and chosen to replace."""

    serial: str
    column: str
    text: str
    replicate: int = 1
    replaces: float | None = None


@dataclass(frozen=True)
class Fault:
    """What stops a save: in the cell at `lamp` and `column`, in the form's `field`, or in neither.

    `stored` is the value on record that the cell clashes with.
    """

    cause: str
    place: str = ""
    lamp: str = ""
    column: str = ""
    field: str = ""
    replicate: int = 1
    stored: float | None = None


class ReadoutForm(forms.Form):
    hours = AmountField(label=HOURS.title, required=False)
    cycles = AmountField(label=CYCLES.title, required=False)
    warm_up_min = AmountField(label=WARM_UP.title, required=False)
    instrument = InstrumentField()
    measured_at = MeasuredAtField()
    begun_at = forms.DateTimeField(widget=forms.HiddenInput, initial=lambda: timezone.now().isoformat())
    typed_by = forms.IntegerField(widget=forms.HiddenInput, required=False)
    # A `Cell` for each filled cell. A field a cell would pass Django's limit of 1000 at 200 lamps.
    cells = forms.JSONField(widget=forms.HiddenInput, required=False)
    # The serials of lamps that read 0, and are to be recorded as failed.
    failed = forms.JSONField(widget=forms.HiddenInput, required=False)
    reason = forms.CharField(widget=forms.HiddenInput, required=False, max_length=500)

    def __init__(self, study: Study, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.study = study
        self.saved: list[MeasurementPoint] = []

    def clean_cells(self) -> list[Cell]:
        sent = self.cleaned_data["cells"] or []
        if not isinstance(sent, list) or not all(map(_is_cell, sent)):
            raise ValidationError(DAMAGED)
        cells = [Cell(*cell) for cell in sent]
        if len({(cell.serial, cell.column, cell.replicate) for cell in cells}) < len(cells):
            raise ValidationError("A cell arrived twice. Save again.")
        return cells

    def clean_failed(self) -> list[str]:
        serials = self.cleaned_data["failed"] or []
        if not isinstance(serials, list) or not all(isinstance(each, str) and "\0" not in each for each in serials):
            raise ValidationError(DAMAGED)
        return serials

    def save(self, *, by: records.Actor) -> list[Fault]:
        """Save the readout and keep its readings in `saved`; or save nothing, and return all that is wrong."""
        faults = [
            Fault(str(cause), "" if self[name].is_hidden else str(self[name].label), field=name)
            for name, causes in self.errors.items()
            for cause in causes
        ]
        if by and self.cleaned_data.get("typed_by") not in {None, by.pk}:
            return [Fault(f"This browser is now signed in as {by}. Sign in as yourself in a new tab, then save here.")]
        readings = self._readings(self._read_cells(faults), faults)
        if not readings:
            return faults or [Fault("There is nothing to save yet. Type or paste at least one value.")]
        readout = self._readout(readings, by)
        if readout.replacing and not readout.reason:
            faults.append(Fault("Say why the value on record is being replaced. The reason is kept in the history."))
        if faults:  # with the clashes, so that one round of corrections is enough
            return faults + _clashes(readout)
        try:
            readout.save()
        except ValidationError as refused:
            return _clashes(readout) or [Fault(cause) for cause in refused.messages]
        self.saved = readings
        return []

    def _readout(self, readings: list[MeasurementPoint], by: records.Actor) -> Readout:
        sent = self.cleaned_data
        seen = {(cell.serial, cell.column, cell.replicate): cell.replaces for cell in sent["cells"]}
        replacing = {
            key_of(reading): value
            for reading in readings
            if (value := seen[reading.lamp.serial, reading.quantity.name, reading.replicate]) is not None
        }
        begun_at = sent.get("begun_at") or timezone.now()
        return Readout(self.study, readings, by, begun_at, replacing, sent.get("reason", ""), sent.get("failed", []))

    def _read_cells(self, faults: list[Fault]) -> dict[Lamp, Values]:
        """The sound values of each lamp. A lamp with bad hours is left out."""
        lamps = {lamp.serial: lamp for lamp in self.study.lamps.all()}
        quantities = {quantity.name: quantity for quantity in Quantity.objects.all()}
        values: dict[Lamp, Values] = {}
        for serial, column, text, replicate, _ in self.cleaned_data.get("cells", []):
            quantity = quantities.get(column)
            try:
                if serial not in lamps:
                    raise ValidationError(f"Study {self.study} has no such lamp. Add it there, or clear its row.")
                if (value := self._read_cell(column, quantity, text)) is not None:
                    values.setdefault(lamps[serial], {})[quantity, replicate if quantity else 1] = value
            except ValidationError as error:
                title = "Own hours (h)" if column == OWN_HOURS else quantity or column
                place = _place(serial, str(title), replicate)
                faults.append(Fault(error.messages[0], place, serial, column, replicate=replicate))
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

    def _readings(self, values: dict[Lamp, Values], faults: list[Fault]) -> list[MeasurementPoint]:
        if self.has_error("hours") or self.has_error("cycles"):
            return []
        shared = {name: self.cleaned_data.get(name) for name in ("cycles", "warm_up_min", "instrument", "measured_at")}
        readings = []
        for lamp, own in values.items():
            hours = own.get((None, 1), self._own_hours(lamp))
            if hours is not None and hours < 0:
                cause = f"Lamp {lamp} joined only at {lamp.joined_at_h:.12g} h. Correct the hour, or clear its row."
                faults.append(Fault(cause, "Profile hour (h)", field="hours"))
                continue
            readings += [
                MeasurementPoint(lamp=lamp, quantity=quantity, value=value, hours=hours, replicate=replicate, **shared)
                for (quantity, replicate), value in own.items()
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


def _is_cell(cell: Any) -> bool:
    if not isinstance(cell, list) or not 3 <= len(cell) <= len(Cell._fields):
        return False
    *texts, replicate, replaces = Cell(*cell)
    numbered = type(replicate) is int and 1 <= replicate <= MAX_REPLICATES
    return numbered and all(isinstance(text, str) for text in texts) and isinstance(replaces, int | float | None)


def _clashes(readout: Readout) -> list[Fault]:
    clashes = readout.clashes()
    writings = last_writings([theirs for _, theirs in clashes], of="value")
    return [
        Fault(
            f"{as_typed(theirs.value)} is already on record at {mine.time_label}, {writings[theirs.pk]}"
            f"{', and excluded' if theirs.excluded else ''}. You typed {as_typed(mine.value)}. "
            "Check the hours, or choose which to keep.",
            _place(mine.lamp.serial, str(mine.quantity), mine.replicate),
            mine.lamp.serial,
            mine.quantity.name,
            replicate=mine.replicate,
            stored=theirs.value,
        )
        for mine, theirs in clashes
    ]


def _place(serial: str, title: str, replicate: int) -> str:
    return f"Lamp {serial}, {title}" + (f" #{replicate}" if replicate > 1 else "")
