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
