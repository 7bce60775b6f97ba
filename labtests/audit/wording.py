"""Lines of the trail in the words of the forms, with names for ids."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import models
from django.utils import timezone
from django.utils.dateparse import parse_datetime
from django.utils.text import capfirst

from labtests.design import abridged
from labtests.models import Change
from labtests.models.change import Action
from labtests.versions import without_files

MODELS = {
    str(model._meta.model_name): model for model in apps.get_models() if not model.__module__.startswith("django")
}
FIELDS = {(kind, field.name): field for kind, model in MODELS.items() for field in model._meta.concrete_fields}
_PLACES = {key: place for place, key in enumerate(FIELDS)}
# Bookkeeping, or said already by the page or the line.
UNSHOWN = {"study", "created_at", "data_version", "data_changed_at", "first_id", "last_id", "count", "sha256"}
# Only a start has these. On any other event, "Hours already run: 0" would read as the test's age.
_SHOWN_IF_SET = {("studyevent", "hours_before"), ("studyevent", "automatic")}
Names = dict[tuple[Any, int], str]


@dataclass(frozen=True)
class Difference:
    label: str
    old: str
    new: str


@dataclass(frozen=True)
class Line:
    change: Change
    differences: list[Difference]

    @property
    def kind(self) -> str:
        return kind_of(self.change.record_type)

    @property
    def label_says_kind(self) -> bool:
        return self.change.record_id is None or self.change.label.startswith(f"{self.kind} ")


def kind_of(record_type: str) -> str:
    model = MODELS.get(record_type)
    return capfirst(str(model._meta.verbose_name) if model else record_type)


def lines_of(changes: Sequence[Change]) -> list[Line]:
    names = _names_referred_to(changes)
    return [Line(change, _differences(change, names)) for change in changes]


def _names_referred_to(changes: Sequence[Change]) -> Names:
    """The present names of the records whose ids the changes hold, at one query for each kind of record."""
    keys: dict[Any, set[int]] = defaultdict(set)
    for change in changes:
        for name, value in (*change.old.items(), *change.new.items()):
            field = FIELDS.get((change.record_type, name))
            if field and field.is_relation and isinstance(value, int) and name not in UNSHOWN:
                keys[field.related_model].add(value)
    names: Names = {}
    for model, wanted in keys.items():
        found = {record.pk: str(record) for record in without_files(model).select_related().filter(pk__in=wanted)}
        if gone := wanted - set(found):
            last = Change.objects.filter(record_type=model._meta.model_name, record_id__in=gone, action=Action.DELETED)
            found |= {key: f"{label}, since deleted" for key, label in last.values_list("record_id", "label")}
        names |= {(model, key): name for key, name in found.items()}
    return names


def _differences(change: Change, names: Names) -> list[Difference]:
    differences = []
    for name in _in_order(change):
        if (change.record_type, name) in _SHOWN_IF_SET and not (change.old.get(name) or change.new.get(name)):
            continue
        field = FIELDS.get((change.record_type, name))
        old, new = (_in_words(values.get(name), field, names) for values in (change.old, change.new))
        if name not in UNSHOWN and (old or new):
            label = capfirst(str(field.verbose_name) if field else name.replace("_", " "))
            differences.append(Difference(f"{label} in use" if name.startswith("use_") else label, old, new))
    return differences


def _in_order(change: Change) -> list[str]:
    """As the record has its fields, since PostgreSQL does not keep the order of JSON keys."""
    return sorted(change.old | change.new, key=lambda name: (_PLACES.get((change.record_type, name), -1), name))


def _in_words(value: Any, field: Any, names: Names) -> str:
    if value is None:
        return ""
    if field and field.is_relation and isinstance(value, int):
        return names.get((field.related_model, value), f"no. {value}, since deleted")
    if isinstance(field, models.DateTimeField) and (moment := parse_datetime(str(value))) and moment.tzinfo:
        return f"{timezone.localtime(moment):%Y-%m-%d %H:%M:%S %Z}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, list | dict):
        value = json.loads(json.dumps(value, sort_keys=True))  # the same order on either database
    if isinstance(value, list):
        return abridged([str(item) for item in value])
    if isinstance(value, dict):
        return ", ".join(f"{key} {item}" for key, item in value.items())
    return str(dict(field.flatchoices).get(value, value) if field else value)
