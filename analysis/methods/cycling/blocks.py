"""The blocks of `details` from which the charts and tables of `cycling` are drawn."""

from typing import Any

import numpy as np

from analysis.methods.cycling.in_use import InUse
from analysis.methods.cycling.wear import Condition, Level, Wear
from analysis.methods.estimates import as_dicts

DAYS_A_YEAR = 365.25
# For drawing, at each condition. The run's stored input has every reading.
_MAX_READINGS_KEPT = 600


def condition_block(condition: Condition, wears: list[Wear], per_day: float | None) -> dict[str, Any]:
    lives = {wear.part.name: level.life for wear in wears if (level := wear.at(condition))}
    life, first = min(((cycles, name) for name, cycles in lives.items() if cycles), default=(None, None))
    return {
        "label": condition.label,
        "groups": condition.groups,
        "stresses": condition.stresses,
        "lives": lives,
        "first_to_fail": first,
        "life": life,
        "years": life / per_day / DAYS_A_YEAR if life and per_day else None,
    }


def part_block(found: InUse) -> dict[str, Any]:
    wear, factor = found.wear, found.wear.factor
    return {
        "name": wear.part.name,
        "criterion": wear.part.criterion.to_dict(),
        "title": wear.part.criterion.column.title,
        "peak_temperature": wear.part.peak,
        "parameters": as_dicts(found.parameters),
        "degrees_of_freedom": factor and factor.degrees_of_freedom,
        "variance_inflation": factor and factor.inflation,
        "life": as_dicts(found.life),
        "conditions": [_level(level) for level in wear.levels],
    }


def _level(level: Level) -> dict[str, Any]:
    cycles = np.concatenate([path.cycles for path in level.paths])
    values = np.concatenate([path.values for path in level.paths])
    kept = np.unique(np.linspace(0, len(cycles) - 1, min(len(cycles), _MAX_READINGS_KEPT)).round().astype(int))
    lamps = []
    for path in level.paths:
        last_ok, failed_by = path.life(level.part)
        lamps.append({"lamp": path.lamp, "last_ok": last_ok, "failed_by": failed_by})
    return {
        "label": level.condition.label,
        "stresses": level.condition.stresses,
        "start": np.exp(level.log_start),
        "rate_per_cycle": level.rate,
        "life": level.life,
        "lamps": lamps,
        "cycles": cycles[kept],
        "values": values[kept],
        "thinned": len(kept) < len(cycles),
    }
