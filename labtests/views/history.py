"""A study's history, in the words of its forms."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.text import capfirst

from labtests.design import abridged
from labtests.models import Change, Study
from labtests.models.change import Action

MODELS = {str(model._meta.model_name): model for model in apps.get_app_config("labtests").get_models()}
FIELDS = {(kind, field.name): field for kind, model in MODELS.items() for field in model._meta.concrete_fields}
# Bookkeeping, or said already by the page or the line.
UNSHOWN = {"study", "created_at", "data_version", "data_changed_at", "first_id", "last_id", "count", "sha256"}
Names = dict[tuple[Any, int], str]


@dataclass(frozen=True)
class Difference:
    label: str
    old: str
    new: str


def index(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    changes = study.changes.select_related("user")
    if (action := request.GET.get("action")) in Action.values:
        changes = changes.filter(action=action)
    page = Paginator(changes, 50).get_page(request.GET.get("page"))
    names = _names_referred_to(page)
    lines = [(change, _kind(change), _differences(change, names)) for change in page]
    context = {"study": study, "tab": "history", "page_obj": page, "lines": lines, "actions": Action, "action": action}
    return render(request, "labtests/study_history.html", context)


def _kind(change: Change) -> str:
    model = MODELS.get(change.record_type)
    return capfirst(str(model._meta.verbose_name)) if model and change.record_id else ""


def _names_referred_to(changes: Sequence[Change]) -> Names:
    """The present names of the records whose ids the changes hold, at one query for each kind of record."""
    keys: dict[Any, set[int]] = defaultdict(set)
    for change in changes:
        for name, value in (*change.old.items(), *change.new.items()):
            field = FIELDS.get((change.record_type, name))
            if field and field.is_relation and isinstance(value, int) and name not in UNSHOWN:
                keys[field.related_model].add(value)
    return {
        (model, record.pk): str(record)
        for model, wanted in keys.items()
        for record in model.objects.filter(pk__in=wanted).defer(*["content"] * (model is MODELS["import"]))
    }


def _differences(change: Change, names: Names) -> list[Difference]:
    differences = []
    for name in change.old | change.new:
        field = FIELDS.get((change.record_type, name))
        old, new = (_in_words(values.get(name), field, names) for values in (change.old, change.new))
        if name not in UNSHOWN and (old or new):
            label = capfirst(str(field.verbose_name) if field else name.replace("_", " "))
            differences.append(Difference(f"{label} in use" if name.startswith("use_") else label, old, new))
    return differences


def _in_words(value: Any, field: Any, names: Names) -> str:
    if value is None:
        return ""
    if field and field.is_relation and isinstance(value, int):
        return names.get((field.related_model, value), f"no. {value}, since deleted")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, list):
        return abridged([str(item) for item in value])
    if isinstance(value, dict):
        return ", ".join(f"{key} {item}" for key, item in value.items())
    return str(dict(field.flatchoices).get(value, value) if field else value)
