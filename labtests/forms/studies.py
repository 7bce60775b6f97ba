from typing import Any

from django import forms

from labtests import design, records
from labtests.forms.record import RecordForm, Section
from labtests.models import FailureCriterion, Study
from labtests.models.study import USE, Status
from labtests.study_templates import TEMPLATES, apply_template

USE_FIELDS = [column.name for column in USE.values()]


class StudyForm(RecordForm):
    sections = (
        Section(
            "Study",
            ["code", "title", "template", "product", "subsystem", "status", "readout_interval_h", "description"],
        ),
        Section(
            "Use condition",
            USE_FIELDS,
            "The stress that the lamps meet in service, at which life is predicted. Fill in only what the test "
            "accelerates, usually one temperature; each stage will need its own value of it. "
            "Leave it all empty for a test at one stress, whose life is then the life at that stress.",
        ),
        Section("Failure criterion", ["maintenance_pct"], "Add others, such as colour shift, on the Design tab."),
        Section("Where the data comes from", ["origin", "source"]),
    )

    template = forms.ChoiceField(
        required=False,
        choices=[("", "None: describe the stages next"), *((name, each.title) for name, each in TEMPLATES.items())],
        help_text="Sets up a standard test's stages and readout interval, which you can then edit.",
    )
    maintenance_pct = forms.FloatField(
        label="Fails when flux falls to (%)",
        initial=70,
        min_value=1,
        max_value=99.9,
        help_text="Of the lamp's first flux: 70 is L70.",
    )

    class Meta:
        model = Study
        fields = ["code", "title", "product", "status", "readout_interval_h", "description", "origin", "source"]
        fields += ["subsystem", *USE_FIELDS]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            del self.fields["maintenance_pct"], self.fields["template"]
        else:
            self.fields["code"].widget.attrs["autofocus"] = True

    def write(self, by: records.Actor) -> None:
        if self.instance.pk:
            super().write(by)
        else:
            design.create_study(self.instance, maintenance=round(self.cleaned_data["maintenance_pct"] / 100, 12), by=by)
            if name := self.cleaned_data["template"]:
                apply_template(self.instance, TEMPLATES[name], by=by)


class CriterionForm(RecordForm):
    sections = (Section("", ["quantity", "direction", "threshold"], "When a lamp that still lights counts as failed."),)

    class Meta:
        model = FailureCriterion
        fields = ["quantity", "direction", "threshold"]


class StudySearchForm(forms.Form):
    q = forms.CharField(
        required=False,
        widget=forms.SearchInput({"placeholder": "Code, title or product", "aria-label": "Search"}),
    )
    status = forms.ChoiceField(
        required=False, choices=[("", "Any status"), *Status.choices], widget=forms.Select({"aria-label": "Status"})
    )
