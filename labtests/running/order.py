"""Which orders of events are possible, and the status that they leave a study in."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from django.core.exceptions import ValidationError

from labtests.models.event import EventKind, StudyEvent
from labtests.models.study import CLOSED, Status
from labtests.running.local_time import shown


@dataclass
class State:
    """Sets hold group ids, and None for the whole study. `status` is None while the log says nothing about it."""

    status: Status | None = None
    closed_before_log: bool = False
    started: set[int | None] = field(default_factory=set)
    paused: set[int | None] = field(default_factory=set)
    stages: dict[int | None, int | None] = field(default_factory=dict)

    @property
    def closed(self) -> bool:
        return self.status in CLOSED


_STATUS_AFTER: dict[str, Status] = {
    EventKind.STARTED: Status.RUNNING,
    EventKind.RESUMED: Status.RUNNING,
    EventKind.PAUSED: Status.PAUSED,
    EventKind.REOPENED: Status.PAUSED,  # correcting a reading must not add hours to lamps that lie in a box
    EventKind.COMPLETED: Status.COMPLETED,
    EventKind.ARCHIVED: Status.ARCHIVED,
}


def replay(events: Sequence[StudyEvent]) -> State:
    """The state after `events`, which are in order of time. The first that cannot have happened is refused."""
    state = State(closed_before_log=_closed_before_log(events))
    own_starts = {event.group_id for event in events if event.kind == EventKind.STARTED}
    for event in events:
        if cause := _objection(event, state, own_starts):
            raise ValidationError(f'"{event}" at {shown(event.at)} is not possible: {cause}. Check the log\'s times.')
        scope = event.group_id
        if event.kind == EventKind.STARTED:
            state.started.add(scope)
        if event.kind == EventKind.STAGE_CHANGED:
            state.stages[scope] = event.stage_id
            continue
        if event.kind == EventKind.REOPENED and not state.closed:
            state.closed_before_log = False
            if state.status:  # its start has been logged since
                continue
        status = _STATUS_AFTER[event.kind]
        (state.paused.discard if status == Status.RUNNING else state.paused.add)(scope)
        if scope is None:
            state.status = status
    return state


def _closed_before_log(events: Sequence[StudyEvent]) -> bool:
    """Whether the study was completed without a log, so that its first reopening has no completion to undo."""
    of_the_lock = [event for event in events if event.kind in (*CLOSED, EventKind.REOPENED)]
    return bool(of_the_lock) and min(of_the_lock, key=lambda event: event.pk).kind == EventKind.REOPENED


def _objection(event: StudyEvent, state: State, own_starts: set[int | None]) -> str | None:
    kind, scope = event.kind, event.group_id
    subject = "the study" if scope is None else "the group"
    if kind == EventKind.REOPENED:
        return None if state.closed or state.closed_before_log else "the study is not completed then"
    if kind in (EventKind.COMPLETED, EventKind.ARCHIVED):
        return f"the study is already {kind} then" if state.status == kind else None
    if state.closed:
        return f"the study is {state.status} then"
    if kind == EventKind.STARTED:
        if scope in state.started:
            return f"{subject} has already started then"
        return "the study has not started then" if scope and None not in state.started else None
    # A study that was under way before it had a log can pause and resume without a start.
    begun = (scope if scope in own_starts else None) in state.started
    if not begun and (scope is not None or (None in own_starts and state.status is None)):
        return f"{subject} has not started then"
    if kind == EventKind.STAGE_CHANGED:
        return "the group is already in that stage then" if state.stages.get(scope) == event.stage_id else None
    if kind == EventKind.PAUSED:
        return f"{subject} is already paused then" if scope in state.paused else None
    return f"{subject} is not paused then" if scope not in state.paused and state.status is not None else None
