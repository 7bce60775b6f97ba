"""Writing a study's log. Each write is checked against the whole log, under the study's lock."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone

from labtests import records
from labtests.models import Group, Stage, Study
from labtests.models.change import Action
from labtests.models.event import Cause, EventKind, StudyEvent
from labtests.models.study import CLOSED, Status
from labtests.running.as_run import covers, seen_until, stages_as_analysed
from labtests.running.clocks import clocks_of
from labtests.running.local_time import shown
from labtests.running.order import replay
from labtests.tables.profiles import Profile

EARLIEST = datetime(1970, 1, 1, tzinfo=UTC)
# For a program whose computer's clock is a little ahead of ours. Its "now" is logged as our now.
CLOCK_SKEW = timedelta(seconds=30)
OF_THE_LOCK = (EventKind.COMPLETED, EventKind.REOPENED, EventKind.ARCHIVED)


def may_log(user: Any, study: Study, kind: str) -> bool:
    """Whoever runs the test may complete it. To lift its lock, or take it off the dashboard, is to edit the study."""
    managing = kind in (EventKind.REOPENED, EventKind.ARCHIVED) or study.is_archived
    return user.has_perm("labtests.change_study" if managing else "labtests.add_studyevent")


def log_event(
    study: Study,
    kind: str,
    *,
    by: records.Actor,
    at: datetime | None = None,
    until: datetime | None = None,
    group: Group | None = None,
    stage: Stage | None = None,
    cause: str = "",
    note: str = "",
    hours_before: float = 0.0,
    automatic: bool = False,
) -> StudyEvent:
    """Log what happened `at`, by default now. A pause that is over takes its end as `until`."""
    event = StudyEvent(
        study=study, kind=kind, group=group or (stage.group if stage else None), stage=stage, note=note.strip()
    )
    event.cause = cause or (Cause.OTHER if kind == EventKind.PAUSED else "")
    event.hours_before, event.automatic, event.logged_by_id = hours_before, automatic, by.pk if by else None
    with _rewriting(study, by, reason=event.note, of_the_lock=kind in OF_THE_LOCK):
        event.at = _checked_time(at or timezone.now(), "at")
        _check_fields(event)
        _check_place(event)
        records.save(event, by=by, reason=event.note)
        if until:
            if kind != EventKind.PAUSED or (end := _checked_time(until, "until")) <= event.at:
                raise ValidationError({"until": "Only a pause has an end, which comes after its beginning."})
            ending = StudyEvent(study=study, kind=EventKind.RESUMED, group=group, at=end)
            ending.logged_by_id = event.logged_by_id
            records.save(ending, by=by)
        if kind in (EventKind.STARTED, EventKind.STAGE_CHANGED):
            _check_hours(event)
    return event


def correct_event(event: StudyEvent, *, by: records.Actor, reason: str) -> StudyEvent:
    """Store the edited time, cause, note or start settings of `event`."""
    with _rewriting(event.study, by, reason=reason):
        event.at = _checked_time(event.at, "at")
        _check_fields(event)
        records.save(event, by=by, reason=reason)
    return event


def remove_event(event: StudyEvent, *, by: records.Actor, reason: str) -> None:
    """Remove an event that did not happen. A pause goes with its end, and a completion with its reopening."""
    study = event.study
    with _rewriting(study, by, reason=reason):
        doomed = [event]
        peers = list(study.events.filter(group=event.group).exclude(kind=EventKind.STAGE_CHANGED))
        later = peers[peers.index(event) + 1 :] if event in peers else []
        ends: dict[str, list[str]] = {"paused": ["resumed"], "completed": ["reopened", "resumed"]}
        for kind, following in zip(ends.get(event.kind, []), later, strict=False):
            if following.kind != kind or (kind == "resumed" and len(doomed) > 1 and _paused_before(event, peers)):
                break
            doomed.append(following)
        for each in doomed:
            records.delete(each, by=by, reason=reason)
        if event.group is None and not study.events.filter(group=None).exists():
            status = {"started": Status.PLANNED, "reopened": Status.COMPLETED}.get(event.kind, Status.RUNNING)
            _set_status(study, status, by, reason, lock=status in CLOSED)


def change_status(study: Study, status: str, *, by: records.Actor, reason: str = "") -> None:
    """Log, at now, what takes the study to `status`: for callers that know statuses and no events."""
    with records.locked(study):
        study.refresh_from_db(fields=["status", "locked"])
        if status == study.status:
            return
        if status in CLOSED:
            log_event(study, status, by=by, note=reason)
            return
        if study.locked:
            if not reason.strip():
                raise ValidationError({"reason": f"Study {study} is {study.status}. Say why it is being reopened."})
            log_event(study, EventKind.REOPENED, by=by, note=reason)
        elif study.status in CLOSED:  # created so, and never locked
            _set_status(study, Status.PAUSED, by, reason)
        state = replay(list(study.events.all()))
        if status == Status.RUNNING:
            # Such a caller logs no changes of stage. And a study that has hours already did not start now.
            fresh = study.status == Status.PLANNED and state.status is None and not any(seen_until(study).values())
            if fresh or state.status != Status.RUNNING:
                log_event(study, EventKind.STARTED if fresh else EventKind.RESUMED, by=by, note=reason, automatic=fresh)
        elif None not in state.paused and (status == Status.PAUSED or state.status):
            log_event(study, EventKind.PAUSED, by=by, note=reason)
        _set_status(study, status, by, reason)


@contextmanager
def _rewriting(study: Study, by: records.Actor, *, reason: str, of_the_lock: bool = False) -> Iterator[None]:
    with records.locked(study) if of_the_lock else records.editing(study):
        study.refresh_from_db(fields=["status", "locked"])
        before = _as_analysed(study)
        yield
        state = replay(list(study.events.all()))
        if state.status:
            _set_status(study, state.status, by, reason, lock=state.closed)
        if before != _as_analysed(study):
            records.announce([study])


def _as_analysed(study: Study) -> dict[int, tuple[Profile, bool]]:
    """What a result takes from the log: each group's stages, and whether it has to warn about them."""
    return {key: (each.profile, bool(each.doubt)) for key, each in stages_as_analysed(study).items()}


