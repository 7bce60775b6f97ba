"""What to do with a running test. The advice starts from the verdict, so the two cannot disagree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from analysis.advice.prospects import LIKELY, MAX_STRETCH, Prospects
from analysis.advice.remedies import SOURCES, Remedy, remedies, sources
from analysis.methods.display import counted, significant
from analysis.verdict import (
    DOUBTS,
    WITHOUT_INTERVAL,
    Claim,
    Outcome,
    Verdict,
    as_claimed,
    deaths_withhold,
    obstacle_to,
    warnings_on,
    with_repeated_looks,
)

# Doubts that further readouts lift by themselves.
_PASSING = ("few-readings", "few-trials", "uncertain-lives", "unstable-interval")


class Action(StrEnum):
    SETTLED = "settled"
    GO_ON = "go-on"
    TIME_WILL_NOT_HELP = "time-will-not-help"
    TOO_EARLY = "too-early"
    MEND_FIRST = "mend-first"


@dataclass(frozen=True)
class Advice:
    """`chance` is that of a verdict either way after `more_hours`. `sources` are shares of the present variance."""

    action: Action
    title: str
    reason: str
    more_hours: float | None = None
    chance: float | None = None
    chance_supported: float | None = None
    sources: dict[str, float] = field(default_factory=dict)
    remedies: list[Remedy] = field(default_factory=list)

    @property
    def labelled_sources(self) -> list[tuple[str, float]]:
        return [(SOURCES[name], share) for name, share in self.sources.items() if share or name == "readouts"]


def advise(claim: Claim, digest: Mapping[str, Any], use: Mapping[str, float], verdict: Verdict) -> Advice:
    """`verdict` is the one that is shown for `digest`."""
    if verdict.outcome != Outcome.NOT_YET_SHOWN:
        reason = f"The claim is {verdict.outcome}. For this claim the test can stop, unless a standard sets its length."
        return Advice(Action.SETTLED, "The claim is settled", reason)
    if not use:
        return Advice(Action.MEND_FIRST, "Mend this first", "Give the study its use condition.")
    if digest.get("method") in WITHOUT_INTERVAL:
        return Advice(Action.MEND_FIRST, "Mend this first", f"{verdict.reason} Choose another headline analysis.")
    if not digest.get("life") or "no-lifetime" in digest["warnings"]:
        return _too_early("There is no lifetime estimate yet. The study's page says what is missing.")
    if "sequential" not in digest:
        return _too_early("This result has no interval for repeated looks yet.")
    strict = as_claimed(with_repeated_looks(digest), claim.maintenance_pct)
    if obstacle := obstacle_to(claim, strict, use, ignoring=_PASSING):
        if not strict["criterion"]:
            obstacle += (
                " Read the lamps' light, and make auto the headline. Or, in a test without readings, record each lamp "
                f'that fades that far as a failure with the mode "L{claim.maintenance_pct}", and analyse all modes.'
            )
        return Advice(Action.MEND_FIRST, "Mend this first", obstacle)
    if passing := next((code for code in warnings_on(strict) if code in _PASSING), None):
        return _too_early(f"So far {DOUBTS[passing]}. Go on testing.")
    prospects = Prospects.of(claim, digest)
    if prospects is None:
        return _too_early("The interval is still open-ended, so its course cannot be foreseen. Go on testing.")
    if deaths_withhold(claim, strict) and prospects.margins[0] > 0:
        reason = "Lamps died outright, and that holds the claim back whatever the light does. Find their failure mode."
        return Advice(Action.MEND_FIRST, "Look into the dead lamps", reason)
    if prospects.cleared:
        reason = "This part has shown the claim, and more hours add nothing. The system view adds the other parts."
        return Advice(Action.MEND_FIRST, "Go on to the other parts", reason)
    return _go_on(prospects, digest.get("planned_h")) or _time_will_not_help(prospects)


def _too_early(reason: str) -> Advice:
    return Advice(Action.TOO_EARLY, "Too early to say", reason)


def _go_on(prospects: Prospects, planned_h: float | None) -> Advice | None:
    if (found := prospects.hours_to_settle()) is None:
        return None
    more_h, supported, contradicted = found
    chance, until_h = supported + contradicted, prospects.tested_h + more_h
    reason = (
        f"At {until_h:,.0f} h the chance of a verdict is {_roughly(chance)}, and it would more likely be "
        f"{Outcome.SUPPORTED if supported >= contradicted else Outcome.CONTRADICTED}."
    )
    if planned_h and until_h > planned_h:
        reason += f" That is {until_h - planned_h:,.0f} h beyond the plan."
    if prospects.facts["failed"] is not None:
        reason += " Failure tests tend to take longer than this forecast."
    title = f"About {significant(more_h, 2)} more hours {'should' if chance >= LIKELY else 'may'} settle it"
    helps = [] if chance >= LIKELY else remedies(prospects)
    return Advice(Action.GO_ON, title, reason, more_h, chance, supported, sources(prospects.split), helps)


def _time_will_not_help(prospects: Prospects) -> Advice:
    chance = float(sum(prospects.chances_at(prospects.tested_h * MAX_STRETCH)))
    reason = (
        f"With these {counted(prospects.facts['lamps'], 'lamp')}, the chance of a verdict is {_roughly(chance)} "
        f"even if the test runs {MAX_STRETCH} times as long."
    )
    return Advice(
        Action.TIME_WILL_NOT_HELP,
        "More time is unlikely to help",
        reason,
        chance=chance,
        sources=sources(prospects.split),
        remedies=remedies(prospects),
    )


def _roughly(chance: float) -> str:
    if not 0.05 <= chance <= 0.95:
        return "under 5 %" if chance < 0.05 else "over 95 %"
    return f"about {5 * math.floor(20 * chance + 0.5)} %"
