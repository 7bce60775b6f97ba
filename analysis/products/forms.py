"""The dashboard's filters, and the what-if question."""

from typing import Any

from django import forms

from analysis.dashboard import NO_CLAIM, Filters
from analysis.methods.display import TERMS
from analysis.models import SignOff
from analysis.products.what_if import HOURS_PER_DAY, WARRANTY_YEARS, Question, WhatIf
from analysis.verdict import Outcome
from labtests.models import Product
from labtests.models.study import Status
from labtests.tables.columns import Column

MAX_COMPARED = 25
VERDICTS = [(value, value.replace("-", " ").capitalize()) for value in (*map(str, Outcome), NO_CLAIM)]
STATUSES = [choice for choice in Status.choices if choice[0] != Status.ARCHIVED]


def _choice(label: str, choices: list[Any]) -> forms.ChoiceField:
    anything = ("", f"Any {label.lower()}")
    widget = forms.Select({"aria-label": label})
    return forms.ChoiceField(label=label, required=False, choices=[anything, *choices], widget=widget)


class FilterForm(forms.Form):
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": "Product or study", "aria-label": "Search"}),
    )
    verdict = _choice("Verdict", VERDICTS)
    status = _choice("Status", STATUSES)
    sign_off = _choice("Sign-off", SignOff.choices)
    compare = forms.ModelMultipleChoiceField(Product.objects.all(), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        makers = Product.objects.exclude(maker="").order_by("maker").values_list("maker", "maker").distinct()
        self.fields["maker"] = _choice("Maker", list(makers))

    def clean_compare(self) -> set[int]:
        chosen = {product.pk for product in self.cleaned_data["compare"]}
        if len(chosen) > MAX_COMPARED:
            raise forms.ValidationError(f"One chart holds {MAX_COMPARED} products. Choose fewer.")
        return chosen

    def filters(self) -> Filters:
        return Filters(**{name: value for name, value in self.cleaned_data.items() if name != "compare"})


def _number(column: Column, **options: Any) -> forms.FloatField:
    return forms.FloatField(label=column.title, min_value=column.minimum, max_value=column.maximum, **options)


class WhatIfForm(forms.Form):
    def __init__(self, what_if: WhatIf, data: Any) -> None:
        super().__init__(data)
        self.stresses = what_if.adjustable
        for name, value in self.stresses.items():
            self.fields[name] = _number(TERMS[name], initial=f"{value:.12g}")
        self.fields["hours_per_day"] = _number(HOURS_PER_DAY, initial=3)
        self.fields["warranty_years"] = _number(WARRANTY_YEARS, initial=5)

    def question(self) -> Question:
        given = self.cleaned_data
        return Question(given["hours_per_day"], given["warranty_years"], {name: given[name] for name in self.stresses})
