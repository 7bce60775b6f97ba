from typing import Any

from django import forms

from labtests import design, records
from labtests.forms.record import RecordForm, Section
from labtests.models import Group, Lamp, Study
from labtests.screening import Screen
from labtests.serials import read_serials


class SerialsField(forms.CharField):
    """Many serials in one box; cleans to a list."""

    def __init__(self, *, required: bool) -> None:
        super().__init__(
            required=required,
            widget=forms.Textarea({"placeholder": "L01..L10", "spellcheck": "false"}),
            help_text="One a line, or with commas between. L01..L10 and L01-L10 are ranges. "
            'Put a serial in "double quotes" to keep it as typed.',
        )

    def clean(self, value: Any) -> list[str]:
        serials = [serial for entry in read_serials(super().clean(value)) for serial in entry.serials]
        self.validate(serials)
        return serials


class _JoiningForm(RecordForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["joined_at_h"].required = False

    def clean_joined_at_h(self) -> float:
        """Left empty it stays as it is, which for new lamps is 0."""
        given = self.cleaned_data["joined_at_h"]
        return self.instance.joined_at_h if given is None else given


class LampForm(_JoiningForm):
    class Meta:
        model = Lamp
        fields = ["serial", "group", "product", "position", "orientation", "joined_at_h"]
        help_texts = {"group": "Its readings count as taken under this group's stress profile."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _offer_groups(self, self.instance.study)


class AddLampsForm(_JoiningForm):
    sections = (Section("", ["serials", "group", "product", "orientation", "joined_at_h"]),)

    serials = SerialsField(required=True)

    class Meta:
        model = Lamp
        fields = ["group", "product", "orientation", "joined_at_h"]

    def __init__(self, *args: Any, study: Study, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _offer_groups(self, study)
        self.fields["serials"].widget.attrs["autofocus"] = True
        if screened_h := Screen(study).last_h:  # 0 would be a poor guess for a test under way
            joined = self.fields["joined_at_h"]
            self.initial["joined_at_h"], joined.required = None, True
            joined.help_text = f"The last screen was at {screened_h:.12g} h. The lamps' own hours count from this hour."

    def write(self, by: records.Actor) -> None:
        design.add_lamps(**self.cleaned_data, by=by)


class LampSearchForm(forms.Form):
    q = forms.CharField(required=False, widget=forms.SearchInput({"placeholder": "Serial", "aria-label": "Serial"}))
    group = forms.ModelChoiceField(
        Group.objects.none(), required=False, empty_label="Any group", widget=forms.Select({"aria-label": "Group"})
    )

    def __init__(self, *args: Any, study: Study) -> None:
        super().__init__(*args)
        _offer_groups(self, study)


def _offer_groups(form: forms.BaseForm, study: Study) -> None:
    field = form.fields["group"]
    assert isinstance(field, forms.ModelChoiceField)
    field.queryset = study.groups.all()
    if field.required and study.groups.count() == 1:
        field.empty_label = None
