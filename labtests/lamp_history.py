"""What has happened to one lamp: the stages that it met, and the changes to its records."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from django.db.models import Q, QuerySet

from labtests.models import Change, Failure, Lamp, Stage
from labtests.models.change import Action
from labtests.running.clocks import GroupClock


@dataclass(frozen=True)
class StageMet:
    """A stage, and the lamp's own hours in it over all loops. `first_h` is its own hour of first entering."""

    stage: Stage
    first_h: float
    hours: float


def stages_met(lamp: Lamp, clock: GroupClock, until_h: float) -> list[StageMet]:
    """Up to the lamp's own `until_h`: as they were run where the study has a log, and else as planned."""
    start_h, end_h = lamp.joined_at_h, lamp.joined_at_h + until_h
    entered = clock.stages_until(end_h)
    met: dict[int, StageMet] = {}
    for (place, from_h), (_, to_h) in pairwise([*entered, (0, math.inf)]):
        if (hours := min(to_h, end_h) - max(from_h, start_h)) > 0:
            before = met.get(place, StageMet(clock.stages[place], max(from_h - start_h, 0), 0))
            met[place] = replace(before, hours=before.hours + hours)
    return list(met.values())


def changes_to(lamp: Lamp) -> QuerySet[Change]:
    """Newest first: the lamp's own lines, its failure's, and what became of its readings after they were entered."""
    lines = Change.objects.filter(study=lamp.study_id)
    # A deleted record is known only by the line of its deletion.
    deleted = lines.filter(action=Action.DELETED, old__lamp=lamp.pk)
    reading, failure = Q(record_type="measurementpoint"), Q(record_type="failure")
    readings = Q(record_id__in=lamp.measurements.values("pk"))
    readings |= Q(record_id__in=deleted.filter(reading).values("record_id"))
    failures = Q(record_id__in=Failure.objects.filter(lamp=lamp).values("pk"))
    failures |= Q(record_id__in=deleted.filter(failure).values("record_id"))
    own = Q(record_type="lamp", record_id=lamp.pk)
    corrections = reading & readings & ~Q(action=Action.CREATED)
    return lines.filter(own | corrections | (failure & failures)).select_related("user")
