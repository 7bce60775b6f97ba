"""The search for a plan. docs/methods/plan-search.md says what it considers, and how well it does."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from analysis.methods.base import OptionError, Progress, no_progress
from analysis.methods.display import counted
from analysis.planning.check import check
from analysis.planning.limits import Limits
from analysis.planning.search_answer import in_words, report
from analysis.planning.search_binding import binding, dead_ends, ways_out
from analysis.planning.search_climb import THOROUGH, Climber, Judge, Scored
from analysis.planning.search_rules import objection
from analysis.planning.search_space import FAMILIES, Space
from analysis.planning.values import PlanningValues, Target

STUDIES = 60
_BUDGETS = (0.8, 0.6, 0.45, 0.3, 0.2, 0.12)  # of the most precise plan's chamber-hours
_AS_PRECISE = 1.001  # hours that buy less than this are not recommended
_MOST_CHECKS = 3
_TYPICAL_EVALUATIONS = 3000


@dataclass
class _Meter:
    """The number of evaluations is not known beforehand, so their share of the bar only approaches a half."""

    progress: Progress
    step: str = "Comparing designs"
    evaluations: int = 0
    checks: int = 0

    def tick(self) -> None:
        if self.evaluations % 25 == 0:
            self.progress(0.5 * self.evaluations / (self.evaluations + _TYPICAL_EVALUATIONS / 2), self.step)
        self.evaluations += 1

    def simulating(self, done: float, step: str) -> None:
        self.progress(1 - 0.5 * 0.25 ** (self.checks + done), step)


def find_plan(
    values: PlanningValues, target: Target, limits: Limits, progress: Progress = no_progress, *, studies: int = STUDIES
) -> dict[str, Any]:
    """Plain JSON values; the same request gives the same answer. With `studies` at 0, nothing is simulated."""
    if limits.wanted_chance and not target.claim_h:
        raise OptionError(
            {"wanted_chance": "A chance of showing a claim needs a claim. Give one, or leave this empty."}
        )
    meter = _Meter(progress)
    judge = Judge(values, target, meter.tick)
    found = _explore(Climber(judge, limits))
    feasible = any(plan.meets(limits) for plan in found)
    spaces = dict.fromkeys(found, Space(values, limits))
    choices, bindings = _choices(found, limits), []
    if not feasible:
        meter.step = "Finding the limit that binds"
        ways = ways_out(judge, limits)
        bindings = [way.binding for way in ways] or list(dead_ends(judge, limits, next(iter(choices), None)))
        if not bindings:
            message = "Even ten times the lamps and the time would not give what is wanted. Ask for less."
            bindings = [binding("wanted", "What is wanted", message)]
        if not (ways or choices) and _wants(limits) and (ways := ways_out(judge, _wanting_nothing(limits))):
            message = "What is wanted is out of reach too. That change only makes a sound plan possible."
            bindings = [*(way.binding for way in ways), binding("wanted", "What is wanted", message)]
        for way in ways:
            spaces.setdefault(way.plan, Space(values, way.limits))
        choices = choices or [way.plan for way in ways[:1]]
    chosen, checks = _confirm(judge, choices, studies, meter)

    most_precise = sorted(found, key=lambda plan: (plan.precision, plan.chamber_hours))
    families = [next(p for p in most_precise if p.candidate.family == f) for f in _families(most_precise)]
    front = _front(found)
    outside = [plan for plan in spaces if plan not in found]
    shown = list(dict.fromkeys([*filter(None, [chosen]), *families, *front, *choices, *outside]))
    plans = [
        report(plan, spaces[plan], target)
        | {
            "meets": plan.meets(limits),
            "within_limits": plan not in outside,
            "simulated": checks.get(plan),
            "simulated_precision": checks[plan]["simulated"]["factor"] if plan in checks else None,
        }
        for plan in shown
    ]
    return {
        "feasible": feasible,
        "summary": _summary(chosen, bindings, limits, target, within=chosen not in outside),
        "binding": bindings,
        "wanted_precision": limits.wanted_precision,
        "plans": plans,
        "recommended": 0 if chosen else None,
        "best": shown.index(families[0]) if families else None,
        "cheapest": shown.index(choices[0]) if feasible and _wants(limits) else None,
        "families": [shown.index(plan) for plan in families],
        "front": [shown.index(plan) for plan in front],
        "warnings": list(_warnings(chosen, checks, limits)),
        "searched": meter.evaluations,
    }


def _wants(limits: Limits) -> bool:
    return bool(limits.wanted_precision or limits.wanted_chance)


def _wanting_nothing(limits: Limits) -> Limits:
    return limits.model_copy(update={"wanted_precision": None, "wanted_chance": None})


def _families(plans: list[Scored]) -> list[str]:
    return list(dict.fromkeys(plan.candidate.family for plan in plans))


def _explore(climber: Climber) -> list[Scored]:
    """The sound plans at which a climb ended: each family's best, its best for less, and its cheapest that will do."""
    limits = climber.limits
    precise = Climber(climber.judge, _wanting_nothing(limits))
    winners = [plan for plan in precise.winners() if not plan.breach]
    found = list(winners)
    for plan in winners:
        for share in _BUDGETS:
            periods = round(share * sum(winners[0].candidate.periods))
            if periods < sum(plan.candidate.periods) and (cheaper := precise.within(plan, periods)):
                found.append(plan := cheaper)
    if winners:
        as_precise = precise.limits.model_copy(update={"wanted_precision": winners[0].precision * _AS_PRECISE})
        found.append(_cheapest(Climber(climber.judge, as_precise), winners[0]))
    if limits.wanted_chance:
        winners = [climber.climb(plan, THOROUGH) for plan in winners]
        found += winners
    if _wants(limits):
        found += [_cheapest(climber, plan) for plan in winners if plan.meets(limits)]
    return [plan for plan in dict.fromkeys(found) if not plan.breach]


