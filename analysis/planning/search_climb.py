"""Pattern search within each family of plans, from the best of a coarse grid."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from analysis.planning.design import Design
from analysis.planning.evaluate import evaluate
from analysis.planning.limits import Limits
from analysis.planning.search_rules import breach
from analysis.planning.search_space import FAMILIES, Candidate, Space
from analysis.planning.values import PlanningValues, Target

THOROUGH = (0.16, 0.08, 0.04, 0.02, 0)
QUICK = (0.12, 0.04)
_MAX_MOVES = 12  # at one stride
MAX_EVALUATIONS = 12_000  # after which climbs end where they stand
_MAX_SEEDS = 48


@dataclass(frozen=True, eq=False)
class Scored:
    """`breach` is 0 for a plan whose prediction can be trusted."""

    candidate: Candidate
    design: Design
    evaluation: dict[str, Any]
    breach: float

    @property
    def precision(self) -> float:
        return self.evaluation["life"]["with_temperature"]["factor"] if self.evaluation["estimable"] else math.inf

    @property
    def chance(self) -> float | None:
        return self.evaluation["claim"] and self.evaluation["claim"]["chance_with_temperature"]

    @property
    def chamber_hours(self) -> float:
        return float(self.evaluation["cost"]["chamber_hours"])

    def shortfall(self, limits: Limits) -> float:
        """How far from what is wanted; 0 if it gives that."""
        wide = math.log(self.precision / limits.wanted_precision) if limits.wanted_precision else 0
        return max(wide, 0) + max((limits.wanted_chance or 0) - (self.chance or 0), 0)

    def meets(self, limits: Limits) -> bool:
        return not self.breach and not self.shortfall(limits)


@dataclass
class Judge:
    """Evaluates each design once, whatever the limits. `tick` is told of every evaluation, and may raise."""

    values: PlanningValues
    target: Target
    tick: Callable[[], None]
    known: dict[Design, Scored] = field(default_factory=dict)

    def score(self, candidate: Candidate, design: Design) -> Scored:
        if design not in self.known:
            self.tick()
            evaluation = evaluate(self.values, design, self.target)
            self.known[design] = Scored(candidate, design, evaluation, breach(self.values, evaluation))
        return self.known[design]


class Climber:
    """A search within one set of limits. `seen` holds every plan tried that keeps to them."""

    def __init__(self, judge: Judge, limits: Limits) -> None:
        self.judge, self.limits, self.space = judge, limits, Space(judge.values, limits)
        self.seen: dict[Candidate, Scored | None] = {}

    def rank(self, plan: Scored) -> tuple[float, ...]:
        """Soundness first, so that a climb from an unsound start heads for the sound plans."""
        return plan.breach, plan.shortfall(self.limits), plan.precision, plan.chamber_hours

    def best_of(self, candidates: Iterable[Candidate], periods: float = math.inf) -> list[Scored]:
        """Those that keep to the limits and to so many chamber periods, best first."""
        plans = [self._score(candidate) for candidate in candidates if sum(candidate.periods) <= periods]
        return sorted((plan for plan in plans if plan), key=self.rank)

    def starts(self, family: str, most: int = _MAX_SEEDS) -> list[Scored]:
        seeds = [seed for seed in dict.fromkeys(self.space.seeds(family)) if self.space.design(seed)]
        # A prime step does not fall in with the grid's own rhythm.
        order = sorted(range(len(seeds)), key=lambda index: index * 7919 % len(seeds))
        found = self.best_of(seeds[index] for index in order[:most])
        if found and found[0].breach:
            # The deadline may be far more than the lamps last.
            best = [plan.candidate for plan in found[:3]]
            return self.best_of(seed.shortened(sum(seed.periods) // part) for seed in best for part in (1, 4, 16))
        return found

    def climb(self, plan: Scored, strides: Iterable[float], periods: float = math.inf) -> Scored:
        for stride in strides:
            for _ in range(_MAX_MOVES):
                if len(self.judge.known) >= MAX_EVALUATIONS:
                    return plan
                better = self.best_of(self.space.neighbours(plan.candidate, stride), periods)
                if not better or self.rank(better[0]) >= self.rank(plan):
                    break
                plan = better[0]
        return plan

    def winners(self) -> list[Scored]:
        """The best plan of each family that has one, best first."""
        found = []
        for family in FAMILIES:
            climbed = [self.climb(start, THOROUGH[:2]) for start in self.starts(family)[:2]]
            if climbed:
                found.append(self.climb(min(climbed, key=self.rank), THOROUGH[2:]))
        return sorted(found, key=self.rank)

    def quick_winner(self) -> Scored | None:
        starts = sorted((start for family in FAMILIES for start in self.starts(family, 8)[:1]), key=self.rank)
        if starts and starts[0].meets(self.limits):
            return starts[0]
        return min((self.climb(start, QUICK) for start in starts[:2]), key=self.rank, default=None)

    def within(self, plan: Scored, periods: int) -> Scored | None:
        """The best near `plan` that takes at most so many chamber periods."""
        start = self.best_of([plan.candidate.shortened(periods)], periods)
        return self.climb(start[0], QUICK, periods) if start else None

    def _score(self, candidate: Candidate) -> Scored | None:
        if candidate not in self.seen:
            design = self.space.design(candidate)
            self.seen[candidate] = self.judge.score(candidate, design) if design else None
        return self.seen[candidate]
