"""The plans that a search may consider: their families, first guesses, neighbours, and the chambers that hold them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise, permutations, product
from typing import Any

from analysis.planning.design import MAX_READINGS, MAX_READOUTS, Design, PlannedGroup, PlannedStage
from analysis.planning.limits import ChamberSlot, Limits
from analysis.planning.values import COLDEST_C, PlanningValues

FAMILIES = {
    "one-level": "At the use temperature",
    "two-level": "Two temperatures",
    "three-level": "Three temperatures",
    "step-up": "Step-up",
    "step-down": "Step-down",
}
MIN_LAMPS = 5
MIN_READOUTS = 3
MIN_GAP_K = 5
_LEVELS = {"one-level": 1, "three-level": 3}
_IDEAL = tuple(ChamberSlot(name=f"Any chamber {number}") for number in (1, 2, 3))


@dataclass(frozen=True)
class Candidate:
    """Levels run from coolest to hottest. `periods` are their lengths, in shortest readout intervals."""

    family: str
    ambients_c: tuple[float, ...]
    lamps: tuple[int, ...]
    periods: tuple[int, ...]

    @property
    def stepped(self) -> bool:
        return self.family.startswith("step")

    @property
    def lengths(self) -> tuple[int, ...]:
        """Each group's periods."""
        return (sum(self.periods),) if self.stepped else self.periods

    def readings(self, every: int) -> int:
        """With a readout after every so many periods, at 0 h, and at the end of each stage."""
        extra = 1 + (self.stepped and self.periods[0 if self.family == "step-up" else -1] % every > 0)
        return sum(n * (extra + math.ceil(k / every)) for n, k in zip(self.lamps, self.lengths, strict=True))

    def shortened(self, most: int) -> "Candidate":
        """With at most so many periods in all, shared out as before as far as the fewest readouts allow."""
        spare, room = (total - MIN_READOUTS * len(self.periods) for total in (sum(self.periods), most))
        if not 0 <= room < spare:
            return self
        ends = [0, *(round(end * room / spare) for end in accumulate(n - MIN_READOUTS for n in self.periods))]
        return replace(self, periods=tuple(MIN_READOUTS + end - start for start, end in pairwise(ends)))

    def neighbours(self, stride: float) -> Iterator["Candidate"]:
        """One step away. `stride` is a share of the lamps and the periods; at 0, steps are one of each and 1 K."""
        kelvin, lamps, periods = (max(1, round(stride * n)) for n in (50, sum(self.lamps), max(self.periods)))
        yield from (replace(self, periods=moved) for moved in _moved(self.periods, periods))
        yield from (replace(self, lamps=moved) for moved in _moved(self.lamps, lamps))
        if self.family == "one-level":
            return
        for level, sign in product(range(len(self.ambients_c)), (1, -1)):
            other = replace(self, ambients_c=_plus(self.ambients_c, {level: sign * kelvin}))
            yield other
            if level == 0:
                # A cooler level needs more time or lamps to show as much, so neither step alone may be a gain.
                yield replace(other, periods=_plus(self.periods, {0: -sign * periods, -1: sign * periods}))
                if len(self.lamps) > 1:
                    yield replace(other, lamps=_plus(self.lamps, {0: -sign * lamps, -1: sign * lamps}))


def _plus(numbers: tuple[Any, ...], steps: dict[int, int]) -> tuple[Any, ...]:
    return tuple(n + steps.get(index, 0) + steps.get(index - len(numbers), 0) for index, n in enumerate(numbers))


def _moved(numbers: tuple[int, ...], step: int) -> Iterator[tuple[int, ...]]:
    places = range(len(numbers))
    yield from (_plus(numbers, {place: sign * step}) for sign in (1, -1) for place in places)
    yield from (_plus(numbers, {to: step, source: -step}) for to, source in permutations(places, 2))