def _cheapest(climber: Climber, plan: Scored) -> Scored:
    """By bisection on the chamber periods."""
    too_few = 0
    while (enough := sum(plan.candidate.periods)) - too_few > max(1, enough // 50):
        periods = (too_few + enough) // 2
        if (cheaper := climber.within(plan, periods)) and cheaper.meets(climber.limits):
            plan = cheaper
        else:
            too_few = periods
    return plan


def _choices(found: list[Scored], limits: Limits) -> list[Scored]:
    """The plan to recommend, then each other family's in case the simulation rejects it."""
    meeting = [plan for plan in found if plan.meets(limits)]
    if meeting and _wants(limits):
        ranked = sorted(meeting, key=lambda plan: (plan.chamber_hours, plan.precision))
    else:
        floor = _AS_PRECISE * min((plan.precision for plan in found), default=1)
        ranked = sorted(
            found,
            key=lambda plan: (
                -round(plan.chance or 0, 2) if limits.wanted_chance else 0,
                max(plan.precision, floor),
                plan.chamber_hours,
            ),
        )
    return [next(plan for plan in ranked if plan.candidate.family == family) for family in _families(ranked)]


def _confirm(
    judge: Judge, choices: list[Scored], studies: int, meter: _Meter
) -> tuple[Scored | None, dict[Scored, dict[str, Any]]]:
    """The first choice that simulated studies bear out; failing that, the first."""
    checks: dict[Scored, dict[str, Any]] = {}
    for plan in choices[:_MOST_CHECKS] if studies else ():
        checks[plan] = check(judge.values, plan.design, judge.target, studies, progress=meter.simulating)
        meter.checks += 1
        if objection(checks[plan]) is None:
            return plan, checks
    return next(iter(choices), None), checks


def _front(found: list[Scored]) -> list[Scored]:
    front: list[Scored] = []
    for plan in sorted(found, key=lambda plan: (plan.chamber_hours, plan.precision)):
        if not front or plan.precision < front[-1].precision:
            front.append(plan)
    return front


def _summary(
    plan: Scored | None, bindings: list[dict[str, Any]], limits: Limits, target: Target, *, within: bool
) -> str:
    if plan is None:
        return f"No sound plan was found. {bindings[0]['message']}"
    chance = "" if plan.chance is None else f", with a chance of {100 * plan.chance:.0f} % to show the claim at its end"
    worth = (
        f"{in_words(plan.design)}. Expect {target.life} to within a factor of {plan.precision:,.2f}{chance}, "
        f"for {plan.chamber_hours:,g} chamber-hours and {counted(plan.evaluation['cost']['readings'], 'reading')}."
    )
    if not within:
        short = "" if plan.meets(limits) else " That is still short of what is wanted."
        return f"No sound plan was found within the limits. {bindings[0]['message']} Then: {worth}{short}"
    if bindings:
        return f"No plan found within the limits gives what is wanted. The nearest: {worth} {bindings[0]['message']}"
    return f"{'The cheapest plan that gives what is wanted' if _wants(limits) else 'The most precise plan'}: {worth}"


def _warnings(chosen: Scored | None, checks: dict[Scored, dict[str, Any]], limits: Limits) -> Iterator[dict[str, str]]:
    for plan, checked in checks.items():
        if cause := objection(checked):
            outcome = "Take its figures as hopeful" if plan is chosen else "It is not recommended"
            message = f"{FAMILIES[plan.candidate.family]} ({in_words(plan.design)}): {cause}. {outcome}."
            yield {"code": "not-confirmed", "message": message}
    if not limits.chambers:
        message = (
            "No chambers were given, so the plans assume three that are free now and take any temperature and load."
        )
        yield {"code": "no-chambers", "message": message}
    if chosen is None:
        return
    if chosen.design.stepped and chosen.evaluation["method"] != "life":
        message = (
            "A stepped test takes decay that slows or quickens by itself for an effect of heat. If the decay law is "
            "not known to be exponential, prefer constant temperatures."
        )
        yield {"code": "rests-on-decay-law", "message": message}
    if (claim := chosen.evaluation["claim"]) and chosen.evaluation["method"] != "life":
        message = (
            f"The chance of showing the claim is for one look, at the end. The dashboard allows for a look after "
            f"every readout, and by its wider bound the chance is {100 * claim['chance_watched']:.0f} %."
        )
        yield {"code": "watched-study", "message": message}
    if len(chosen.candidate.ambients_c) == 2:
        message = "Two temperatures cannot check the Arrhenius law. For a new kind of lamp, prefer three."
        yield {"code": "two-temperatures", "message": message}
