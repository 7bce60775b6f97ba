"""The stages as they were run, set against what has been observed."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from django.db.models import F, Max, Min
from django.db.models.functions import Coalesce
from django.utils import timezone

from labtests.models import Failure, MeasurementPoint, Study
from labtests.running.clocks import GroupClock, clocks_of
from labtests.tables.profiles import Profile

GRACE_H = 2.0
# The most that is moved from one stage to the one before, as a share of either.
SLIVER = 0.05


@dataclass(frozen=True)
class AsRun:
    """`doubt` says where the stress of some readings rests on an assumption."""

    profile: Profile
    doubt: str = ""


def covers(logged_h: float, seen_h: float) -> bool:
    """Whether the log accounts for an observation. People write 168 h for a week that was a little short."""
    return seen_h <= logged_h + max(GRACE_H, 0.02 * logged_h)


def seen_until(study: Study, *, with_excluded: bool = False) -> dict[int, float]:
    """By group id, the profile hour of its latest reading or check."""
    joined = F("lamp__joined_at_h")
    points = MeasurementPoint.objects.filter(lamp__study=study)
    readings = (points if with_excluded else points.filter(excluded=False)).values_list("lamp__group")
    failures = Failure.objects.filter(lamp__study=study).values_list("lamp__group")
    read = dict(readings.annotate(latest=Max(joined + F("hours"))))
    checked = dict(failures.annotate(latest=Max(joined + Coalesce("failed_by", "last_ok"))))
    return {group: max(read.get(group) or 0.0, checked.get(group) or 0.0) for group in read | checked}


def stages_as_run(study: Study, clocks: dict[int, GroupClock] | None = None) -> dict[int, AsRun]:
    """By group id. It never depends on the time of asking, so one `data_version` always gives the same tables."""
    clocks = clocks_of([study]) if clocks is None else clocks
    by_hand = {key for key, clock in clocks.items() if not clock.automatic and len(clock.stages) > 1}
    seen = seen_until(study) if by_hand else {}
    return {
        key: _by_hand(clock, seen[key]) if key in by_hand and key in seen else AsRun(clock.as_run(0))
        for key, clock in clocks.items()
    }


def stages_as_analysed(study: Study, clocks: dict[int, GroupClock] | None = None) -> dict[int, AsRun]:
    """As run, except that a readout just after the latest change of stage closes the stage before.

    A few minutes at a new stress would count as a second level, and life in use would be projected from noise.
    """
    clocks = clocks_of([study]) if clocks is None else clocks
    stages = stages_as_run(study, clocks)
    for key, doubt in _ahead_of_log(clocks).items():
        stages[key] = replace(stages[key], doubt=stages[key].doubt or doubt)
    logged = {key for key, clock in clocks.items() if clock.started_at and clock.plan.loops == 1 and clock.stages[1:]}
    seen = seen_until(study) if logged else {}
    return stages | {key: _without_sliver(clocks[key], stages[key], seen[key]) for key in logged & seen.keys()}


def doubts_of(stages: dict[int, AsRun]) -> tuple[str, ...]:
    return tuple(each.doubt for each in stages.values() if each.doubt)


def as_run_by_now(study: Study, clocks: dict[int, GroupClock]) -> dict[int, Profile]:
    """By group id, the profiles against which new observations are checked."""
    now, profiles = timezone.now(), {}
    for key, each in stages_as_run(study, clocks).items():
        longer = clocks[key].as_run(clocks[key].hours_at(now))
        profiles[key] = max(each.profile, longer, key=lambda profile: profile.ends_h)
    return profiles


def _by_hand(clock: GroupClock, seen_h: float) -> AsRun:
    logged_h = round(clock.hours_at(_when_seen(clock, seen_h)), 2)
    if not covers(logged_h, seen_h):
        return AsRun(
            clock.as_run(logged_h),
            f'Group "{clock.group}" has data at {seen_h:.12g} h, entered when its log had reached {logged_h:.12g} h. '
            "Beyond the log, the stages are taken as planned. Correct the log's start or pauses, or the data's hours.",
        )
    profile = clock.as_run(seen_h)
    place, begin_h = clock.last_stage
    end_h = begin_h + (clock.plan.steps[place].duration_h or seen_h)
    if place + 1 == len(clock.stages) or covers(end_h, seen_h):
        return AsRun(profile)
    return AsRun(
        profile,
        f'Group "{clock.group}" was to leave stage {place + 1} at {end_h:.12g} h, but no change is logged. Its data up '
        f"to {seen_h:.12g} h counts as from that stage. If the stage was changed, log the change with its time.",
    )


def _ahead_of_log(clocks: dict[int, GroupClock]) -> dict[int, str]:
    """A power cut that is logged afterwards leaves the readings since then with hours that the lamps never ran."""
    kept = [key for key, clock in clocks.items() if not clock.automatic]
    readings = MeasurementPoint.objects.filter(lamp__group__in=kept, excluded=False).exclude(hours=None)
    readouts = readings.annotate(at_h=F("lamp__joined_at_h") + F("hours")).values_list("lamp__group", "at_h")
    doubts: dict[int, str] = {}
    for key, at_h, entered in readouts.annotate(Min("entered_at")).order_by("at_h"):
        if key not in doubts and not covers(logged_h := round(clocks[key].hours_at(entered), 2), at_h):
            doubts[key] = (
                f'Group "{clocks[key].group}" has readings at {at_h:.12g} h, entered when its log had reached '
                f"{logged_h:.12g} h. Hours that the lamps did not run make the life too long. Correct the readings' "
                "hours, or the log's start or pauses."
            )
    return doubts


def _without_sliver(clock: GroupClock, run: AsRun, seen_h: float) -> AsRun:
    steps = list(run.profile.steps)
    if not (place := int(run.profile.index_at(np.array([seen_h]))[0])):
        return run
    before, entered, begin_h = steps[place - 1], steps[place], run.profile.ends_h[place - 1]
    before_h, sliver_h = before.duration_h or 0.0, round(seen_h - begin_h, 9)
    brief = covers(begin_h, seen_h) and sliver_h <= SLIVER * min(before_h, entered.duration_h or before_h)
    if not brief or before.conditions == entered.conditions:
        return run
    steps[place - 1] = replace(before, duration_h=round(before_h + sliver_h, 9))
    steps[place] = replace(entered, duration_h=entered.duration_h and round(entered.duration_h - sliver_h, 9))
    note = (
        f'Group "{clock.group}" has data for only {sliver_h:.3g} h since its change of stage at {begin_h:.12g} h, too '
        "little to show the new stress. Until there is more, that time counts as from the stage before."
    )
    return AsRun(replace(run.profile, steps=steps), f"{run.doubt} {note}".strip())


def _when_seen(clock: GroupClock, seen_h: float) -> datetime:
    """When the group's latest observation was entered. Judged by today's hours, any would be covered in the end."""
    readings = MeasurementPoint.objects.filter(lamp__group=clock.group, excluded=False)
    latest = readings.filter(hours__gte=seen_h - 1e-6 - F("lamp__joined_at_h"))
    entered = latest.aggregate(at=Min("entered_at"))["at"]
    return entered or clock.group.study.data_changed_at or clock.group.study.created_at
