"""The readings behind a line that added many at once, each with the value that it was first given."""

from dataclasses import dataclass

from labtests.models import Change, MeasurementPoint
from labtests.models.change import Action

READING = "measurementpoint"


@dataclass(frozen=True)
class Entered:
    """`value` is the one on record now, or None once the reading is deleted."""

    id: int
    label: str
    first_value: float
    value: float | None


def is_lot(change: Change) -> bool:
    return change.record_type == READING and change.action == Action.CREATED and "first_id" in change.new


def entered_by(lot: Change, *, after: int = 0, limit: int) -> list[Entered]:
    """The first `limit` with an id above `after`. Those of an undone import are in its file instead."""
    if not is_lot(lot):
        return []
    # The study was locked while they were added, so its readings in this span are exactly the lot.
    span = (max(lot.new["first_id"], after + 1), lot.new["last_id"])
    kept = MeasurementPoint.objects.filter(lamp__study=lot.study_id, pk__range=span).select_related("lamp", "quantity")
    later = Change.objects.filter(study=lot.study_id, record_type=READING, record_id__range=span)
    found: dict[int | None, tuple[str, float, float | None]] = {
        reading.pk: (str(reading), reading.value, reading.value) for reading in kept.order_by("id")[:limit]
    }
    for deletion in later.filter(action=Action.DELETED).order_by("record_id")[:limit]:
        found[deletion.record_id] = (deletion.label, deletion.old["value"], None)
    keys = sorted(filter(None, found))[:limit]
    corrections = later.filter(action=Action.CHANGED, record_id__in=keys, old__has_key="value").order_by("-id")
    first = {key: old["value"] for key, old in corrections.values_list("record_id", "old")}  # the oldest comes last
    return [Entered(key, found[key][0], first.get(key, found[key][1]), found[key][2]) for key in keys]
