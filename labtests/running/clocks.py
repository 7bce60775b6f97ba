"""The clocks of stored studies."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

from labtests.models import Group, Lamp, Stage, Study
from labtests.models.event import StudyEvent
from labtests.readouts import ending_of
from labtests.running.clock import Clock, Elapsed, Entry
from labtests.tables.columns import CONDITIONS
from labtests.tables.profiles import Profile, Step


class GroupClock(Clock):
    """A clock with its `group`, and the `stages` that its places count. `events` are the study's, in order."""

    def __init__(self, group: Group, events: Sequence[StudyEvent]) -> None:
        self.group = group
        self.stages = list(group.stages.all())
        places: dict[int | None, int] = {stage.pk: place for place, stage in enumerate(self.stages)}
        entries = [
            Entry(e.kind, e.at, e.group_id is not None, places.get(e.stage_id), e.hours_before, e.automatic)
            for e in events
            if e.group_id in (None, group.pk)
        ]
        super().__init__(entries, plan_of(group))

    def current_stage(self, at: datetime) -> Stage | None:
        current = self.stage_at(at)
        return self.stages[current[0]] if current else None

    def of_lamp(self, lamp: Lamp, at: datetime) -> Elapsed:
        """Select the lamp's `failure`."""
        ending = ending_of(lamp)
        ended_h = None if ending is None else ending.last_ok if ending.failed_by is None else ending.failed_by
        return self.elapsed(at, lamp.joined_at_h, ended_h)


def plan_of(group: Group) -> Profile:
    steps = [
        Step(stage.duration_h, {name: value for name in CONDITIONS if (value := getattr(stage, name)) is not None})
        for stage in group.stages.all()
    ]
    return Profile(steps, group.loops)


def clocks_of(studies: Iterable[Study | int]) -> dict[int, GroupClock]:
    """By group id, for every group of these studies, in three queries."""
    keys = [study if isinstance(study, int) else study.pk for study in studies]
    events = defaultdict(list)
    for event in StudyEvent.objects.filter(study__in=keys):
        events[event.study_id].append(event)
    groups = Group.objects.filter(study__in=keys).select_related("study").prefetch_related("stages")
    return {group.pk: GroupClock(group, events[group.study_id]) for group in groups}
