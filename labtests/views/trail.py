"""The history of one reading or failure, in words."""

from typing import Any

from labtests.audit.wording import lines_of
from labtests.models import Change, Record
from labtests.models.change import Action


def trail_of(record: Record) -> list[dict[str, Any]]:
    """Each change, newest first, with the `edits` that it made."""
    changes = Change.objects.filter(record_type=record._meta.model_name, record_id=record.pk).select_related("user")
    return [
        {
            "change": line.change,
            "edits": [
                f"{each.label}: {each.old or 'empty'} → {each.new or 'empty'}"
                for each in line.differences
                if line.change.action == Action.CHANGED and each.label != "Exclusion reason"
            ],
        }
        for line in lines_of(list(changes))
    ]
