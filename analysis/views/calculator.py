"""The acceleration calculator's page. Its address holds the whole question, so a result can be passed on as a link."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers
from rest_framework import serializers

from analysis.calculator.inputs import CONSTANTS, MODELS, STAGE, USE
from analysis.calculator.presets import PRESETS, REPORT
from analysis.calculator.question import AccelerationProfileSerializer
from labtests.models import Group
from labtests.tables.columns import STRESSES, TEMPERATURES

# The page opens on the Hammer report's worked examples.
_EXAMPLE = (
    "model=arrhenius&activation_energy_ev=0.4&exponent_n=2&exponent_m=0.33&use_temperature_c=25&use_rh_pct=40"
    "&use_cycle_min_c=25&use_cycle_max_c=65&use_cycles_per_day=2&duration_h=1000&temperature_c=120"
)
_LABELS = {name: column.label for name, column in (CONSTANTS | USE | STAGE).items()} | {
    "model": "Model",
    "loops": "Loops",
    "group": "Group",
    "group_temperature": "Temperature to take",
}


@require_safe
@vary_on_headers("HX-Request")
def calculator(request: HttpRequest) -> HttpResponse:
    typed = request.GET or QueryDict(_EXAMPLE)
    rows = [dict(zip(STAGE, row, strict=True)) for row in zip_longest(*map(typed.getlist, STAGE), fillvalue="")]
    context: dict[str, Any] = {}
    try:
        context["answer"] = AccelerationProfileSerializer(data=_question(typed, rows)).answer()
    except (ValidationError, serializers.ValidationError) as error:
        context["problems"] = list(_sentences(serializers.as_serializer_error(error)))
    if request.headers.get("HX-Target") == "calculator-answer":
        return render(request, "analysis/calculator_answer.html", context)

    def inputs(columns: Mapping[str, Any], values: Mapping[str, Any]) -> list[dict[str, Any]]:
        return [
            {"column": column, "value": values.get(name, ""), "models": " ".join(_models_taking(name))}
            for name, column in columns.items()
        ]

    context |= {
        "typed": typed,
        "models": MODELS,
        "constants": inputs(CONSTANTS, typed),
        "use": inputs(USE, typed),
        "rows": [inputs(STAGE, row) for row in rows or [{}]],
        "presets": PRESETS,
        "report": REPORT,
        "groups": Group.objects.select_related("study").order_by("study__code", "id"),
        "temperatures": [STRESSES[name] for name in TEMPERATURES],
    }
    return render(request, "analysis/calculator.html", context)


def _models_taking(name: str) -> list[str]:
    return [key for key, model in MODELS.items() if name in (*model.settings, *model.stage_inputs)]


def _question(typed: QueryDict, rows: list[dict[str, str]]) -> dict[str, Any]:
    """What the page shows for the chosen model. Hidden boxes keep their values for when the model changes back."""

    def shown(values: Mapping[str, Any], names: Mapping[str, Any]) -> dict[str, Any]:
        taken = (name for name in names if typed.get("model") in _models_taking(name))
        return {name: values[name] for name in taken if values.get(name, "").strip()}

    others = ("model", "group", "group_temperature") if typed.get("group") else ("model", "loops")
    question = shown(typed, CONSTANTS | USE) | {name: typed[name] for name in others if typed.get(name)}
    if "group" not in question:
        stages = [shown(row, STAGE) for row in rows] or [{}]
        while len(stages) > 1 and not stages[-1]:  # a row that was only just added
            stages.pop()
        question["stages"] = stages
    return question


def _sentences(errors: Mapping[Any, Any], place: str = "") -> Iterator[str]:
    for key, causes in errors.items():
        here = f"Stage {key + 1}" if isinstance(key, int) else ", ".join(filter(None, (place, _LABELS.get(key))))
        if isinstance(causes, Mapping):
            yield from _sentences(causes, here)
        else:
            yield from (f"{here}: {cause}" if here else str(cause) for cause in causes)
