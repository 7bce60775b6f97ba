"""The base of the forms that edit one record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS

from labtests import records
from labtests.forms.overtaken import SEEN, GuardedForm
from labtests.forms.refusals import refusals_shown_on
from labtests.forms.typed_numbers import TypedNumberField
from labtests.versions import held


@dataclass(frozen=True)
class Section:
    title: str
    fields: Sequence[str]
    explanation: str = ""


class RecordForm(forms.ModelForm, GuardedForm):
    sections: ClassVar[Sequence[Section]] = ()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            if isinstance(field, forms.FloatField):
                kept = ("label", "help_text", "required", "initial", "validators")
                self.fields[name] = TypedNumberField(**{option: getattr(field, option) for option in kept})
            elif isinstance(field, forms.DateField):
                field.widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
            elif isinstance(field.widget, forms.Textarea):
                field.widget.attrs["rows"] = 3
            elif isinstance(field, forms.ModelChoiceField):
                field.empty_label = field.empty_label and "—"
            if self.instance.pk and name in self.instance.fixed_fields:
                self.fields[name].disabled = True
        if self.instance.pk:
            self.watch(self.instance)

    def panels(self) -> Iterator[tuple[Section, list[forms.BoundField]]]:
        for section in self.sections or [Section("", list(self.fields))]:
            if fields := [self[name] for name in section.fields if name in self.fields and name != SEEN]:
                yield section, fields

    def store(self, by: records.Actor) -> bool:
        """Save if all is well, and say whether it was. If not, the form holds the causes."""
        if self.is_valid():
            adding = self.instance.pk is None
            with refusals_shown_on(self):
                if SEEN in self.fields:
                    with held(self.instance):
                        self.refuse_if_overtaken(self.instance)
                        self.write(by)
                else:
                    self.write(by)
            if self.errors and adding:
                self.instance.pk = None
        return self.is_valid()

    def write(self, by: records.Actor) -> None:
        records.save(self.instance, by=by)

    def add_error(self, field: str | None, error: Any) -> None:
        """Django reports a broken constraint against the whole form. Move it beside the last field that it names."""
        super().add_error(field, error)
        for constraint in self.instance._meta.constraints:
            name = getattr(constraint, "fields", constraint.name.split("_before_"))[-1]
            message, general = constraint.violation_error_message, self.errors.get(NON_FIELD_ERRORS)
            if general and name in self.fields and message in general:
                del general[list(general).index(message)]
                if not general:
                    del self.errors[NON_FIELD_ERRORS]
                super().add_error(name, message)
