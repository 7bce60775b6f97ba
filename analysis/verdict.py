"""Whether a result bears out a life claim. The interval decides, never the point estimate alone."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from analysis.methods.cautions import MAX_PROJECTION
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
    "few-trials": "there are too few readouts to tell the decay laws apart",
    "lamps-differ": "the lamps differ more than the model allows",
    "lamps-may-differ": "the lamps may differ more than the model allows",
    "sudden-jump": "a reading jumps away from its lamp's path",
    "activation-energy-assumed": "its activation energy is assumed, not measured",
    "better-distribution": "another life distribution fits clearly better",
    "mixed-products": "it pools several products",
    "scatter-differs": "the readings scatter differently from what the model assumes",
    "measurement-error": "the model takes reading noise for ageing",
    "designs-differ": "the constant-stress and step-stress groups disagree",
    "shapes-differ": "the ageing mechanism may have changed between stresses",
    "stress-law-misfit": "the tested levels stray from the stress law",
    "path-levels-off": "it assumes that the decay stops",
    "uncertain-lives": "the lamps' own projected lives are very uncertain",
    "ill-conditioned": "its equations are badly conditioned",
    "unphysical-activation-energy": "its activation energy is not physically plausible",
    "unphysical-exponent": "it says that more stress lengthens life",
    "unstable-interval": "its interval is only rough",
    "stress-not-modelled": "it ignores a stress that varied in the test",
    "stray-group": "some lamps may be in the wrong group",
    "use-not-reached": "the test does not reach the whole use condition",
    "calibration-failed": "it rests on equipment that then failed its calibration check",
}

# A standard's figure and a pass mark come without an interval.
WITHOUT_INTERVAL = {"tm21": "A TM-21 figure", "tm28": "A TM-28 figure", "claim-check": "A claim check"}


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

    def on(self, basis: str) -> "Verdict":
        """With what it rests on, such as "simulated data", at the head of its sentence."""
        return Verdict(self.outcome, f"On {basis}, {self.reason[0].lower()}{self.reason[1:]}")


def as_claimed(digest: Mapping[str, Any], maintenance_pct: int) -> dict[str, Any]:
    """`digest` with the life that an LxBy claim is about, where its own is to the first of several limits."""
    own = next((limit for limit in digest.get("limits", []) if limit["label"] == f"L{maintenance_pct}"), None)
    return {**digest, "life": own["life"], "criterion": own["label"]} if own else dict(digest)


def judge(claim: Claim, digest: Mapping[str, Any], use: Mapping[str, float]) -> Verdict:
    """The verdict of a run's digest on `claim`, for a study whose use condition is `use`."""
    digest = as_claimed(digest, claim.maintenance_pct)
    if obstacle := obstacle_to(claim, digest, use):
        return Verdict(Outcome.NOT_YET_SHOWN, obstacle)
    lower, upper = _bounds(claim, digest["life"])
    claimed = f"the claimed {claim.hours:,.0f} h"
    if lower is None and upper is None:
        return Verdict(Outcome.NOT_YET_SHOWN, f"The estimate has no interval to hold against {claimed}.")
    if lower is not None and lower >= claim.hours:
        if projected_too_far(claim, digest):
            reason = f"The interval reaches {claimed}, but that is over {MAX_PROJECTION} times the hours tested so far."
            return Verdict(Outcome.NOT_YET_SHOWN, reason)
        return _beside_other_limits(claim, digest, f"Even the interval's low end, {lifetime(lower)}, reaches {claimed}")
    if upper is not None and upper < claim.hours:
        return Verdict(Outcome.CONTRADICTED, f"Even the interval's high end, {lifetime(upper)}, is short of {claimed}.")
    return Verdict(Outcome.NOT_YET_SHOWN, f"The data allows a life both shorter and longer than {claimed}.")


def with_repeated_looks(digest: Mapping[str, Any]) -> dict[str, Any]:
    """`digest` with the bounds that hold however often one looks."""
    return {**digest, **digest["sequential"]["replaces"]}


