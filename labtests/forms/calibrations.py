"""Recording a calibration, and choosing an instrument in the knowledge of its calibration."""

import json
from datetime import date, timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from labtests import records
from labtests.calibration.flags import InstrumentLapses
from labtests.calibration.lapses import lapses_of
from labtests.forms.readings import ReasonField
from labtests.forms.record import RecordForm, Section
from labtests.models import Instrument
from labtests.models.calibration import AsFound, Calibration


def already_made(day: date) -> None:
    # A day's grace, for a lab whose clocks are ahead of the site's time zone.
    if day > timezone.localdate() + timedelta(days=1):
        raise ValidationError("This day is in the future. Record a calibration once it has been made.")
    if day.year < 1900:
        raise ValidationError("Give the year in full, with four digits.")


class CalibrationForm(RecordForm):
    sections = (
        Section("Calibration", ["calibrated_on", "valid_until", "as_found"]),
        Section("Evidence", ["performed_by", "certificate", "notes", "reason"]),
    )
    reason = ReasonField("the certificate gives another date")

    class Meta:
        model = Calibration
        fields = ["calibrated_on", "valid_until", "as_found", "performed_by", "certificate", "notes"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["calibrated_on"].validators.append(already_made)
        if not self.instance.pk:
            del self.fields["reason"]
            self.fields["calibrated_on"].required = True
            self.initial.update(calibrated_on=timezone.localdate(), as_found="")
            self.fields["as_found"].widget.choices = [("", "Choose…"), *AsFound.choices]

    def write(self, by: records.Actor) -> None:
        records.save(self.instance, by=by, reason=self.cleaned_data.get("reason", ""))


class InstrumentSelect(forms.Select):
    """Each option carries its instrument's lapses, from which the grid warns for the day that is being entered."""

    def optgroups(self, *args: Any, **kwargs: Any) -> Any:
        groups, known = super().optgroups(*args, **kwargs), InstrumentLapses()
        for _, options, _ in groups:
            for option in options:
                if option["value"]:
                    lapses = known.by_instrument.get(option["value"].value, lapses_of([]))
                    spans = [[str(each.first), str(each.last), each.flag.label] for each in lapses]
                    option["attrs"]["data-lapses"] = json.dumps(spans)
        return groups


class InstrumentField(forms.ModelChoiceField):
    widget = InstrumentSelect

    def __init__(self) -> None:
        super().__init__(Instrument.objects.all(), required=False, empty_label="Not recorded")
