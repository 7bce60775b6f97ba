"""A group's hours, stages and cycles at any instant, from its study's log. No Django."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np

from labtests.tables.profiles import SLACK_H, Conditions, Profile, Step

HOUR = timedelta(hours=1)
# Hours are offered, and stages end, on the same grid, so that a readout at a change of stage falls on its boundary.
DECIMALS = 2


@dataclass(frozen=True)
class Entry:
    """An event that bears on one group: its `own`, or the whole study's. `place` counts its stages from 0."""

    kind: str
    at: datetime
    own: bool = False
    place: int | None = None
    hours_before: float = 0.0
    automatic: bool = False


@dataclass(frozen=True)
class Span:
    """A stretch of wall-clock time under test in one stage, in UTC."""

    place: int
    start: datetime
    end: datetime


@dataclass(frozen=True)
class Elapsed:
    """None where the profile does not say."""

    hours: float
    lit_h: float | None
    cycles: float | None


class Clock:
    """`entries` are in order of time. Until the log has a start, `started_at` is None and the plan stands."""

    def __init__(self, entries: Iterable[Entry], plan: Profile) -> None:
        # Python subtracts two times of one zone by their wall clocks, which is an hour out across daylight saving.
        self.entries = [replace(entry, at=entry.at.astimezone(UTC)) for entry in entries]
        self.plan = plan
        starts = sorted((entry for entry in self.entries if entry.kind == "started"), key=lambda entry: not entry.own)
        self._start = starts[0] if starts else None
        self.started_at = self._start.at if self._start else None
        self.hours_before = self._start.hours_before if self._start else 0.0
        self.automatic = self._start is None or self._start.automatic or plan.loops > 1

    @cached_property
    def _runs(self) -> list[tuple[datetime, datetime | None]]:
        runs: list[tuple[datetime, datetime | None]] = []
        begun, held = False, set()
        for entry in self.entries:
            begun = begun or entry is self._start
            if entry.kind in ("paused", "completed", "archived"):
                held.add(entry.own)
            elif entry.kind in ("resumed", "started"):
                held.discard(entry.own)
            was_running = bool(runs) and runs[-1][1] is None
            if begun and not held and not was_running:
                runs.append((entry.at, None))
            elif held and was_running:
                runs[-1] = (runs[-1][0], entry.at)
        return runs

    def pauses(self, until: datetime) -> list[tuple[datetime, datetime]]:
        """The spells since the start in which the group gained no hours."""
        restarts = [*(start for start, _ in self._runs[1:]), until]
        spells = [(end, restart) for (_, end), restart in zip(self._runs, restarts, strict=False) if end]
        if self.started_at:
            spells.insert(0, (self.started_at, self._runs[0][0] if self._runs else until))
        return [(start, min(end, until)) for start, end in spells if start < min(end, until)]

    def is_running(self, at: datetime) -> bool:
        return any(start <= at and (end is None or at < end) for start, end in self._runs)

    def hours_at(self, at: datetime) -> float:
        """The group's hours under test."""
        at = at.astimezone(UTC)
        return self.hours_before + sum((min(end or at, at) - start) / HOUR for start, end in self._runs if start < at)

    def time_of(self, hours: float, now: datetime | None = None) -> datetime | None:
        """When the group reached `hours`, or will. If it stands still short of them: None, or as if resumed `now`."""
        left_h = max(hours - self.hours_before, 0)
        if left_h > 1e7:  # beyond the calendar
            return None
        for start, end in self._runs:
            if end is None or left_h <= (end - start) / HOUR + SLACK_H:
                return start + left_h * HOUR
            left_h -= (end - start) / HOUR
        return now.astimezone(UTC) + left_h * HOUR if now and self._start else None

    def stages_until(self, hours: float) -> list[tuple[int, float]]:
        """The place of each stage entered by the group's `hours`, and the hour at which it began."""
        if not self.plan.steps:
            return []
        if self.plan.loop_h:
            count = len(self.plan.steps)
            rounds = min(int(hours // self.plan.loop_h) + 1, self.plan.loops)
            begins = np.add.outer(np.arange(rounds) * self.plan.loop_h, [0, *self.plan.ends_h[:-1]]).ravel()
            return [(index % count, h) for index, h in enumerate(begins[begins <= hours].tolist())]
        return [(place, h) for place, h in self._course if h <= hours]

    @cached_property
    def _course(self) -> list[tuple[int, float]]:
        course, steps = [(0, 0.0)], self.plan.steps
        planned_until_h = math.inf if self.automatic else self.hours_before

        def advance(until_h: float, before: int) -> None:
            while (following := course[-1][0] + 1) < before:
                end_h = course[-1][1] + (steps[following - 1].duration_h or math.inf)
                if end_h >= min(until_h, planned_until_h):
                    return
                course.append((following, end_h))

        for entry in self.entries:
            if entry.place is not None and self._start:
                at_h = round(self.hours_at(entry.at), DECIMALS)
                advance(at_h, entry.place if entry.place > course[-1][0] else len(steps))
                course.append((entry.place, at_h))
        advance(math.inf, len(steps))
        return course

    def stage_at(self, at: datetime) -> tuple[int, float] | None:
        """The place of the current stage, and the group's hour at which it began."""
        entered = self.stages_until(round(self.hours_at(at), DECIMALS))
        return entered[-1] if entered and self.started_at and self.started_at <= at else None

    def next_change_h(self, at: datetime) -> float | None:
        """The group's hour at which the current stage's planned time is up, if another stage follows."""
        if (current := self.stage_at(at)) is None:
            return None
        end_h = current[1] + (self.plan.steps[current[0]].duration_h or math.inf)
        more_loops = self.plan.loop_h and end_h < self.plan.loop_h * self.plan.loops - SLACK_H
        return end_h if end_h < math.inf and (more_loops or current[0] + 1 < len(self.plan.steps)) else None

    def spans(self, until: datetime) -> list[Span]:
        """When each stage was really running, with the pauses cut out."""
        until = until.astimezone(UTC)
        stages = self.stages_until(self.hours_at(until))
        begins = np.array([*(h for _, h in stages), math.inf])
        spans, from_h = [], self.hours_before
        for start, end in self._runs:
            to_h = from_h + max((min(end or until, until) - start) / HOUR, 0)
            first = int(np.searchsorted(begins, from_h, side="right")) - 1
            for index in range(max(first, 0), int(np.searchsorted(begins, to_h))):
                low_h, high_h = max(begins[index], from_h), min(begins[index + 1], to_h)
                if high_h - low_h > 10**-DECIMALS / 2:  # less is the rounding of a stage's end
                    spans.append(Span(stages[index][0], *(start + float(h - from_h) * HOUR for h in (low_h, high_h))))
            from_h = to_h
        return spans

    @property
    def last_stage(self) -> tuple[int, float]:
        """The place of the last stage that the log accounts for, and the hour at which it began."""
        return self._course[-1]

    def durations(self, until_h: float) -> list[tuple[int, float | None]]:
        """Places and hours: the stages as run, the current one lasting to `until_h` at least, then those planned."""
        planned = [(place, step.duration_h) for place, step in enumerate(self.plan.steps)]
        if self.plan.loop_h or len(planned) < 2 or not self._start:
            return planned
        run: list[tuple[int, float | None]] = []
        for (place, begin_h), (_, end_h) in pairwise(self._course):
            if (ran_h := round(end_h - begin_h, 9)) > SLACK_H:
                run.append(planned[place] if abs(ran_h - (planned[place][1] or 0)) <= SLACK_H else (place, ran_h))
        place, begin_h = self.last_stage
        duration_h = planned[place][1]
        if duration_h and place + 1 < len(planned) and until_h - begin_h > duration_h + SLACK_H:
            duration_h = round(until_h - begin_h, 9)
        return [*run, (place, duration_h), *planned[place + 1 :]]

    def as_run(self, until_h: float) -> Profile:
        steps = [Step(hours, dict(self.plan.steps[place].conditions)) for place, hours in self.durations(until_h)]
        return replace(self.plan, steps=steps)

    @property
    def paused_alone(self) -> bool:
        """Whether the group has a pause of its own that has not ended."""
        own = [entry.kind for entry in self.entries if entry.own and entry.place is None]
        return own[-1:] == ["paused"]

    def elapsed(self, at: datetime, joined_at_h: float = 0.0, ended_h: float | None = None) -> Elapsed:
        """What the group has been through, or a lamp that joined it late or whose test ended at its own `ended_h`."""
        hours = round(max(self.hours_at(at) - joined_at_h, 0), DECIMALS)
        hours = hours if ended_h is None else min(hours, ended_h)
        profile = self.as_run(joined_at_h + hours)
        spent = profile.hours_in_steps(joined_at_h + hours) - profile.hours_in_steps(joined_at_h)
        met = [(float(h), step.conditions) for h, step in zip(spent, profile.steps, strict=True) if h > 0]
        switched = any(_switchings_an_hour(step.conditions) for step in profile.steps)
        cycles = _total([(h, _switchings_an_hour(conditions)) for h, conditions in met]) if switched else None
        lit_h = _total([(h, share_lit(conditions)) for h, conditions in met]) if profile.steps else None
        return Elapsed(hours, lit_h, None if cycles is None else float(math.floor(cycles)))


def share_lit(conditions: Conditions) -> float | None:
    on, off = conditions.get("on_min"), conditions.get("off_min")
    if on == 0:
        return 0
    if off == 0 or (on is None and off is None):
        return 1
    return None if on is None or off is None else on / (on + off)


def _switchings_an_hour(conditions: Conditions) -> float | None:
    if (share := share_lit(conditions)) is None:
        return None
    return 60 / (conditions["on_min"] + conditions["off_min"]) if 0 < share < 1 else 0


def _total(rates: Sequence[tuple[float, float | None]]) -> float | None:
    known = [hours * rate for hours, rate in rates if rate is not None]
    return round(sum(known), 6) if len(known) == len(rates) else None
