"""What would settle a claim that hours alone will not."""

import math
from dataclasses import asdict, dataclass

import numpy as np

from analysis.advice.prospects import Prospects
from analysis.advice.uncertainty import Split
from analysis.methods.display import counted, lifetime

SOURCES = {
    "readouts": "The test is short",
    "lamps": "Lamps differ",
    "stress": "Use is far from the tested stresses",
    "temperature": "Temperatures are uncertain",
}
MAX_LAMPS = 500
# Of the variance that time leaves. A smaller source is not worth the trouble.
_WORTHWHILE = 0.25


@dataclass(frozen=True)
class Remedy:
    kind: str
    text: str
    lamps: int | None = None


def sources(split: Split) -> dict[str, float]:
    return {name: variance / split.total for name, variance in asdict(split).items()}


def remedies(prospects: Prospects) -> list[Remedy]:
    split, facts, found = prospects.split, prospects.facts, []
    if split.temperature >= _WORTHWHILE * split.lasting:
        text = (
            f"Measure the temperatures, in the test and in use, better than to {facts['temperature_k']:g} K. Halving "
            f"that would narrow the interval by {_narrowing(split, 0.75 * split.temperature)}."
        )
        found.append(Remedy("temperature", text))
    if split.stress >= _WORTHWHILE * split.lasting:
        text = (
            "Add a stress level nearer the use condition. Without the extrapolation, the interval would be narrower "
            f"by {_narrowing(split, split.stress)}."
        )
        found.append(Remedy("stress-level", text))
    if more := _more_lamps(prospects):
        text = f"Test about {counted(more, 'more lamp')} in the same way. That would do if today's estimate holds."
        found.append(Remedy("more-lamps", text, more))
    near = "" if more else f"Even {MAX_LAMPS} lamps, tested only as long as these, would not settle it. "
    text = f"{near}You could claim less: the low end is now {lifetime(prospects.lower_h)}."
    return [*found, Remedy("lower-claim", text)]


def _narrowing(split: Split, variance: float) -> str:
    return f"{100 * (1 - math.sqrt(max(1 - variance / split.total, 0))):.0f} %"


def _more_lamps(prospects: Prospects) -> int | None:
    """Each run for as long as those so far."""
    split, lamps = prospects.split, prospects.facts["lamps"]
    totals = np.arange(lamps + 1, max(MAX_LAMPS, lamps + 1) + 1)
    down, up = prospects.reaches_with((split.total - split.temperature) * lamps / totals + split.temperature)
    enough = np.flatnonzero((prospects.margins[0] >= down) | (-prospects.margins[1] > up))
    return int(totals[enough[0]] - lamps) if len(enough) else None
