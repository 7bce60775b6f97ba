"""The form of a plan, which is several: its name, values, target, and design or limits."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from analysis.planning.limits import Limits
from analysis.planning.values import PlanningValues, Target
from analysis.plans.checking import Refused
from analysis.plans.declared_forms import DeclaredForm
from analysis.plans.design_editor import DesignEditor
from analysis.plans.models import Plan
from analysis.plans.saving import save_plan
from analysis.plans.simulator import LARGEST_SEED
from labtests import records
from labtests.forms.overtaken import SEEN, edits_since, last_line
from labtests.forms.refusals import refusals_shown_on
from labtests.forms.typed_numbers import AmountField
from labtests.models import Chamber, Change, Product
from labtests.models.booking import Booking
from labtests.versions import held


class AboutForm(forms.Form):
    name = forms.CharField(max_length=200)
    product = forms.ModelChoiceField(
        Product.objects.all(), required=False, empty_label="—", help_text="Its claim fills what you leave empty below."
    )
    source = forms.CharField(
        label="Where the values come from", required=False, max_length=2000, widget=forms.Textarea({"rows": 1})
    )
    chambers = forms.ModelMultipleChoiceField(Chamber.objects.all(), required=False)
    seen = forms.CharField(widget=forms.HiddenInput, required=False, initial=last_line)


class PlanForm:
    """`plan` holds what the form opens with. A search has `limits`, even if they are empty."""

    def __init__(self, data: Any, plan: Plan) -> None:
        self.plan = plan
        self.about = AboutForm(data, initial=forms.model_to_dict(plan, ["name", "product", "source", "chambers"]))
        self.values = DeclaredForm(
            PlanningValues, data, prefix="values", initial=plan.values, open_fields=["threshold"]
        )
        self.values.fields["threshold"].help_text += " If empty, as the product claims, or 0.7."
        # Taken as 0 unasked, it would let a search set a chamber to the junction's highest safe temperature.
        self.values.fields["rise_k"].required, self.values.fields["rise_k"].initial = True, None
        self.target = DeclaredForm(Target, data, prefix="target", initial=plan.target, open_fields=["life"])
        self.limits = self.design = None
        if plan.is_search:
            self.limits = DeclaredForm(Limits, data, prefix="limits", initial=plan.limits, without=["chambers"])
        else:
            self.design = DesignEditor(data, plan.design)

    def ask_for(self, missing: dict[str, str]) -> None:
        """Values that a run could not supply, each with the reason. None of them falls back on its default."""
        for name, why in missing.items():
            field = self.values.fields[name]
            field.required |= field.initial is not None
            field.help_text, field.initial, field.widget.attrs["class"] = why, None, "wanted"

    def parts(self) -> Iterator[forms.Form]:
        yield from (self.about, self.values, self.target)
        yield from self.design.forms() if self.design else filter(None, [self.limits])

    @property
    def errors(self) -> bool:
        return any(part.errors for part in self.parts())

    def non_field_errors(self) -> list[str]:
        return [str(cause) for part in self.parts() for cause in part.non_field_errors()]

    def chamber_rows(self) -> list[tuple[Chamber, bool, list[Booking]]]:
        """Each chamber, whether it is ticked, and its bookings that have not ended."""
        ticked = {str(key) for key in self.about["chambers"].value() or ()}
        coming = list(Booking.objects.filter(ends_at__gt=timezone.now()))
        return [
            (chamber, str(chamber.pk) in ticked, [each for each in coming if each.chamber_id == chamber.pk])
            for chamber in Chamber.objects.all()
        ]

    def store(self, by: records.Actor) -> bool:
        if not self.about.is_bound or self.errors:
            return False
        plan, about, key = self.plan, self.about.cleaned_data, self.plan.pk
        plan.name, plan.product, plan.source = about["name"], about["product"], about["source"]
        plan.values, plan.target = self.values.given, self.target.given
        plan.design, plan.limits = (part.given if part else None for part in (self.design, self.limits))
        plan.chambers = [chamber.pk for chamber in about["chambers"]]
        with refusals_shown_on(self.about), held(plan):
            self._refuse_if_overtaken(about[SEEN])
            try:
                save_plan(plan, by=by)
            except Refused as refusal:
                getattr(self, refusal.field).show(refusal)
        if self.errors:
            plan.pk = key
        return not self.errors

    def _refuse_if_overtaken(self, seen: str) -> None:
        if self.plan.pk and (
            edits := edits_since(seen, Change.objects.filter(record_type="plan", record_id=self.plan.pk))
        ):
            data: Any = self.about.data.copy()  # type: ignore[attr-defined]
            data[SEEN] = str(last_line())
            self.about.data = data
            raise ValidationError(
                f"Somebody else changed this plan after you opened it. {edits} What you typed is kept below: "
                "saving again replaces their changes."
            )


class SimulationForm(forms.Form):
    until_h = AmountField(
        label="Simulate up to (h)", required=False, help_text="If empty, to the end. You can go on later."
    )
    seed = forms.IntegerField(
        min_value=0, max_value=LARGEST_SEED, initial=1, help_text="The same seed, the same lamps."
    )
    on_copy = forms.BooleanField(
        label="Simulate on a copy",
        required=False,
        initial=True,
        help_text="This study then stays clean for the real test. Otherwise it is marked as simulated for good.",
    )
