"""Recording how a lamp's test ended."""

from copy import copy
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q, TextChoices

from labtests import records
from labtests.forms.overtaken import GuardedForm
from labtests.forms.readings import ReasonField
from labtests.forms.typed_numbers import AmountField
from labtests.models import Failure, Lamp, Study
from labtests.models.failure import FAILED_BY, LAST_OK
from labtests.readouts import ending_of
from labtests.versions import held


class Outcome(TextChoices):
    BETWEEN = "between", "Failed between two checks"
    EXACT = "exact", "Failed at a known time"
    WITHDRAWN = "withdrawn", "Withdrawn while still working"
    WORKING = "working", "Still working"


# The times that each outcome asks for. The page hides the other, and it is not read.
TIMES = {
    Outcome.BETWEEN.value: ["last_ok", "failed_by"],
    Outcome.EXACT.value: ["failed_by"],
    Outcome.WITHDRAWN.value: ["last_ok"],
    Outcome.WORKING.value: ["last_ok"],
}


def outcome_of(failure: Failure) -> Outcome:
    if failure.failed_by is None:
        return Outcome.WITHDRAWN if failure.withdrawn else Outcome.WORKING
    return Outcome.EXACT if failure.failed_by == failure.last_ok else Outcome.BETWEEN


class _OutcomeForm(forms.Form):
    outcome = forms.ChoiceField(label="What happened", choices=Outcome.choices, initial=Outcome.BETWEEN)
    last_ok = AmountField(label=LAST_OK.title, help_text="In the lamp's own hours. 0 if it failed before any check.")
    failed_by = AmountField(label=FAILED_BY.title, help_text="The check that found it failed, or the known time.")
    mode = forms.CharField(
        max_length=100,
        required=False,
        widget=forms.TextInput({"list": "known-mode", "autocomplete": "off"}),
        help_text="What failed, such as solder joint.",
    )
    subsystem = forms.CharField(
        max_length=100,
        required=False,
        widget=forms.TextInput({"list": "known-subsystem", "autocomplete": "off"}),
        help_text="Such as LEDs, driver or optics.",
    )
    notes = forms.CharField(required=False, widget=forms.Textarea({"rows": 2}))

    use_required_attribute = False

    def clean(self) -> None:
        for name in {"last_ok", "failed_by"}.difference(TIMES.get(self.cleaned_data.get("outcome", ""), [])):
            self.errors.pop(name, None)
            self.cleaned_data[name] = None
        last_ok, failed_by = self.cleaned_data.get("last_ok"), self.cleaned_data.get("failed_by")
        if last_ok is not None and failed_by is not None and failed_by < last_ok:
            self.add_error("failed_by", f"This is before the lamp was last seen working, at {last_ok:.12g} h.")

    def _fill(self, failure: Failure) -> Failure:
        entered = self.cleaned_data
        failure.failed_by = entered["failed_by"]
        failure.last_ok = entered["failed_by" if entered["outcome"] == Outcome.EXACT else "last_ok"]
        failure.withdrawn = entered["outcome"] == Outcome.WITHDRAWN
        failure.mode, failure.subsystem, failure.notes = entered["mode"], entered["subsystem"], entered["notes"]
        return failure


class NewFailureForm(_OutcomeForm):
    lamp = forms.ModelChoiceField(
        Lamp.objects.none(),
        empty_label="Choose a lamp",
        error_messages={"invalid_choice": "The study has no such lamp. Choose one from the list."},
    )

    field_order = ["lamp"]

    def __init__(self, study: Study, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.study = study
        lamps = study.lamps.all()
        if not self.is_bound:  # once sent, a lamp that has just ended gets a better message than "no such lamp"
            lamps = lamps.filter(Q(failure=None) | Q(failure__failed_by=None, failure__withdrawn=False))
        self.fields["lamp"].queryset = lamps  # type: ignore[attr-defined]

    def save(self, *, by: records.Actor) -> Failure:
        """Record the outcome. A "still working" record is brought up to date, which corrects nothing."""
        with records.locked(self.study):
            lamp = self.cleaned_data["lamp"]
            earlier = Failure.objects.filter(lamp=lamp).first()
            if earlier is None:
                return records.save(self._fill(Failure(lamp=lamp)), by=by)
            way_out = "If that is wrong, correct it under Failures."
            if ending_of(lamp):
                raise ValidationError({"lamp": f"Lamp {lamp} is already on record as {earlier.outcome}. {way_out}"})
            was, failure = earlier.outcome, self._fill(copy(earlier))
            if failure.last_ok < earlier.last_ok:
                field = TIMES[self.cleaned_data["outcome"]][0]
                raise ValidationError({field: f"Lamp {lamp} is on record as {was}, which is later. {way_out}"})
            failure.mode, failure.subsystem = failure.mode or earlier.mode, failure.subsystem or earlier.subsystem
            failure.notes = "\n".join(dict.fromkeys(filter(None, [earlier.notes, failure.notes])))
            return records.save(failure, by=by, reason=f"A later observation of a lamp that was {was}.")


class FailureCorrectionForm(_OutcomeForm, GuardedForm):
    reason = ReasonField("the timer log gave the exact time")

    def __init__(self, failure: Failure, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.failure = failure
        self.initial = self.values_of(failure)
        self.watch(failure)

    def values_of(self, record: Failure) -> dict[str, Any]:
        return forms.model_to_dict(record) | {"outcome": outcome_of(record)}

    def save(self, *, by: records.Actor) -> Failure:
        with held(self.failure):
            self.refuse_if_overtaken(self.failure)
            # On a copy, so that after a refusal the page still shows what is on record.
            return records.save(self._fill(copy(self.failure)), by=by, reason=self.cleaned_data["reason"])
