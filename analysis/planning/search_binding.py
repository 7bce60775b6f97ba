"""For a request that no plan meets: which limit binds, and how far it alone would have to move."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from analysis.planning.design import MAX_LAMPS, MAX_READINGS
from analysis.planning.limits import MAX_DEADLINE_H, Limits
from analysis.planning.search_climb import QUICK, Climber, Judge, Scored
from analysis.planning.search_space import MIN_LAMPS, MIN_READOUTS, Space
from analysis.planning.values import HOTTEST_C

_HALVINGS = 6
_HOTTER_K = 60
_HEAT = " Go hotter only if the lamps are known to fail there as they do in use."
_LABELS = {
    "deadline_h": ("Deadline", " h"),
    "lamps": ("Lamps at hand", ""),
    "max_readings": ("Most readings", ""),
    "min_readout_interval_h": ("Shortest readout interval", " h"),
    "max_temperature_c": ("Highest safe temperature", " °C"),
}


@dataclass(frozen=True)
class Way:
    """With `limits`, which differ from those asked for as `binding` says, `plan` meets the request."""

    binding: dict[str, Any]
    limits: Limits
    plan: Scored
    stretch: float


def binding(limit: str, label: str, message: str, value: Any = None, needed: Any = None) -> dict[str, Any]:
    return {"limit": limit, "label": label, "value": value, "needed": needed, "message": message}


def ways_out(judge: Judge, limits: Limits) -> list[Way]:
    """The smallest change first. Heat comes last, since it is a limit of the lamp and not of the lab."""
    if _claim_is_false(judge, limits):
        return []
    furthest = _furthest(limits)
    ways = [way for name, far in furthest.items() if (way := _move(judge, limits, name, far))]
    if limits.chambers and (way := _other_chambers(judge, limits)):
        ways.append(way)
    return sorted(ways, key=lambda way: way.stretch) or _together(judge, limits, furthest)


def _claim_is_false(judge: Judge, limits: Limits) -> bool:
    return bool(limits.wanted_chance) and judge.values.life_h(judge.target.share_failed) <= (judge.target.claim_h or 0)


def _furthest(limits: Limits) -> dict[str, float]:
    wait_h = max((chamber.free_from_h for chamber in limits.chambers), default=0)
    furthest = {
        "deadline_h": min(max(10 * limits.deadline_h, wait_h + 10_000), MAX_DEADLINE_H),
        "lamps": min(max(10 * limits.lamps, 100), MAX_LAMPS),
        "max_temperature_c": min(limits.max_temperature_c + _HOTTER_K, HOTTEST_C),
        "min_readout_interval_h": max(limits.min_readout_interval_h // 10, 1),
    }
    if limits.max_readings:
        furthest["max_readings"] = min(max(10 * limits.max_readings, 1000), MAX_READINGS)
    return furthest


def _meeting(judge: Judge, limits: Limits) -> Scored | None:
    plan = Climber(judge, limits).quick_winner()
    return plan if plan and plan.meets(limits) else None


def _polished(judge: Judge, limits: Limits, plan: Scored) -> Scored:
    return Climber(judge, limits).climb(plan, QUICK)


def _nearest(judge: Judge, moved: Callable[[float], Limits]) -> tuple[Limits, Scored] | None:
    """Bisects between `moved(0)`, which fails, and `moved(1)`."""
    near, far = 0.0, 1.0
    if (plan := _meeting(judge, moved(far))) is None:
        return None
    for _ in range(_HALVINGS):
        middle = (near + far) / 2
        if moved(middle) != moved(near) and (closer := _meeting(judge, moved(middle))):
            far, plan = middle, closer
        else:
            near = middle
    return moved(far), _polished(judge, moved(far), plan)


def _between(limits: Limits, name: str, far: float, share: float) -> float:
    value = getattr(limits, name)
    if share == 0:
        return float(value)
    return round(value + share * (far - value) if name == "max_temperature_c" else value * (far / value) ** share)


def _move(judge: Judge, limits: Limits, name: str, far: float) -> Way | None:
    found = _nearest(judge, lambda share: limits.model_copy(update={name: _between(limits, name, far, share)}))
    if found is None:
        return None
    moved, plan = found
    if name == "deadline_h":
        end_h = max(booking["end_h"] for booking in Space(judge.values, moved).bookings(plan.design))
        moved = moved.model_copy(update={name: max(math.ceil(end_h), limits.deadline_h)})
    (label, unit), value, needed = _LABELS[name], getattr(limits, name), getattr(moved, name)
    message = f"{label}: {needed:,g}{unit} in place of {value:,g}{unit} would do."
    if name == "max_temperature_c":
        message += _HEAT
    stretch = math.inf if name == "max_temperature_c" else abs(math.log(needed / value))
    return Way(binding(name, label, message, value, needed), moved, plan, stretch)


def _other_chambers(judge: Judge, limits: Limits) -> Way | None:
    moved = limits.model_copy(update={"chambers": ()})
    if (plan := _meeting(judge, moved)) is None:
        return None
    plan = _polished(judge, moved, plan)
    needs = [
        f"{group.lamps} lamps at {' and '.join(f'{stage.ambient_c:g} °C' for stage in group.stages)}"
        for group in plan.design.groups
    ]
    message = " ".join(
        [*_chamber_faults(Space(judge.values, limits), plan), f"Room from now for {'; '.join(needs)} would do."]
    )
    return Way(binding("chambers", "Chambers", f"Chambers: {message}"), moved, plan, math.log(2))


def _chamber_faults(space: Space, plan: Scored) -> Iterator[str]:
    chambers, wanted_c = space.chambers, max(plan.candidate.ambients_c)
    if (top_c := max(math.inf if c.max_c is None else c.max_c for c in chambers)) < wanted_c:
        yield f"The hottest reaches {top_c:g} °C."
    if (room := max(math.inf if c.capacity is None else c.capacity for c in chambers)) < max(plan.candidate.lamps):
        yield f"The largest holds {room:g} lamps."
    if chambers[0].free_from_h:
        yield f"None is free for another {chambers[0].free_from_h:,.0f} h."


def _together(judge: Judge, limits: Limits, furthest: dict[str, float]) -> list[Way]:
    """Where none is enough alone: lift all limits, put back each that can be, and move the rest as one."""
    lifted: dict[str, Any] = furthest | ({"chambers": ()} if limits.chambers else {})
    if _meeting(judge, limits.model_copy(update=lifted)) is None:
        return []
    for name in ("max_temperature_c", "chambers", *reversed(_LABELS)):
        others = {other: value for other, value in lifted.items() if other != name}
        if name in lifted and _meeting(judge, limits.model_copy(update=others)):
            lifted = others

    def at(share: float) -> Limits:
        moves = {
            name: far if name == "chambers" else _between(limits, name, far, share) for name, far in lifted.items()
        }
        return limits.model_copy(update=moves)

    if (found := _nearest(judge, at)) is None:
        return []
    moved, plan = found
    changes = ", ".join(
        "other chambers" if n == "chambers" else f"{_LABELS[n][0].lower()} {getattr(moved, n):,g}{_LABELS[n][1]}"
        for n in lifted
    )
    message = f"No limit is enough alone. These together would do: {changes}."
    message += _HEAT if "max_temperature_c" in lifted else ""
    return [Way(binding("several", "Several limits", message), moved, plan, math.inf)]


def dead_ends(judge: Judge, limits: Limits, best: Scored | None) -> Iterator[dict[str, Any]]:
    """What stands in the way when no limit can be moved far enough."""
    values, target = judge.values, judge.target
    life_h = values.life_h(target.share_failed)
    if _claim_is_false(judge, limits):
        message = f"By the planning values {target.life} is {life_h:,.0f} h, not above the claim. No test will show it."
        yield binding("claim_h", "Claim", message, target.claim_h)
    elif best and best.evaluation["dominant"] == "temperature":
        message = "The uncertainty of the temperatures dominates, and no lamps or hours lessen it. Measure them better."
        yield binding("temperature_uncertainty_k", "Temperature uncertainty", message, values.temperature_uncertainty_k)
    elif limits.max_temperature_c < values.use_c:
        message = f"The highest safe temperature is below the {values.use_c:g} °C of use. Check both."
        yield binding("max_temperature_c", "Highest safe temperature", message, limits.max_temperature_c, values.use_c)
    elif best is None:
        message = (
            f"Each level needs {MIN_LAMPS} lamps, {MIN_READOUTS} readouts, a chamber and measurable ageing. Even ten "
            "times the lamps and the time give no such plan. Check the planning values and the chambers."
        )
        yield binding("several", "Several limits", message)
