"""Whether a result bears out a life claim. The interval decides, never the point estimate alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from analysis.methods.display import lifetime
from analysis.methods.result import B_LIVES
from labtests.tables.columns import TEMPERATURES


class Outcome(StrEnum):
    # In the order in which they count when a product has several studies.
    CONTRADICTED = "contradicted"
    SUPPORTED = "supported"
    NOT_YET_SHOWN = "not-yet-shown"


# With one of these warnings the interval cannot be taken at its word.
DOUBTS = {
    "lack-of-fit": "the fitted decay law does not describe the readings",
    "few-readings": "there are too few readings to check the decay law",
    "unphysical-activation-energy": "its activation energy is not physically plausible",
    "unphysical-exponent": "it says that more stress lengthens life",
    "unstable-interval": "its interval is only rough",
    "stress-not-modelled": "it ignores a stress that varied in the test",
    "stray-group": "some lamps may be in the wrong group",
    "use-not-reached": "the test does not reach the whole use condition",
}


@dataclass(frozen=True)
class Claim:
    """LxBy: by `hours`, at most `failed_pct` % of lamps have fallen to `maintenance_pct` % of their first flux."""

    hours: float
    maintenance_pct: int
    failed_pct: int


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    reason: str

    @property
    def label(self) -> str:
        return self.outcome.replace("-", " ").capitalize()


def judge(claim: Claim, digest: Mapping[str, Any], use: Mapping[str, float]) -> Verdict:
    """The verdict of a run's digest on `claim`, for a study whose use condition is `use`."""
    if obstacle := _obstacle(claim, digest, use):
        return Verdict(Outcome.NOT_YET_SHOWN, obstacle)
    # A share that the result does not report lies between two that it does, and their bounds hold for it too.
    lives = [(share, digest["life"][name]) for name, share in B_LIVES.items() if name in digest["life"]]
    claimed_share = claim.failed_pct / 100
    lower = next((life["lower"] for share, life in reversed(lives) if share <= claimed_share), None)
    upper = next((life["upper"] for share, life in lives if share >= claimed_share), None)
    claimed = f"the claimed {claim.hours:,.0f} h"
    if lower is not None and lower >= claim.hours:
        return Verdict(Outcome.SUPPORTED, f"Even the interval's low end, {lifetime(lower)}, reaches {claimed}.")
    if upper is not None and upper < claim.hours:
        return Verdict(Outcome.CONTRADICTED, f"Even the interval's high end, {lifetime(upper)}, is short of {claimed}.")
    return Verdict(Outcome.NOT_YET_SHOWN, f"The data allows a life both shorter and longer than {claimed}.")


def _obstacle(claim: Claim, digest: Mapping[str, Any], use: Mapping[str, float]) -> str | None:
    if not digest.get("life"):
        return "There is no lifetime estimate yet."
    if not use:
        return "The study has no use condition, so its life may not be the life in service."
    has_temperature = [any(name in TEMPERATURES for name in stresses) for stresses in (use, digest["use"])]
    if not digest["use"] or not digest["use"].items() <= use.items() or has_temperature == [True, False]:
        return "The estimate is not for the study's use condition."
    if digest["time_unit"] != "hours":
        return f"The claim is in hours, the estimate in {digest['time_unit']}."
    if digest["criterion"] != f"L{claim.maintenance_pct}":
        return f"The claim is about L{claim.maintenance_pct}, the estimate about {digest['criterion'] or 'failures'}."
    doubt = next((DOUBTS[code] for code in digest["warnings"] if code in DOUBTS), None)
    return doubt and f"The estimate cannot settle the claim, because {doubt}."
