"""Correcting, excluding, restoring and deleting one reading."""

from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from labtests.forms.typed_numbers import AmountField, TypedNumberField
from labtests.models import Instrument, MeasurementPoint
from labtests.models.measurement import CYCLES, HOURS, WARM_UP

CORRECTABLE = ("value", "hours", "cycles", "warm_up_min", "instrument", "measured_at")


class MeasuredAtField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M:%S")

    def __init__(self) -> None:
        super().__init__(label=f"Time measured ({timezone.get_default_timezone_name()})", required=False)

    def validate(self, value: datetime | None) -> None:
        # A day's grace, for a lab whose clocks are ahead of the site's time zone.
        if value and value > timezone.now() + timedelta(days=1):
            raise ValidationError("This time is in the future. Check the date.")
        if value and value.year < 1900:
            raise ValidationError("Give the year in full, with four digits.")


class ReasonField(forms.CharField):
    def __init__(self, example: str) -> None:
        super().__init__(
            max_length=500,
            help_text=f"Kept in the history, such as: {example}.",
            error_messages={"required": "Say why. The reason is kept in the history."},
        )


class ReasonForm(forms.Form):
    reason = ReasonField("entered for the wrong lamp")


class ExclusionForm(forms.Form):
    reason = ReasonField("the sphere was not warmed up")


class RestorationForm(forms.Form):
    reason = ReasonField("a second measurement confirmed it")


class CorrectionForm(forms.Form):
    value = TypedNumberField()
    hours = AmountField(label=HOURS.title, required=False)
    cycles = AmountField(label=CYCLES.title, required=False)
    warm_up_min = AmountField(label=WARM_UP.title, required=False)
    instrument = forms.ModelChoiceField(Instrument.objects.all(), required=False, empty_label="Not recorded")
    measured_at = MeasuredAtField()
    reason = ReasonField("two digits were swapped")

    def __init__(self, reading: MeasurementPoint, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {name: reading.serializable_value(name) for name in CORRECTABLE}
        if reading.measured_at and reading.measured_at.second:  # otherwise nobody should have to type seconds
            self.fields["measured_at"].widget.attrs["step"] = 1
        self.fields["value"].label = str(reading.quantity)

    @property
    def corrections(self) -> dict[str, Any]:
        """Only the fields that were edited, so that the rest keep every digit."""
        return {name: self.cleaned_data[name] for name in self.changed_data if name != "reason"}

    def clean(self) -> None:
        if not set(self.changed_data) - {"reason"}:
            raise ValidationError("Nothing differs from the reading on record. Edit what was wrong.")