@dataclass(frozen=True)
class Space:
    values: PlanningValues
    limits: Limits

    @property
    def use_ambient_c(self) -> float:
        return self.values.use_c - self.values.rise_k

    @property
    def hottest_c(self) -> int:
        return math.floor(self.limits.max_temperature_c - self.values.rise_k + 1e-9)

    @cached_property
    def chambers(self) -> list[ChamberSlot]:
        return sorted(self.limits.chambers or _IDEAL, key=lambda chamber: chamber.free_from_h)

    def design(self, plan: Candidate) -> Design | None:
        """Read as often as the limits allow. None if the plan breaks one, or is no sensible member of its family."""
        if not self._sensible(plan) or (every := self._every(plan)) is None:
            return None
        period_h = self.limits.min_readout_interval_h
        stages = [
            PlannedStage(ambient_c=ambient_c, duration_h=periods * period_h)
            for ambient_c, periods in zip(plan.ambients_c, plan.periods, strict=True)
        ]
        if plan.stepped:
            groups = [PlannedGroup(lamps=plan.lamps[0], stages=tuple(stages[:: 1 if plan.family == "step-up" else -1]))]
        else:
            groups = [PlannedGroup(lamps=n, stages=(stage,)) for n, stage in zip(plan.lamps, stages, strict=True)]
        design = Design(groups=tuple(groups), readout_interval_h=every * period_h)
        return design if self.bookings(design) else None

    def _sensible(self, plan: Candidate) -> bool:
        cool, hot = plan.ambients_c[0], plan.ambients_c[-1]
        # A middle level is there to check the Arrhenius line, which it cannot do from beside either end.
        gap_k = max(MIN_GAP_K, (hot - cool) / 3)
        return (
            max(self.use_ambient_c, COLDEST_C) <= cool
            and hot + self.values.rise_k <= self.limits.max_temperature_c + 1e-9
            and all(upper - lower >= gap_k for lower, upper in pairwise(plan.ambients_c))
            and min(plan.lamps) >= MIN_LAMPS
            and sum(plan.lamps) <= self.limits.lamps
            and min(plan.periods) >= MIN_READOUTS
            and max(plan.lengths) * self.limits.min_readout_interval_h <= self.limits.deadline_h
        )

    def _every(self, plan: Candidate) -> int | None:
        """The fewest periods between readouts that keep to the budget of readings."""
        for every in range(math.ceil(max(plan.lengths) / (MAX_READOUTS - 1)), min(plan.periods) // MIN_READOUTS + 1):
            if plan.readings(every) <= (self.limits.max_readings or MAX_READINGS):
                return every
        return None

    def neighbours(self, plan: Candidate, stride: float) -> Iterator[Candidate]:
        yield from plan.neighbours(stride)
        if self.limits.max_readings and (now := self._every(plan)):
            # A budget makes a saw-tooth that single steps cannot cross: take other intervals, and refill the budget.
            for every, up in product(range(max(now - 1, 1), now + 3), (0, 1)):
                yield self._refilled(plan, every, up)

    def _refilled(self, plan: Candidate, every: int, up: int) -> Candidate:
        """With stages that end on the regular readouts, and as many lamps as the budget then pays for."""
        snapped = [max(n // every + up, MIN_READOUTS) * every for n in plan.periods]
        if plan.stepped:
            first = 0 if plan.family == "step-up" else 1
            snapped[first] = min(snapped[first], sum(plan.periods) - MIN_READOUTS * every)
            snapped[1 - first] = sum(plan.periods) - snapped[first]
        periods = tuple(min(n, max(plan.lengths)) for n in snapped)
        readings = max(replace(plan, periods=periods).readings(every), 1)
        scale = min((self.limits.max_readings or MAX_READINGS) / readings, self.limits.lamps / sum(plan.lamps))
        return replace(plan, periods=periods, lamps=tuple(int(n * scale + 1e-9) for n in plan.lamps))

    def bookings(self, design: Design) -> list[dict[str, Any]]:
        """A chamber for each stage, with the earliest common start. Empty if the deadline cannot be kept."""
        slots = [
            (name, index, group.lamps, stage, sum(earlier.duration_h for earlier in group.stages[:index]))
            for name, group in zip(design.group_names, design.groups, strict=True)
            for index, stage in enumerate(group.stages)
        ]
        fitting = [[k for k, c in enumerate(self.chambers) if c.takes(slot[3].ambient_c, slot[2])] for slot in slots]
        # Lamps stay where they are if they can. No other choice needs more than the first few chambers to come free.
        shared = [k for k in fitting[0] if k in fitting[-1]][:1] if design.stepped else []
        choices = [(k,) * len(slots) for k in shared]
        choices += [ks for ks in product(*(ks[: len(slots)] for ks in fitting)) if len(set(ks)) == len(ks)]

        def start_h(chosen: Sequence[int]) -> float:
            return max(self.chambers[k].free_from_h - slot[4] for k, slot in zip(chosen, slots, strict=True))

        chosen = min(choices, key=start_h, default=None)
        if chosen is None or (start := start_h(chosen)) + design.duration_h > self.limits.deadline_h + 1e-6:
            return []
        return [
            {
                "group": name,
                "stage": index,
                "chamber_id": self.chambers[k].id,
                "chamber": self.chambers[k].name,
                "ambient_c": stage.ambient_c,
                "start_h": start + offset_h,
                "end_h": start + offset_h + stage.duration_h,
            }
            for k, (name, index, _, stage, offset_h) in zip(chosen, slots, strict=True)
        ]

    def seeds(self, family: str) -> Iterator[Candidate]:
        """First guesses that fill each set of chambers. Some may repeat, or break a limit."""
        levels, stepped = _LEVELS.get(family, 2), family.startswith("step")
        sets = product(self._shortlist, repeat=2) if stepped else permutations(self._shortlist, levels)
        shares = (0.5, 0.7, 0.85) if stepped else (0.5, 0.7)
        for chambers, height, share in product(sets, (0.4, 0.7, 0.15, 0), shares):
            ambients_c = self._ambients(chambers, height)
            capacities = [self.limits.lamps if c.capacity is None else c.capacity for c in chambers]
            wait_h = max(chamber.free_from_h for chamber in chambers)
            time = math.floor((self.limits.deadline_h - wait_h) / self.limits.min_readout_interval_h + 1e-9)
            for total in self._lamp_counts(time, 2 * MIN_READOUTS + 2 if stepped else MIN_READOUTS + 1):
                if stepped:
                    hot = max(MIN_READOUTS, round(time * (1 - share)))
                    yield Candidate(family, ambients_c, (min(total, *capacities),), (time - hot, hot))
                else:
                    others = [min(max(MIN_LAMPS, int(total * (1 - share) / (levels - 1))), n) for n in capacities[1:]]
                    yield Candidate(
                        family, ambients_c, (min(total - sum(others), capacities[0]), *others), (time,) * levels
                    )

    def _lamp_counts(self, periods: int, fewest_readouts: int) -> list[int]:
        budget = self.limits.max_readings or MAX_READINGS
        readouts = (fewest_readouts, 2 * fewest_readouts, min(max(periods, 0), 4 * fewest_readouts) + 2)
        return sorted({min(self.limits.lamps, budget // count) for count in readouts})

    def _ambients(self, chambers: Sequence[ChamberSlot], height: float) -> tuple[float, ...]:
        if len(chambers) == 1:
            return (self.use_ambient_c,)
        hot = self._top_c(chambers[-1])
        floor_c = math.ceil(max(self.use_ambient_c, COLDEST_C if chambers[0].min_c is None else chambers[0].min_c))
        cool = min(round(floor_c + height * (hot - floor_c)), self._top_c(chambers[0]))
        return (cool, hot) if len(chambers) == 2 else (cool, min((cool + hot) // 2, self._top_c(chambers[1])), hot)

    def _top_c(self, chamber: ChamberSlot) -> int:
        return self.hottest_c if chamber.max_c is None else min(self.hottest_c, math.floor(chamber.max_c))

    @cached_property
    def _shortlist(self) -> list[ChamberSlot]:
        """At most six to start from, taking turns at being the hottest, the largest and the coolest."""
        last_start_h = self.limits.deadline_h - MIN_READOUTS * self.limits.min_readout_interval_h
        usable = [
            chamber
            for chamber in self.chambers
            if chamber.free_from_h <= last_start_h
            and self._top_c(chamber) >= self.use_ambient_c - 1
            and chamber.takes(self._top_c(chamber), MIN_LAMPS)
        ]
        rankings = (
            usable,
            sorted(usable, key=lambda c: -self._top_c(c)),
            sorted(usable, key=lambda c: -min(c.capacity or math.inf, self.limits.lamps)),
            sorted(usable, key=lambda c: max(COLDEST_C if c.min_c is None else c.min_c, self.use_ambient_c)),
        )
        return list(dict.fromkeys(chamber for turn in zip(*rankings, strict=True) for chamber in turn))[:6]
