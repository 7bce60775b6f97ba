"""The demonstration test's page. Its address holds the whole question, so an answer can be passed on as a link."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_safe

from analysis.charts.demonstration import trade_off_chart
from analysis.demonstration.asking import FROM_CLAIM, answer_to
from analysis.demonstration.question import HEAT, Question
from analysis.methods.base import OptionError
from labtests.models import Product

_OPENING = "solve=lamps&reliability=0.9&confidence=0.9&failures=0"
_SECTIONS = {
    "What to show": ("product", "life_h", "reliability", "confidence"),
    "Test": ("solve", "failures", "lamps", "test_h"),
    "Assumptions, all optional": ("shape", "true_life_h", "acceleration_factor", *HEAT),
}


class DemonstrationForm(forms.Form):
    """The boxes only: `Question` checks the numbers."""

    solve = forms.ChoiceField(
        label="Find",
        required=False,
        choices={"lamps": "Lamps needed", "hours": "Hours needed", "shown": "What a finished test showed"},
    )
    product = forms.ModelChoiceField(
        Product.objects.filter(claim_hours__isnull=False),
        label="Product's claim",
        required=False,
        empty_label="None: typed here",
        help_text="Replaces the life and the reliability.",
    )

    def __init__(self, data: QueryDict) -> None:
        super().__init__(data)
        for name, field in Question.model_fields.items():
            box = forms.CharField(label=field.title, help_text=field.description or "", required=False)
            self.fields.setdefault(name, box)

    def answer(self) -> dict[str, Any] | None:
        """None with errors. The boxes of what is sought, and of what the claim gives, then show the values used."""
        if not self.is_valid():
            return None
        typed = {name: value for name, value in self.cleaned_data.items() if value}
        product = typed.pop("product", None)
        sought = {"lamps": ["lamps"], "hours": ["test_h"], "shown": []}[typed.get("solve", "lamps")]
        replaced = [*sought, *(FROM_CLAIM if product else ())]
        try:
            answer = answer_to({name: value for name, value in typed.items() if name not in replaced}, product)
        except OptionError as error:
            for name, cause in error.problems.items():
                self.add_error(name, cause)
            return None
        used = answer["question"] | {"lamps": answer["lamps"], "test_h": answer["test_h"]}
        self.data = {name: self.data[name] for name in self.data} | {name: f"{used[name]:.10g}" for name in replaced}
        return answer


@require_safe
def calculator(request: HttpRequest) -> HttpResponse:
    typed = QueryDict(_OPENING, mutable=True)
    typed.update(request.GET)
    form = DemonstrationForm(typed)
    answer = form.answer()
    context: dict[str, Any] = {
        "answer": answer,
        "sections": {title: [form[name] for name in names] for title, names in _SECTIONS.items()},
    }
    if answer:
        context["chart"] = trade_off_chart(answer)
        context["allowed"] = sorted({point["failures"] for point in answer["trade_off"]})
    return render(request, "analysis/demonstration.html", context)
