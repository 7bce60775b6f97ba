"""Two people at one reading: who wrote what is on record, so that the second to save can choose."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from django.utils import dateformat, timezone

from labtests import records
from labtests.models import Change, MeasurementPoint
from labtests.models.change import Action


@dataclass(frozen=True)
class Writing:
    """The last write to a reading. `by` is a user name, or None for LumenLab itself."""

    verb: str
    by: str | None
    at: datetime

    def __str__(self) -> str:
        moment = dateformat.format(timezone.localtime(self.at), "j M Y, H:i T")
        return f"{self.verb} by {self.by or 'LumenLab'} on {moment}"


def writing_of(change: Change) -> Writing:
    return Writing(change.action, _name(change.user), change.at)


def last_writings(readings: Collection[MeasurementPoint], *, of: str | None = None) -> dict[int, Writing]:
    """By reading id, its last change (of the field `of`, if given), or else its entry."""
    writings = {each.pk: Writing("entered", _name(each.entered_by), each.entered_at) for each in readings}
    changes = Change.objects.filter(record_type="measurementpoint", record_id__in=writings, action=Action.CHANGED)
    for change in changes.select_related("user").order_by("id"):
        if change.record_id and (of is None or of in change.new):
            writings[change.record_id] = writing_of(change)
    return writings


def deletion_of(reading_id: int) -> Change | None:
    return Change.objects.filter(record_type="measurementpoint", record_id=reading_id, action=Action.DELETED).first()


def _name(user: records.Actor) -> str | None:
    return user.get_username() if user else None
