"""A study's stages as an accelerated clock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.engine.clock import Clock
from analysis.engine.distributions import Floats
from analysis.engine.exposure_times import Profile, Timetable
from analysis.engine.stresses import TRANSFORMS
from analysis.methods.profiles import Stage, StressModel, merged, stages_until
from labtests.tables.dataset import Dataset


@dataclass(frozen=True)
class StudyClock:
    """Each group's stages, those still to come included. The last runs on for ever.

    `known_until_h` is where a group's plan reaches a stress whose effect the model cannot tell; mostly infinite.
    Beyond it the clock runs on as before it, so check it before a forecast.
    """

    timetable: Timetable
    groups: dict[str, int]
    known_until_h: dict[str, float]

    @classmethod
    def of(cls, dataset: Dataset, begun: Sequence[Stage], model: StressModel) -> "StudyClock":
        """`begun` are the stages from which `model` was made."""
        groups = {group: index for index, group in enumerate(dict.fromkeys(stage.group for stage in begun))}
        plans: dict[str, list[Stage]] = {group: [] for group in groups}
        known_until_h = dict.fromkeys(groups, np.inf)
        last = {stage.group: stage for stage in begun}
        for stage in stages_until(dataset, known_until_h):
            if stage.number > last[stage.group].number and not _foreseeable(stage, begun, model):
                known_until_h[stage.group] = min(known_until_h[stage.group], stage.start_h)
            if stage.start_h < known_until_h[stage.group]:
                plans[stage.group].append(stage)
        profiles = [
            Profile(
                np.array([stage.end_h - stage.start_h for stage in plan]),
                model.covariates([stage.stresses for stage in plan]),
            )
            for plan in (merged(plan, model) for plan in plans.values())
        ]
        return cls(Timetable.of(profiles), groups, known_until_h)

    def at(self, groups: Sequence[str], hours: ArrayLike) -> Clock:
        """`hours` is (row,) or (row, reading), and `groups` names the group of each row."""
        hours = np.asarray(hours, dtype=float)
        index = np.array([self.groups[group] for group in groups], dtype=np.intp)
        return Clock.of(self.timetable, index.reshape(-1, *[1] * (hours.ndim - 1)), hours)

    def hours_at(self, group: str, ages: Floats, coefficients: Floats) -> Floats:
        """The inverse of the clock: when a lamp of `group` reaches each of `ages`, (draw,), which may be infinite.

        `coefficients` is (covariate,) or (draw, covariate).
        """
        schedule = self.timetable.schedules[self.groups[group]]
        speeds = np.broadcast_to(np.exp(-coefficients @ self.timetable.levels.T), (len(ages), schedule.before.shape[1]))
        reached, rows = speeds @ schedule.before.T, np.arange(len(ages))
        stage = ((reached < ages[:, None]).sum(axis=1) - 1).clip(0)
        return schedule.starts[stage] + (ages - reached[rows, stage]) / speeds[rows, schedule.level[stage]]


def _foreseeable(stage: Stage, begun: Sequence[Stage], model: StressModel) -> bool:
    """Whether the model can tell how fast a stage that is still to come will age the lamps."""
    if not all(stage.stresses.get(name, -np.inf) > TRANSFORMS[name].floor for name in model.use):
        return False
    heated = any(TRANSFORMS[name].coefficient == "activation_energy_ev" for name in model.names)
    return all(
        name in model.names
        or (heated and TRANSFORMS[name].coefficient == "activation_energy_ev")
        or any(each.stresses.get(name, value) == value for each in begun)
        for name, value in stage.stresses.items()
    )
