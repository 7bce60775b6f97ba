"""What a study's headline result says about which subsystem, and which of several such parts count."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from analysis.methods.life.lives import UNRECORDED
from analysis.models import AnalysisRun
from labtests.models import Study
from labtests.models.study import Origin

WHOLE_LAMP = "Whole lamp"


class Kind(StrEnum):
    GRADUAL = "gradual"
    ABRUPT = "abrupt"
    BOTH = "both"  # a degradation result in which lamps that died count as failed too


@dataclass(frozen=True)
class Part:
    """`fit` has the `life` and `cdf` of a result, or of one of its subsystems. No `subsystem`: the whole lamp."""

    subsystem: str
    kind: Kind
    study: Study
    run: AnalysisRun
    stale: bool
    fit: Mapping[str, Any]

    @property
    def name(self) -> str:
        return "Subsystem not recorded" if self.subsystem == UNRECORDED else self.subsystem or WHOLE_LAMP

    @property
    def result(self) -> Mapping[str, Any]:
        return self.run.result or {}

    @property
    def life(self) -> Mapping[str, Mapping[str, float | None]]:
        return self.fit["life"]

    @property
    def use(self) -> dict[str, float]:
        return self.result["use"]

    @property
    def criterion(self) -> str:
        return self._criterion["label"] if self._criterion.get("quantity") else ""

    @property
    def is_lumen(self) -> bool:
        return self._criterion.get("quantity") == "maintenance"

    @property
    def _criterion(self) -> Mapping[str, Any]:
        return self.fit if "quantity" in self.fit else self.result["details"].get("criterion", {})

    def overlaps(self, other: "Part") -> bool:
        """Whether both speak for some of the same failures. One run's parts never do."""
        names, kinds = {self.subsystem.casefold(), other.subsystem.casefold()}, {self.kind, other.kind}
        return self.run != other.run and (len(names) == 1 or "" in names) and kinds != {Kind.GRADUAL, Kind.ABRUPT}


@dataclass(frozen=True)
class LeftOut:
    """`part` is None for a study that offers none."""

    study: Study
    reason: str
    part: Part | None = None


def obstacle(run: AnalysisRun | None) -> str | None:
    """Why a study's headline offers no part."""
    if run is None or run.result is None:
        return f"It has no lifetime. {run.error}" if run and run.error else "It has no lifetime yet."
    details = run.result["details"]
    if any(details.get("selection", {}).get(name) for name in ("mode", "without_mode")):
        return "Its headline leaves some failure modes out. Choose a headline that counts them all."
    points = set((details.get("cdf") or {}).get("estimate", [])) - {None}
    if len(points) < 2 and "least_location" not in details.get("at_use", {}):
        return "Its headline gives no life distribution. Choose a headline method that does."
    return None


def parts_of(study: Study, run: AnalysisRun, stale: bool) -> list[Part]:
    """The study's result as one part, or split: by what limits life, or by the subsystems if each has a fit."""
    assert run.result is not None
    details = run.result["details"]
    whole = {"life": run.result["life"], **{key: details.get(key) for key in ("distribution", "cdf", "at_use")}}
    if limits := details.get("limits"):
        kinds = [Kind.GRADUAL if limit["quantity"] else Kind.ABRUPT for limit in limits]
        return [Part(study.subsystem, kind, study, run, stale, each) for kind, each in zip(kinds, limits, strict=True)]
    if "criterion" in details:
        died = any(lamp.get("basis") == "died" for lamp in details.get("lamps", []))
        return [Part(study.subsystem, Kind.BOTH if died else Kind.GRADUAL, study, run, stale, whole)]
    named = details.get("selection", {}).get("subsystem") or study.subsystem
    split = details.get("subsystems", {}).get("parts", [])
    if named or not split or any(part["reason"] for part in split):
        return [Part(named, Kind.ABRUPT, study, run, stale, whole)]
    return [Part(part["name"], Kind.ABRUPT, study, run, stale, part) for part in split]


def choose(candidates: Sequence[Part]) -> tuple[list[Part], list[LeftOut]]:
    """Parts of which no two speak for the same failures, and those passed over."""
    chosen: list[Part] = []
    left_out = []
    for part in sorted(candidates, key=_precedence):
        rival = next((each for each in chosen if each.overlaps(part)), None)
        if rival is None:
            chosen.append(part)
            continue
        way_out = f"Archive {rival.study.code} to use this one instead."
        if not rival.subsystem and part.subsystem:
            way_out = f"To use both, name the subsystem on {rival.study.code}, or on its failures."
        covered = rival.subsystem or "the whole lamp"
        left_out.append(LeftOut(part.study, f"{rival.study.code} already speaks for {covered}. {way_out}", part))
    return sorted(chosen, key=lambda part: (part.name.casefold(), part.kind)), left_out


def _precedence(part: Part) -> tuple[Any, ...]:
    """Real data first, then a life in use, the widest cover, an estimate before a mere bound, and the shorter life."""
    b10 = part.life["B10"]
    life = (0, b10["estimate"]) if b10["estimate"] is not None else (1, -(b10["lower"] or 0))
    simulated = part.study.origin == Origin.SIMULATED
    return simulated, not part.use, bool(part.subsystem), part.kind != Kind.BOTH, life, part.study.pk
