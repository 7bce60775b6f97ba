"""The stages as they were run, set against what has been observed."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import F, Max, Min
from django.db.models.functions import Coalesce
from django.utils import timezone

from labtests.models import Failure, MeasurementPoint, Study
from labtests.running.clocks import GroupClock, clocks_of
from labtests.tables.profiles import Profile

GRACE_H = 2.0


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


def _when_seen(clock: GroupClock, seen_h: float) -> datetime:
    """When the group's latest observation was entered. Judged by today's hours, any would be covered in the end."""
    readings = MeasurementPoint.objects.filter(lamp__group=clock.group, excluded=False)
    latest = readings.filter(hours__gte=seen_h - 1e-6 - F("lamp__joined_at_h"))
    entered = latest.aggregate(at=Min("entered_at"))["at"]
    return entered or clock.group.study.data_changed_at or clock.group.study.created_at
