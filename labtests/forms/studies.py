from collections.abc import Iterator
from typing import Any

from django import forms
from django.urls import reverse

from labtests import design, records
from labtests.forms.lamps import SerialsField
from labtests.forms.record import RecordForm, Section
from labtests.forms.typed_numbers import TypedNumberField
from labtests.models import FailureCriterion, Study
from labtests.models.study import USE, Status
from labtests.new_studies import MOST_IN_A_GROUP, copy_study, fill_groups
from labtests.study_templates import TEMPLATES, apply_template

USE_FIELDS = [column.name for column in USE.values()]


LAMPS = Section("Lamps", ["lamps_per_group", "serials"], "Give a number or the serials, or add the lamps later.")


def _lamp_fields() -> dict[str, forms.Field]:
    count = forms.IntegerField(
        label="Lamps in each group",
        required=False,
        min_value=1,
        max_value=MOST_IN_A_GROUP,
        help_text="Numbered from L01.",
    )
    serials = SerialsField(required=False)
    serials.widget.attrs["rows"] = 2
    serials.help_text += " They are shared evenly among the groups, in order."
    return {"lamps_per_group": count, "serials": serials}


class StudyForm(RecordForm):
    sections = (
        Section(
            "Study",
            ["code", "title", "template", "product", "subsystem", "readout_interval_h", "description"],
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
        help_text="Sets up a standard test's stages, criteria and lamps, which you can then edit.",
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
        fields = ["code", "title", "product", "readout_interval_h", "description", "origin", "source"]
        fields += ["subsystem", *USE_FIELDS]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            del self.fields["maintenance_pct"], self.fields["template"]
            self.chosen = None
        else:
            self.fields["code"].widget.attrs["autofocus"] = True
            swap = {"hx-get": reverse("study-create"), "hx-select": "#template-panels", "hx-target": "#template-panels"}
            self.fields["template"].widget.attrs |= swap | {"hx-swap": "outerHTML", "hx-sync": "this:replace"}
            self.chosen = TEMPLATES.get(self["template"].value())
        if self.chosen:
            self.fields |= _lamp_fields()
            for question in self.chosen.questions:
                self.fields[question.column.name] = TypedNumberField(
                    label=question.column.title,
                    required=False,
                    initial=question.default,
                    help_text="" if question.default is not None else "Your product's own value.",
                )
                if question.default is not None:  # which also applies if the box is emptied
                    self.fields[question.column.name].widget.attrs["placeholder"] = f"{question.default:g}"

    def template_panels(self) -> Iterator[tuple[Section, list[forms.BoundField]]]:
        if chosen := self.chosen:
            about = (
                f"{chosen.description} Readouts are every {chosen.readout_interval_h:g} h unless you give an interval."
            )
            names = [question.column.name for question in chosen.questions]
            for section in Section(chosen.title, names, f"{about} Source: {chosen.source}."), LAMPS:
                yield section, [self[name] for name in section.fields]

    def write(self, by: records.Actor) -> None:
        if self.instance.pk:
            super().write(by)
        else:
            design.create_study(self.instance, maintenance=round(self.cleaned_data["maintenance_pct"] / 100, 12), by=by)
            if self.chosen:
                given = self.cleaned_data
                values = {each.column.name: given[each.column.name] for each in self.chosen.questions}
                apply_template(self.instance, self.chosen, by=by, values=values)
                fill_groups(self.instance, given["lamps_per_group"], given["serials"], by=by)


class CopyForm(RecordForm):
    sections = (
        Section(
            "Study",
            ["code", "title", "product"],
            "The copy gets the groups, planned stages, failure criteria, use condition, readout interval and choice "
            "of analysis, but no readings, log or results. For another product, check the junction temperatures.",
        ),
        LAMPS,
    )

    class Meta:
        model = Study
        fields = ["code", "title", "product"]

    def __init__(self, *args: Any, original: Study) -> None:
        super().__init__(*args, initial={"title": original.title, "product": original.product_id})
        self.original = original
        self.fields |= _lamp_fields()
        self.fields["code"].widget.attrs["autofocus"] = True

    def write(self, by: records.Actor) -> None:
        copy_study(self.original, self.instance, by=by)
        fill_groups(self.instance, self.cleaned_data["lamps_per_group"], self.cleaned_data["serials"], by=by)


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
