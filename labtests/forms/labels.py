import re
from typing import Any
from urllib.parse import urlsplit

from django import forms
from django.core.exceptions import ValidationError

from labtests.finding.labels import STOCKS
from labtests.models import Group, Study

# With a longer address the code's modules would be too fine for the smallest label.
LONGEST_SITE = 100
_SITE = re.compile(r"https?://([a-z0-9_.-]+|\[[0-9a-f]*:[0-9a-f]*:[0-9a-f:]*\])(:[0-9]{1,5})?/?", re.IGNORECASE)


def check_site(site: str) -> None:
    problem = ValidationError(
        "Give the address at which other devices reach LumenLab, without a path, such as http://192.168.1.20:8000."
    )
    if not _SITE.fullmatch(site):
        raise problem
    try:
        urlsplit(site)
    except ValueError as error:
        raise problem from error


class LabelsForm(forms.Form):
    lamp = forms.TypedMultipleChoiceField(
        coerce=int,
        required=False,
        widget=forms.MultipleHiddenInput,
        error_messages={"invalid_choice": "A chosen lamp is not in this study. Choose again under Lamps."},
    )
    group = forms.ModelChoiceField(Group.objects.none(), required=False, empty_label="All groups")
    stock = forms.ChoiceField(label="Labels", choices=[(name, stock.title) for name, stock in STOCKS.items()])
    start = forms.IntegerField(
        label="First free place", min_value=1, help_text="For a sheet that is partly used. Count along the rows."
    )
    site = forms.CharField(
        label="Address of LumenLab",
        max_length=LONGEST_SITE,
        validators=[check_site],
        help_text="As a phone on the lab's network reaches it.",
    )

    def __init__(self, *args: Any, study: Study, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: Any = self.fields
        fields["lamp"].choices, fields["group"].queryset = study.lamps.values_list("pk", "serial"), study.groups.all()

    def clean(self) -> None:
        stock, start = STOCKS.get(self.cleaned_data.get("stock", "")), self.cleaned_data.get("start", 1)
        if stock and start > stock.places:
            has = f"This sheet has {stock.places} places" if stock.places > 1 else "A roll has no used places"
            self.add_error("start", f"{has}. Start at 1{f' to {stock.places}' * (stock.places > 1)}.")
