"""The history of one reading or failure, in words."""

from typing import Any

from django.utils import timezone
from django.utils.dateparse import parse_datetime
from django.utils.text import capfirst

from labtests.models import Change, Instrument, Record
from labtests.models.change import Action


def trail_of(record: Record) -> list[dict[str, Any]]:
    """Each change, newest first, with the `edits` that it made."""
    changes = Change.objects.filter(record_type=record._meta.model_name, record_id=record.pk).select_related("user")
    labels = {field.name: capfirst(str(field.verbose_name)) for field in record._meta.concrete_fields}
    instruments = dict(Instrument.objects.values_list("pk", "name"))

    def shown(name: str, value: Any) -> str:
        if value is None or value == "":
            return "empty"
        if name == "instrument":
            return instruments.get(value, "a deleted instrument")
        if name == "measured_at" and (moment := parse_datetime(value)):
            return f"{timezone.localtime(moment):%Y-%m-%d %H:%M:%S}"
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    return [
        {
            "change": change,
            "edits": [
                f"{labels.get(name, name)}: {shown(name, old)} → {shown(name, change.new.get(name))}"
                for name, old in change.old.items()
                if change.action == Action.CHANGED and name != "exclusion_reason"
            ],
        }
        for change in changes
    ]
