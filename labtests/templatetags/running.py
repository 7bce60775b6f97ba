from typing import Any

from django import template

from labtests.models import Study
from labtests.records import LOCKABLE

register = template.Library()

_OF_THE_LOCK = {f"{verb}_{model._meta.model_name}" for model in LOCKABLE for verb in ("add", "change", "delete")}


@register.simple_tag(takes_context=True)
def usable_perms(context: template.Context, study: Study) -> Any:
    """`perms`, without those that the study's lock would refuse, so that no page shows a dead button."""
    if not study.locked:
        return context["perms"]
    usable: dict[str, dict[str, bool]] = {}
    for permission in context["request"].user.get_all_permissions():
        app, _, name = permission.partition(".")
        usable.setdefault(app, {})[name] = name not in _OF_THE_LOCK
    return usable
