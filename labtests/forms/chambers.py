"""Forms of bookings and climate logs."""

from datetime import date, datetime, timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from labtests.chambers.log_files import DATE_ORDERS, TEMPERATURE_UNITS
from labtests.chambers.log_times import zone_named
from labtests.chambers.stage_bookings import lamps_in
from labtests.forms.record import RecordForm, Section
from labtests.forms.typed_numbers import TypedNumberField
from labtests.models import Chamber, Group, Stage, Study
from labtests.models.booking import MAX_LAMPS, Booking, plausible_time
from labtests.running.local_time import midnight

MAX_CHART_DAYS = 400
_TYPED = "%Y-%m-%dT%H:%M"


class LocalTimeField(forms.DateTimeField):
    """A `stored` time that comes back as it was shown is kept whole: with its seconds, and in a repeated hour."""

    widget = forms.DateTimeInput({"type": "datetime-local"}, _TYPED)
    default_validators = [plausible_time]

    def __init__(self, label: str, stored: datetime | None = None, **options: Any) -> None:
        super().__init__(label=f"{label} ({timezone.get_current_timezone_name()})", **options)
        self.stored = stored

    def to_python(self, value: Any) -> datetime | None:
        if self.stored and value == timezone.localtime(self.stored).strftime(_TYPED):
            return self.stored
        return super().to_python(value)


class BookingForm(RecordForm):
    """For an instance that already has its study, or none."""

    sections = (
        Section("Booking", ["chamber", "starts_at", "ends_at", "lamps", "group", "stage", "purpose"]),
        Section(
            "Conditions",
            ["temperature_c", "rh_pct", "cycle_min_c", "cycle_max_c"],
            "Studies can share a chamber only at the same conditions. A thermal cycle replaces the temperature.",
        ),
    )

    class Meta:
        model = Booking
        fields = [
            *("chamber", "starts_at", "ends_at", "lamps", "group", "stage", "purpose"),
            *("temperature_c", "rh_pct", "cycle_min_c", "cycle_max_c"),
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["starts_at"] = LocalTimeField("Start", self.instance.starts_at)
        self.fields["ends_at"] = LocalTimeField("End", self.instance.ends_at)
        fields: dict[str, Any] = self.fields
        if study := self.instance.study:
            fields["group"].queryset, fields["group"].empty_label = study.groups.all(), "The whole study"
            fields["stage"].queryset = Stage.objects.filter(group__study=study).select_related("group")
            fields["purpose"].help_text = ""
        else:
            # Conditions that came by REST stay, as a refusal may have to stand beside them.
            unused = [] if self.instance.set_points else self.sections[1].fields
            for name in ("group", "stage", *["lamps"] * (not self.instance.lamps), *unused):
                del fields[name]


class BookWhatForm(forms.Form):
    study = forms.ModelChoiceField(Study.objects.exclude(status__in=["completed", "archived"]), empty_label="—")


class BookStagesForm(forms.Form):
    def __init__(self, group: Group, *args: Any) -> None:
        super().__init__(*args)
        self.stages = list(group.stages.select_related("chamber"))
        self.fields["starts_at"] = LocalTimeField("Start")
        if self.stages and self.stages[-1].duration_h is None:
            self.fields["until"] = LocalTimeField("End", help_text="The last stage has no duration.")
        if not all(stage.chamber for stage in self.stages):
            self.fields["chamber"] = forms.ModelChoiceField(
                Chamber.objects.all(), empty_label="—", help_text="For the stages that name none."
            )
        self.fields["lamps"] = forms.IntegerField(min_value=1, max_value=MAX_LAMPS, initial=lamps_in(group) or None)
        self.general = list(self.fields)
        for stage in self.stages:
            if stage.cycle_min_c is None:
                self.fields[f"stage_{stage.pk}"] = TypedNumberField(initial=stage.ambient_c)
                label = f"Chamber temperature in stage {stage.order} (°C)"
                self.fields[f"stage_{stage.pk}"].widget.attrs["aria-label"] = label

    def general_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.general]

    def stage_rows(self) -> list[tuple[Stage, forms.BoundField | None]]:
        return [(each, self[name] if (name := f"stage_{each.pk}") in self.fields else None) for each in self.stages]

    def arguments(self) -> dict[str, Any]:
        """For `book_stages`."""
        set_points = {stage.pk: self.cleaned_data[field.name] for stage, field in self.stage_rows() if field}
        return {name: self.cleaned_data[name] for name in self.general} | {"temperatures_c": set_points}


def known_zone(name: str) -> None:
    try:
        zone_named(name)
    except ValueError as error:
        raise ValidationError(str(error)) from None


def _answer(choices: dict[str, str]) -> forms.ChoiceField:
    return forms.ChoiceField(choices=[("", ""), *choices.items()], required=False, widget=forms.HiddenInput)


class LogFileForm(forms.Form):
    """The hidden fields are shown as questions, where a file raises them."""

    file = forms.FileField(label="Logger's file", help_text="CSV, text or a workbook, of up to 20 MB.")
    time_zone = forms.CharField(label="Logger's time zone", required=False, max_length=60, validators=[known_zone])
    date_order = _answer(DATE_ORDERS)
    temperature_unit = _answer(TEMPERATURE_UNITS)
    decimal_mark = _answer({"point": "Point", "comma": "Comma"})
    temperature_column = forms.CharField(required=False, widget=forms.HiddenInput)
    humidity_column = forms.CharField(required=False, widget=forms.HiddenInput)
    sheet = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields["time_zone"].help_text = (
            f"Left empty, it is the one that the file states, or else {timezone.get_current_timezone_name()}. "
            "For a clock that ignores daylight saving, give an offset such as UTC+01:00."
        )


class PeriodForm(forms.Form):
    """The days that a climate chart covers."""

    first = forms.DateField(label="From", widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))
    last = forms.DateField(label="To", widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and not date(1990, 1, 1) <= first <= last < date(2100, 1, 1):
            raise ValidationError("Give the earlier day first, and both between the years 1990 and 2099.")
        if first and last and (last - first).days >= MAX_CHART_DAYS:
            raise ValidationError(f"A chart covers up to {MAX_CHART_DAYS} days. Choose a shorter period.")

    def period(self) -> tuple[datetime, datetime]:
        return midnight(self.cleaned_data["first"]), midnight(self.cleaned_data["last"] + timedelta(days=1))
