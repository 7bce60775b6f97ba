from typing import Any

from django import forms

from labtests import design, records
from labtests.forms.record import RecordForm, Section
from labtests.models import Group, Lamp, Study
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


class LampForm(RecordForm):
    class Meta:
        model = Lamp
        fields = ["serial", "group", "product", "position", "orientation"]
        help_texts = {"group": "Its readings count as taken under this group's stress profile."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _offer_groups(self, self.instance.study)


class AddLampsForm(RecordForm):
    sections = (Section("", ["serials", "group", "product", "orientation"]),)

    serials = SerialsField(required=True)

    class Meta:
        model = Lamp
        fields = ["group", "product", "orientation"]

    def __init__(self, *args: Any, study: Study, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _offer_groups(self, study)
        self.fields["serials"].widget.attrs["autofocus"] = True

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
