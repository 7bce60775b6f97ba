"""Where a group stands at an instant, and its stages as planned against as run."""

from dataclasses import dataclass
from datetime import datetime

from labtests.models import Stage
from labtests.running.clock import DECIMALS, Elapsed
from labtests.running.clocks import GroupClock
from labtests.tables.columns import STRESSES


@dataclass(frozen=True)
class StageRun:
    """`from_h` and `ran_h` are None for a stage still to come; `began_at` also for one that began before the log."""

    stage: Stage
    from_h: float | None = None
    ran_h: float | None = None
    began_at: datetime | None = None
    current: bool = False

    @property
    def stress(self) -> str:
        return settings_of(self.stage)

    @property
    def over_h(self) -> float | None:
        """How much longer than planned it ran. The current stage is not short until it has ended."""
        if self.ran_h is None or self.stage.duration_h is None:
            return None
        over_h = round(self.ran_h - self.stage.duration_h, DECIMALS)
        return None if self.current and over_h <= 0 else over_h


@dataclass(frozen=True)
class Standing:
    """Of a profile that loops, `stages` are those of the current `loop`."""

    running: bool
    elapsed: Elapsed
    stage: Stage | None
    loop: int | None
    next_change_h: float | None
    next_change_at: datetime | None
    stages: list[StageRun]


def standing_of(clock: GroupClock, at: datetime) -> Standing:
    elapsed = clock.elapsed(at)
    entered = clock.stages_until(elapsed.hours) if clock.stage_at(at) else []
    loop = None
    if clock.plan.loop_h and entered:
        loop = (len(entered) - 1) // len(clock.stages) + 1
        entered = entered[(loop - 1) * len(clock.stages) :]
    runs = []
    for index, (place, from_h) in enumerate(entered, 1):
        current = index == len(entered)
        ran_h = round((elapsed.hours if current else entered[index][1]) - from_h, DECIMALS)
        runs.append(
            StageRun(clock.stages[place], round(from_h, DECIMALS), ran_h, _began(clock, place, from_h), current)
        )
    runs += [StageRun(stage) for stage in clock.stages[entered[-1][0] + 1 if entered else 0 :]]
    change_h = clock.next_change_h(at)
    change_at = None if change_h is None else clock.time_of(change_h)
    return Standing(clock.is_running(at), elapsed, clock.current_stage(at), loop, change_h, change_at, runs)


def _began(clock: GroupClock, place: int, from_h: float) -> datetime | None:
    for entry in clock.entries:
        if entry.place == place and round(clock.hours_at(entry.at), DECIMALS) == from_h:
            return entry.at
    return clock.time_of(from_h) if from_h >= clock.hours_before else None


def settings_of(stage: Stage) -> str:
    """Each stress by name, so that nobody sets an oven to the junction's temperature."""
    named = [(STRESSES[name], value) for name, value in stage.stresses.items()]
    return ", ".join(
        f"{each.label.lower().removesuffix(' temperature')} {value:g} {each.unit}".strip() for each, value in named
    )
