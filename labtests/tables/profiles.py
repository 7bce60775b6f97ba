"""A group's stress over time."""

import math
from dataclasses import dataclass, field

import numpy as np

from labtests.tables.columns import CONDITIONS, TEMPERATURES

Conditions = dict[str, float]

# Durations are differences of hours, so their sums can miss a readout's hours by a rounding error.
SLACK_H = 1e-6


@dataclass
class Step:
    duration_h: float | None
    conditions: Conditions


@dataclass
class Profile:
    """`seen_until_h` is the group's latest observation: up to then, its stress is a matter of record."""

    steps: list[Step] = field(default_factory=list)
    loops: int = 1
    seen_until_h: float = 0.0

    @property
    def ends_h(self) -> list[float]:
        """When each step of the first loop ends. An open step has no end."""
        return np.cumsum([step.duration_h or math.inf for step in self.steps]).tolist()

    @property
    def loop_h(self) -> float | None:
        """How long one loop lasts, if the profile loops."""
        return self.ends_h[-1] if self.loops > 1 and self.steps else None

    def hours_in_steps(self, hours: float) -> np.ndarray:
        """How much of the profile's first `hours` went on each step. After the last loop, the last step runs on."""
        if not self.steps:
            return np.zeros(0)
        ends = np.array(self.ends_h)
        done = min(hours // ends[-1], self.loops - 1) if self.loop_h else 0
        rest = hours - done * ends[-1] if done else hours
        spent = np.diff(np.minimum([0, *ends[:-1], math.inf], rest))
        return spent + done * np.diff([0, *ends]) if done else spent

    def is_alike_from(self, start_h: float, hours: float) -> bool:
        """Whether the `hours` that follow `start_h` run as the profile's first `hours` do."""
        if start_h == 0 or all(step.conditions == self.steps[0].conditions for step in self.steps):
            return True
        if (loop_h := self.loop_h) is None or start_h + hours > self.loops * loop_h + SLACK_H:
            return False
        return abs(math.remainder(start_h, loop_h)) <= SLACK_H

    def from_hour(self, start_h: float, seen_until_h: float) -> "Profile":
        """The profile as a lamp that joins at `start_h` meets it, written out for that many of its own hours."""
        whole = Profile(Profile(self.steps, self.loops, start_h + max(seen_until_h, 3 * SLACK_H)).written_out())
        first = int(whole.index_at(np.array([start_h + 2 * SLACK_H]))[0])
        left_h = round(whole.ends_h[first] - start_h, 9)
        entered = Step(left_h if SLACK_H < left_h < math.inf else None, whole.steps[first].conditions)
        return Profile([entered, *whole.steps[first + 1 :]], 1, seen_until_h)

    def index_at(self, hours: np.ndarray) -> np.ndarray:
        """The step of the interval that ends at each of `hours`."""
        ends = self.ends_h
        hours = np.maximum(np.nan_to_num(hours) - SLACK_H, 0)
        if self.loops > 1:
            hours = hours - np.minimum(hours // ends[-1], self.loops - 1) * ends[-1]
        return np.minimum(np.searchsorted(ends, hours), len(ends) - 1)

    def written_out(self) -> list[Step]:
        """The steps, looped as often as the observations need. There is always one."""
        if not self.steps:
            return [Step(None, {})]
        needed = math.ceil((self.seen_until_h - SLACK_H) / self.ends_h[-1])
        return self.steps * min(max(needed, 1), self.loops)


def disagreement(given: Conditions, known: Conditions) -> str | None:
    """The first condition that both state, with different values."""
    return next((name for name in given if name in known and not math.isclose(given[name], known[name])), None)


def with_unit(name: str, value: float) -> str:
    return f"{value:.12g} {CONDITIONS[name].unit}"


def describe(history: list[Conditions]) -> str:
    """A name for the group that goes through `history`, such as "118 → 99 °C, 350 mA"."""
    stated = [name for name in CONDITIONS if any(name in conditions for conditions in history)]
    shown = [name for name in TEMPERATURES if name in stated][:1] + [n for n in stated if n not in TEMPERATURES]
    parts = []
    for name in shown:
        values = [f"{conditions[name]:g}" for conditions in history if name in conditions]
        values = values[:1] if len(set(values)) == 1 else values
        values = values if len(values) <= 5 else [*values[:2], "…", values[-1]]
        parts.append(f"{' → '.join(values)} {'% RH' if name == 'rh_pct' else CONDITIONS[name].unit}")
    return ", ".join(parts)[:90] or "All lamps"
