"""Choosing which lines of the trail to show."""

import html
from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib.auth import get_user_model
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import QuerySet
from django.forms.utils import flatatt
from django.utils.html import format_html
from django.utils.safestring import SafeString

from labtests.audit.channels import Channel
from labtests.audit.wording import MODELS, kind_of
from labtests.models import Change, Record, Study
from labtests.models.change import ACCOUNT_TYPES, Action
from labtests.running.local_time import midnight

# Traced by hand, as they are not written through `labtests.records`.
_OTHER_KINDS = ("analysisrun", "excursion", *ACCOUNT_TYPES)


class _Day(forms.DateField):
    widget = forms.DateInput({"type": "date"})
    default_validators = [MinValueValidator(date(1900, 1, 1)), MaxValueValidator(date(9000, 1, 1))]


class _Position(forms.IntegerField):
    def __init__(self) -> None:
        super().__init__(required=False, min_value=0, max_value=10**18, widget=forms.HiddenInput)


class _StudySelect(forms.Select):
    """A template for each option would cost more than the rest of the page, in a lab of hundreds of studies."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        studies = [("", "Any"), *Study.objects.order_by("code").values_list("pk", "code")]
        options = "".join(
            f'<option value="{key}"{" selected" * (str(key) == str(value or ""))}>{html.escape(code)}</option>'
            for key, code in studies
        )
        return format_html('<select name="{}"{}>{}</select>', name, flatatt(attrs or {}), SafeString(options))


class PositionForm(forms.Form):
    before = _Position()
    after = _Position()


class TrailFilterForm(PositionForm):
    study = forms.ModelChoiceField(Study.objects.order_by("code"), required=False, widget=_StudySelect)
    user = forms.ModelChoiceField(
        get_user_model().objects.all(), to_field_name="username", label="Who", required=False, empty_label="Anybody"
    )
    record_type = forms.ChoiceField(label="Kind of record", required=False)
    action = forms.ChoiceField(choices=[("", "Any"), *Action.choices], required=False)
    channel = forms.ChoiceField(choices=[("", "Any"), *Channel.choices], required=False)
    date_min = _Day(label="From", required=False)
    date_max = _Day(label="To", required=False)

    def __init__(self, data: Any, *, of_one_study: bool, accounts: bool) -> None:
        super().__init__(data)
        kinds = {kind for kind, model in MODELS.items() if issubclass(model, Record) or kind in _OTHER_KINDS}
        kinds -= set() if accounts and not of_one_study else set(ACCOUNT_TYPES)
        choices = [(kind, kind_of(kind)) for kind in sorted(kinds, key=kind_of)]
        self.fields["record_type"].choices = [("", "Any"), *choices]  # type: ignore[attr-defined]
        if of_one_study:
            del self.fields["study"]

    def clean(self) -> None:
        first, last = self.cleaned_data.get("date_min"), self.cleaned_data.get("date_max")
        if first and last and last < first:
            self.add_error("date_max", "This is before the first day. Swap the two.")

    def narrow(self, changes: QuerySet[Change]) -> QuerySet[Change]:
        """Nothing passes a filter that is wrong: other lines would be taken for the answer."""
        if not self.is_valid():
            return changes.none()
        asked = self.cleaned_data
        names = ("study", "user", "record_type", "action", "channel")
        wanted = {name: asked[name] for name in names if asked.get(name)}
        if asked["date_min"]:
            wanted["at__gte"] = midnight(asked["date_min"])
        if asked["date_max"]:
            wanted["at__lt"] = midnight(asked["date_max"] + timedelta(days=1))
        return changes.filter(**wanted)