def _set_status(study: Study, status: str, by: records.Actor, reason: str, *, lock: bool = False) -> None:
    new = {
        name: value for name, value in {"status": str(status), "locked": lock}.items() if getattr(study, name) != value
    }
    if new:
        old = {name: getattr(study, name) for name in new}
        study.status, study.locked = str(status), lock
        study.save(update_fields=list(new))
        records.trace(study, Action.CHANGED, by, old=old, new=new, reason=reason)


def _paused_before(event: StudyEvent, peers: list[StudyEvent]) -> bool:
    return None in replay(peers[: peers.index(event)]).paused


def _checked_time(at: datetime, field: str) -> datetime:
    now = timezone.now()
    if timezone.is_naive(at):
        raise ValidationError({field: "Give the time with its offset from UTC."})
    if at < EARLIEST:
        raise ValidationError({field: "This time is before 1970. Give the year in full, with four digits."})
    if at > now + CLOCK_SKEW:
        raise ValidationError(
            {field: f"This time is in the future: it is now {shown(now)}. Log it once it has happened."}
        )
    return min(at.astimezone(UTC), now)


def _check_fields(event: StudyEvent) -> None:
    kind, group = event.kind, event.group
    faults = {}
    if group and group.study_id != event.study_id:
        faults["group"] = f'Group "{group}" belongs to another study.'
    if event.stage and event.stage.group != group:
        faults["stage"] = f'This is not a stage of group "{group}".'
    elif event.stage and group and group.loops > 1:
        faults["stage"] = f'Group "{group}" loops, so its stages change by themselves. Log only its pauses.'
    if event.cause and kind != EventKind.PAUSED:
        faults["cause"] = "Only a pause has a cause. Write a note instead."
    if kind != EventKind.STARTED:
        faults |= {name: "Only a start has this." for name in ("hours_before", "automatic") if getattr(event, name)}
    if kind == EventKind.REOPENED and not event.note.strip():
        faults["note"] = "Say why the study is being reopened."
    if faults:
        raise ValidationError(faults)


def _check_place(event: StudyEvent) -> None:
    """What a new event needs of the study as it stands."""
    study = event.study
    if event.kind not in OF_THE_LOCK:
        if study.is_closed:
            raise ValidationError(f"Study {study} is {study.status}. Reopen it first.")
    elif event.kind == EventKind.REOPENED and study.status not in CLOSED:
        raise ValidationError(f"Study {study} is {study.status}, so there is nothing to reopen.")
    elif later := study.events.filter(at__gt=event.at).last():
        raise ValidationError({"at": f'The log goes on to "{later}" at {shown(later.at)}. Give a later time.'})


def _check_hours(event: StudyEvent) -> None:
    """A log that is short of the readings would date every change of stage too early."""
    seen, now = seen_until(event.study), timezone.now()
    for key, clock in clocks_of([event.study]).items():
        if event.group_id not in (None, key) or clock.started_at is None:
            continue
        if not covers(logged_h := clock.hours_at(now), seen.get(key, 0)):
            raise ValidationError(
                f'Group "{clock.group}" has data at {seen[key]:.12g} h, but the log would give it only '
                f"{logged_h:.1f} h by now. Give the start its real time, or the hours that had already been run."
            )
        changes = clock.group.events.filter(kind=EventKind.STAGE_CHANGED, at__lte=event.at)
        if [event.stage] == clock.stages[:1] and changes.count() == 1 and not (clock.automatic or clock.hours_before):
            raise ValidationError({"stage": f'Group "{clock.group}" is already in its first stage then.'})