def judge_sequentially(claim: Claim, digest: Mapping[str, Any], use: Mapping[str, float]) -> Verdict:
    """`judge` for a study that is looked at while it runs, and might be stopped as soon as the verdict suits."""
    if "sequential" not in digest:
        if (once := judge(claim, digest, use)).outcome == Outcome.NOT_YET_SHOWN:
            return once
        return Verdict(Outcome.NOT_YET_SHOWN, "This result has no interval for repeated looks yet.")
    strict = with_repeated_looks(digest)
    verdict = judge(claim, strict, use)
    if obstacle_to(claim, own := as_claimed(strict, claim.maintenance_pct), use):
        return verdict
    ends = zip(("from", "up to"), _bounds(claim, own["life"]), strict=True)
    span = " ".join(f"{word} {lifetime(end)}" for word, end in ends if end) or "without end"
    note = f"Widened to allow for a look after every readout, the interval runs {span}"
    if strict["criterion"] != digest["criterion"]:
        note += f", and counts the failures recorded as {strict['criterion']} with all others"
    return Verdict(verdict.outcome, f"{verdict.reason} {note}.")


def warnings_on(digest: Mapping[str, Any]) -> list[str]:
    """The codes of the whole result, and of the limit that it is judged by."""
    return [*digest["warnings"], *_own_limit(digest).get("warnings", [])]


def deaths_withhold(claim: Claim, digest: Mapping[str, Any]) -> bool:
    """Whether lamps died outright, and the life to fading or death is not shown to reach the claim."""
    with_outright = _own_limit(digest).get("life_with_outright")
    return bool(with_outright) and (_bounds(claim, with_outright or {})[0] or 0) < claim.hours


def projected_too_far(claim: Claim, digest: Mapping[str, Any]) -> bool:
    """Lamps that have hardly faded show a long life only as far as a test of their length can see."""
    hardly_faded = "time-extrapolation" in warnings_on(digest)
    return hardly_faded and claim.hours > MAX_PROJECTION * (digest.get("tested_h") or 0)


def _bounds(claim: Claim, life: Mapping[str, Any]) -> tuple[float | None, float | None]:
    """A share that the result does not report lies between two that it does, and their bounds hold for it too."""
    lives, claimed = [(share, life[name]) for name, share in B_LIVES.items() if name in life], claim.failed_pct / 100
    lower = next((each["lower"] for share, each in reversed(lives) if share <= claimed), None)
    return lower, next((each["upper"] for share, each in lives if share >= claimed), None)


def _beside_other_limits(claim: Claim, digest: Mapping[str, Any], reason: str) -> Verdict:
    """The light holds. A dead lamp gives none, though, so deaths withhold support; another criterion is only named."""

    def reaches(life: Mapping[str, Any]) -> bool:
        return (_bounds(claim, life)[0] or 0) >= claim.hours

    limits = digest.get("limits", [])
    if _own_limit(digest).get("life_with_outright"):
        if deaths_withhold(claim, digest):
            reason = "The lamps that keep working hold their light that long, but too many may die outright first."
            return Verdict(Outcome.NOT_YET_SHOWN, reason)
        reason += ", also with the lamps that died outright counted in"
    if sooner := [limit["label"] for limit in limits if limit["quantity"] and not reaches(limit["life"])]:
        reason += f", but the claim is about light alone: {' or '.join(sooner)} may come sooner"
    return Verdict(Outcome.SUPPORTED, f"{reason}.")


def _own_limit(digest: Mapping[str, Any]) -> Mapping[str, Any]:
    return next((limit for limit in digest.get("limits", []) if limit["label"] == digest["criterion"]), {})


def obstacle_to(
    claim: Claim, digest: Mapping[str, Any], use: Mapping[str, float], ignoring: Collection[str] = ()
) -> str | None:
    """Why the interval cannot be held against the claim at all."""
    if figure := WITHOUT_INTERVAL.get(digest.get("method", "")):
        return f"{figure} has no interval, so it cannot settle the claim by itself."
    if not digest.get("life") or "no-lifetime" in digest["warnings"]:
        return "There is no lifetime estimate yet."
    if not use:
        return "The study has no use condition, so its life may not be the life in service."
    has_temperature = [any(name in TEMPERATURES for name in stresses) for stresses in (use, digest["use"])]
    if not digest["use"] or not digest["use"].items() <= use.items() or has_temperature == [True, False]:
        return "The estimate is not for the study's use condition."
    if digest["time_unit"] != "hours":
        return f"The claim is in hours, the estimate in {digest['time_unit']}."
    if digest["criterion"] != f"L{claim.maintenance_pct}":
        about = " or ".join(limit["label"] for limit in digest.get("limits", [])) or digest["criterion"] or "failures"
        return f"The claim is about L{claim.maintenance_pct}, the estimate about {about}."
    doubt = next((DOUBTS[code] for code in warnings_on(digest) if code in DOUBTS and code not in ignoring), None)
    return doubt and f"The estimate cannot settle the claim, because {doubt}."
