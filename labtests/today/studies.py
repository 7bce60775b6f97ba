"""The lines that follow from each study's log and readings."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from django.db.models import Exists, OuterRef
from django.urls import reverse

from labtests.models import Failure, Group, Lamp, MeasurementPoint, Study
from labtests.models.study import Status
from labtests.running.clocks import GroupClock, clocks_of
from labtests.today.items import Item, Kind, Urgency, urgency_of
from labtests.today.schedule import readouts_after, stage_ends
from labtests.today.summaries import UNDER_WAY, summaries_of

ENTER, LOG = "labtests.add_measurementpoint", "labtests.add_studyevent"


def study_items(now: datetime, readouts_a_group: int = 1) -> Iterator[Item]:
    studies = list(Study.objects.filter(status__in=UNDER_WAY))
    summaries, clocks = summaries_of(studies), defaultdict(list)
    for clock in clocks_of(studies).values():
        clocks[clock.group.study_id].append(clock)
    for study in studies:
        summary = summaries[study.pk]
        checks = {check["group"]: check for check in summary.last_checks}
        started = [clock for clock in clocks[study.pk] if clock.started_at]
        for clock in started:
            if check := checks.get(clock.group.pk):
                yield from _readouts(clock, check, now, readouts_a_group)
                yield from _stage_changes(clock, now)
        yield from _pauses(study, started, now)
        yield from _end(study, started, [clock for clock in started if clock.group.pk in checks], now)
        yield from (_flag(study, flag) for flag in summary.flags)
        if not started:
            yield _unlogged(study)
    yield from _first_readouts()


def _readouts(clock: GroupClock, check: dict[str, Any], now: datetime, most: int) -> Iterator[Item]:
    group, study = clock.group, clock.group.study
    read_h = clock.hours_at(datetime.fromisoformat(check["read_at"])) if check["read_at"] else check["read_h"]
    # A group that has never been measured, but loops or has been screened, is one that passes or fails.
    screened = read_h is None and (check["screened_h"] is not None or group.loops > 1)
    last_h = (check["screened_h"] or 0.0) if screened else read_h
    ends_h = [end_h for _, end_h in stage_ends(clock, now)]
    name, route = ("screen", "study-screen") if screened else ("readout", "study-grid")
    url = reverse(route, args=[study.pk], query={"group": group.pk})
    following = readouts_after(last_h or 0.0, study.readout_interval_h, ends_h)
    due = [0.0, *islice(following, most - 1)] if last_h is None else islice(following, most)
    last = f"No {name} is on record." if not last_h and read_h is None else f"The last was at {last_h:,.6g} h."
    for place, hours in enumerate(due):
        at = clock.time_of(hours, now)
        if at and (place == 0 or at > now):  # one readout makes up for all that were missed
            yield Item(
                key=f"readout-{group.pk}-{hours:.12g}",
                kind=Kind.READOUT,
                title=f"{group}: {name} at {hours:,.6g} h",
                detail=f"{last} {_position(clock, now)}",
                action=f"Enter {name}",
                url=url,
                study=study,
                at=at,
                urgency=urgency_of(at, now),
                permission=ENTER,
            )


def _stage_changes(clock: GroupClock, now: datetime) -> Iterator[Item]:
    group = clock.group
    for place, end_h in [] if clock.automatic else stage_ends(clock, now)[:-1]:
        if at := clock.time_of(end_h, now):
            stage = clock.stages[place + 1]
            setting = f" ({stage.ambient_c:g} °C)" if stage.ambient_c is not None else ""
            yield Item(
                key=f"stage-{stage.pk}",
                kind=Kind.STAGE,
                title=f"{group}: change to {stage.name or f'stage {stage.order}'}{setting} at {end_h:,.6g} h",
                detail=_position(clock, now),
                action="Change stage",
                url=reverse("study-event", args=[group.study_id, "stage"], query={"group": group.pk}),
                study=group.study,
                at=at,
                urgency=urgency_of(at, now),
                permission=LOG,
            )


def _pauses(study: Study, clocks: list[GroupClock], now: datetime) -> Iterator[Item]:
    """One line for a pause of the whole study, and one for each group that has a pause of its own."""
    pauses: dict[Group | None, datetime] = {}
    for clock in clocks:
        if not clock.is_running(now):
            latest = {entry.own: entry for entry in clock.entries if entry.kind in ("paused", "resumed", "completed")}
            pauses |= {
                clock.group if own else None: entry.at for own, entry in latest.items() if entry.kind != "resumed"
            }
    for group, since in pauses.items():
        yield Item(
            key=f"paused-{study.pk}-{group.pk if group else 'all'}",
            kind=Kind.PAUSED,
            title=f"{group or 'The study'} is paused",
            detail="No hours count until it is resumed.",
            action="Resume",
            url=reverse("study-event", args=[study.pk, "resume"], query={"group": group.pk} if group else None),
            study=study,
            at=since,
            permission=LOG,
        )


def _end(study: Study, started: list[GroupClock], lit: list[GroupClock], now: datetime) -> Iterator[Item]:
    times = []
    for clock in lit:
        ends = stage_ends(clock, now)
        if (at := clock.time_of(ends[-1][1] if ends else math.inf, now)) is None:
            return
        times.append(at)
    if started:
        at = max(times, default=None)
        yield Item(
            key=f"end-{study.pk}",
            kind=Kind.END,
            title="Planned end of the test" if at else "No lamp is running",
            detail="Complete the study after its last readout, or lengthen its last stage." if at else "",
            action="Complete",
            url=reverse("study-event", args=[study.pk, "complete"]),
            study=study,
            at=at,
            urgency=urgency_of(at, now) if at else Urgency.ATTENTION,
            permission=LOG,
        )


def _flag(study: Study, flag: dict[str, Any]) -> Item:
    words = {name: flag[name] for name in ("key", "title", "detail", "action")}
    return Item(kind=Kind.FLAG, url=reverse(flag["route"], args=[flag["pk"]]), study=study, clearable=True, **words)


def _unlogged(study: Study) -> Item:
    return Item(
        key=f"start-{study.pk}",
        kind=Kind.READOUT,
        title="The start is not in the log",
        detail="Readouts cannot be scheduled until it is.",
        action="Log the start",
        url=reverse("study-event", args=[study.pk, "start"]),
        study=study,
        permission=LOG,
    )


def _first_readouts() -> Iterator[Item]:
    """Planned studies whose lamps are there, and have not been measured."""
    unread = Study.objects.filter(
        Exists(Lamp.objects.filter(study=OuterRef("pk"), group__loops=1)),
        ~Exists(MeasurementPoint.objects.filter(lamp__study=OuterRef("pk"))),
        ~Exists(Failure.objects.filter(lamp__study=OuterRef("pk"))),
        status=Status.PLANNED,
    )
    for study in unread:
        yield Item(
            key=f"first-readout-{study.pk}",
            kind=Kind.READOUT,
            title="Readout at 0 h",
            detail="Measure every lamp before the study starts.",
            action="Enter readout",
            url=reverse("study-grid", args=[study.pk]),
            study=study,
            urgency=Urgency.COMING,
            permission=ENTER,
        )


def _position(clock: GroupClock, now: datetime) -> str:
    hours = f"{clock.hours_at(now):,.0f} h"
    return f"Now at {hours}." if clock.is_running(now) else f"Paused at {hours}; later times assume it resumes now."
