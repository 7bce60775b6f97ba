"""A design as the method that will analyse it sees it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from analysis.engine.distributions import Flags, Floats
from analysis.engine.planning.degradation import Lamps, degradation_precision, share_measurable
from analysis.engine.planning.failures import failure_precision, share_failed
from analysis.engine.planning.precision import Group, Precision
from analysis.engine.planning.readings import Schedule
from analysis.engine.stresses import BOLTZMANN_EV_PER_K, ZERO_CELSIUS_K, inverse_kt
from analysis.methods.traces import MIN_LAMPS
from analysis.planning.design import Design, PlannedGroup
from analysis.planning.values import PlanningValues


@dataclass(frozen=True)
class Expectation:
    """Arrays by stage run group after group. Neighbouring stages at one temperature count as one, as in the methods."""

    values: PlanningValues
    design: Design

    @cached_property
    def method(self) -> str:
        if self.values.kind == "failure":
            return "life"
        return "step-stress" if self.design.stepped else "decay"

    @cached_property
    def _merged(self) -> list[Floats]:
        return [self._merge(group) for group in self.design.groups]

    def _merge(self, group: PlannedGroup) -> Floats:
        """The lamp's temperature in each stage, and the stage's duration."""
        runs = groupby(group.stages, lambda stage: round(stage.ambient_c + self.values.rise_k, 6))
        return np.array([(each, sum(stage.duration_h for stage in run)) for each, run in runs]).T

    @cached_property
    def temperatures_c(self) -> Floats:
        return np.concatenate([temperatures for temperatures, _ in self._merged])

    @cached_property
    def use_c(self) -> float:
        return round(self.values.use_c, 6)

    @cached_property
    def accelerated(self) -> bool:
        return bool((self.temperatures_c != self.use_c).any())

    @cached_property
    def truth(self) -> Floats:
        return np.array([self.values.location(self.use_c), self.values.activation_energy_ev, self.values.spread])

    @cached_property
    def groups(self) -> list[Group]:
        groups = []
        for planned, (temperatures, hours) in zip(self.design.groups, self._merged, strict=True):
            covariate = inverse_kt(temperatures) - inverse_kt(self.use_c)
            readouts = planned.readouts_h(self.design.readout_interval_h)
            ends = planned.ends_h[np.abs(planned.ends_h[:, None] - np.cumsum(hours)).argmin(axis=0)]
            groups.append(Group(planned.lamps, covariate, self.truth[0] + self.truth[1] * covariate, ends, readouts))
        return groups

    @cached_property
    def counts(self) -> Floats:
        return np.array([group.lamps for group in self.groups for _ in group.ends_h], dtype=float)

    @cached_property
    def lamps(self) -> Lamps:
        values = self.values
        noise, shared = (values.reading_noise_pct or 0) / 100, values.readout_error_pct / 100
        return Lamps(values.family, values.spread, values.limit, noise, shared)

    @cached_property
    def schedules(self) -> list[Schedule]:
        return [Schedule.of(group) for group in self.groups]

    @cached_property
    def informative(self) -> Floats:
        """The share of its lamps to which each stage gives a life: by a failure, or by decay that can be measured."""
        if self.method != "life":
            return np.concatenate([share_measurable(each, self.lamps) for each in self.schedules])
        failed = [share_failed(group, self.values.family, self.values.spread, group.ends_h) for group in self.groups]
        return np.concatenate([np.diff(each, prepend=0) for each in failed])

    @cached_property
    def lives_by_level(self) -> dict[float, float]:
        lives: dict[float, float] = {}
        for temperature, count in zip(self.temperatures_c.tolist(), self.counts * self.informative, strict=True):
            lives[temperature] = lives.get(temperature, 0) + float(count)
        return lives

    @cached_property
    def fitted(self) -> Flags:
        """The stages that count: `step-stress` leaves out those with too few lamps that decay."""
        if self.method != "step-stress":
            return np.ones(len(self.counts), dtype=bool)
        return (self.informative >= 0.5) & (np.round(self.counts * self.informative) >= MIN_LAMPS)

    @cached_property
    def obstacle(self) -> str | None:
        """The code of the warning that says why the method will give no life."""
        needed = 2 if self.accelerated else 1
        if len(self.lives_by_level) < needed:
            return "one-temperature"
        if self.design.lamps < MIN_LAMPS + (self.method == "decay" and len(self.groups) > 2) or (
            self.method == "step-stress" and len(set(self.temperatures_c[self.counts >= MIN_LAMPS])) < needed
        ):
            return "too-few-lamps"
        if self.method == "life":
            return None
        measured = set(self.temperatures_c[self.fitted & (self.informative >= 0.5)])
        return "decay-in-noise" if len(measured) < needed else None

    @cached_property
    def precision(self) -> Precision | None:
        if self.obstacle:
            return None
        if self.method == "life":
            return failure_precision(self.groups, self.values.family, self.truth)
        return degradation_precision(self.schedules, self.lamps, self.fitted, stepped=self.method == "step-stress")

    def temperature_covariance(self, precision: Precision) -> Floats:
        """Of estimate less truth, for an independent error in each distinct temperature, that of use included."""
        stated = np.append(self.temperatures_c, self.use_c)
        per_kelvin = self.truth[1] / (BOLTZMANN_EV_PER_K * (stated + ZERO_CELSIUS_K) ** 2)
        moves = np.column_stack([precision.by_stage, [-1, 0, 0]]) * per_kelvin * self.values.temperature_uncertainty_k
        return moves @ (stated[:, None] == stated) @ moves.T

    def stage_rows(self) -> list[dict[str, Any]]:
        """Each stage as it was planned. In a degradation test a lamp fails by passing the threshold."""
        values, rows = self.values, []
        median = np.exp(values.spread * values.family.quantile(0.5))
        for name, planned, group in zip(self.design.group_names, self.design.groups, self.groups, strict=True):
            ends = planned.ends_h
            temperatures = np.array([stage.ambient_c + values.rise_k for stage in planned.stages])
            pace = np.exp(self.truth[1] * (inverse_kt(self.use_c) - inverse_kt(temperatures)))
            used = np.cumsum(pace * [stage.duration_h for stage in planned.stages]) / np.exp(self.truth[0]) / median
            failed = [0.0, *(group.lamps * share_failed(group, values.family, values.spread, ends)).tolist()]
            rows += [
                {
                    "group": name,
                    "stage": index + 1,
                    "lamps": group.lamps,
                    "ambient_c": stage.ambient_c,
                    "temperature_c": float(temperatures[index]),
                    "start_h": float(ends[index]) - stage.duration_h,
                    "end_h": float(ends[index]),
                    "acceleration": float(pace[index]),
                    "expected_failures": failed[index + 1] - failed[index],
                    "light_loss_pct": None
                    if self.method == "life"
                    else 100 * (1 - values.threshold ** float(used[index])),
                }
                for index, stage in enumerate(planned.stages)
            ]
        return rows
