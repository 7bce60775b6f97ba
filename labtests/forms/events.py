"""The forms that write a study's log."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from labtests import records
from labtests.forms.overtaken import GuardedForm
from labtests.forms.readings import ReasonField
from labtests.forms.record import Section
from labtests.forms.refusals import refusals_shown_on
from labtests.forms.typed_numbers import AmountField
from labtests.models import Stage, Study
from labtests.models.event import HOURS_BEFORE, Cause, EventKind, StudyEvent
from labtests.running import log
from labtests.running.local_time import meanings, shown
from labtests.running.standing import settings_of


class WallTimeField(forms.Field):
    """A time as the lab's clocks showed it. The form settles which instant that was."""

    widget = forms.TextInput({"type": "datetime-local"})

    def __init__(self, label: str, help_text: str = "", *, required: bool = False) -> None:
        super().__init__(
            label=f"{label} ({timezone.get_current_timezone_name()})", help_text=help_text, required=required
        )

    def to_python(self, value: Any) -> datetime | None:
        try:
            moment = datetime.fromisoformat(value) if value else None
        except ValueError:
            raise ValidationError("Give a date and a time, such as 2026-03-04 08:00.") from None
        if moment and not log.EARLIEST.year <= moment.year < 9999:
            raise ValidationError("Check the year, and give it with four digits.")
        return moment


class _LogForm(forms.Form):
    explanation = ""

    def panels(self) -> Iterator[tuple[Section, list[forms.BoundField]]]:
        yield Section("", list(self.fields), self.explanation), self.visible_fields()

    def store(self, by: records.Actor) -> bool:
        if self.is_valid():
            with refusals_shown_on(self):
                self.write(by)
        return self.is_valid()

    def write(self, by: records.Actor) -> None:
        raise NotImplementedError

    def clean(self) -> None:
        for name in ("at", "until"):
            if (wall := self.cleaned_data.get(name)) and timezone.is_naive(wall):
                self._settle(name, wall)

    def _settle(self, name: str, wall: datetime) -> None:
        instants = meanings(wall)
        if len(instants) == 2:
            choices = {
                at.isoformat(): f"The {nth}: {shown(at)}" for nth, at in zip(("first", "second"), instants, strict=True)
            }
            which = self.fields[f"{name}_which"] = forms.ChoiceField(
                label=f"Which {wall:%H:%M}?", choices={"": "Choose…"} | choices, required=False
            )
            if (chosen := self.data.get(f"{name}_which")) not in choices:
                self.add_error(name, f'The clocks went back, so this time came twice. Answer "{which.label}"')
                return
            instants = [datetime.fromisoformat(chosen)]
        if instants:
            self.cleaned_data[name] = instants[0]
        else:
            self.add_error(name, "The clocks went forward, so this time did not exist. Give one before or after.")


def _fields_of(kind: str) -> dict[str, forms.Field]:
    """Those that an event of this kind can have corrected, but for its time."""
    fields: dict[str, forms.Field] = {}
    if kind == EventKind.PAUSED:
        fields["cause"] = forms.ChoiceField(choices=Cause.choices, initial=Cause.MEASUREMENT)
    if kind == EventKind.STARTED:
        fields["hours_before"] = AmountField(
            label=HOURS_BEFORE.title, required=False, help_text="Only for a test that was under way before this time."
        )
        fields["automatic"] = forms.TypedChoiceField(
            label="Stages change",
            choices=[("False", "When somebody logs the change"), ("True", "By themselves, as planned")],
            coerce=lambda word: word == "True",
            required=False,
            help_text="A profile that loops always runs by itself.",
        )
    reopening = kind == EventKind.REOPENED
    fields["note"] = forms.CharField(label="Reason" if reopening else "Note", required=reopening, max_length=500)
    return fields


class EventForm(_LogForm):
    def __init__(self, study: Study, kind: str, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.study, self.kind = study, kind
        if kind == EventKind.STAGE_CHANGED:
            stages = Stage.objects.filter(group__study=study, group__loops=1).select_related("group")
            self.fields["stage"] = _StageField(stages, label="Stage that begins", empty_label="Choose…")
        elif kind not in log.OF_THE_LOCK:
            self.fields["group"] = forms.ModelChoiceField(study.groups, required=False, empty_label="The whole study")
        self.fields["at"] = WallTimeField("Time", "Left empty, it is now.")
        if kind == EventKind.PAUSED:
            self.fields["until"] = WallTimeField("Resumed at", "Only for a pause that is already over.")
        self.fields.update(_fields_of(kind))

    def write(self, by: records.Actor) -> None:
        given = {name: value for name, value in self.cleaned_data.items() if value}
        log.log_event(self.study, self.kind, by=by, **given)


class _StageField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj}: {settings_of(obj)}" if obj.stresses else str(obj)


class CorrectionForm(_LogForm, GuardedForm):
    def __init__(self, event: StudyEvent, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.event = event
        own = _fields_of(event.kind)
        self.fields.update({"at": WallTimeField("Time", required=True)} | own)
        self.fields["reason"] = ReasonField("time taken from the chamber's display")
        self.fields["reason"].label = "Reason for the correction"
        self._shown_at = timezone.localtime(event.at).replace(tzinfo=None, second=0, microsecond=0)
        self.initial = self.values_of(event)
        self.watch(event)

    def values_of(self, record: Any) -> dict[str, Any]:
        values = {name: getattr(record, name) for name in _fields_of(record.kind)}
        return values | {"at": f"{timezone.localtime(record.at):%Y-%m-%dT%H:%M}"}

    def _settle(self, name: str, wall: datetime) -> None:
        if wall == self._shown_at and len(meanings(wall)) == 1:  # untouched, so it keeps its seconds
            self.cleaned_data[name] = self.event.at
        else:
            super()._settle(name, wall)

    def write(self, by: records.Actor) -> None:
        with records.locked(self.event.study):
            self.refuse_if_overtaken(self.event)
            blank = StudyEvent()
            for name in self.values_of(self.event):
                value = self.cleaned_data[name]
                setattr(self.event, name, value or getattr(blank, name))
            log.correct_event(self.event, by=by, reason=self.cleaned_data["reason"])
