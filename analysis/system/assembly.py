"""Puts a product's system together."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from django.db.models import Exists, OuterRef

from analysis.methods.result import B_LIVES, Caution
from analysis.models import PENDING, AnalysisRun, Headline
from analysis.system import checks
from analysis.system.lives import hazard_shares, in_series
from analysis.system.parts import Kind, LeftOut, Part, choose, obstacle, parts_of
from labtests.models import Product
from labtests.models.study import Status


@dataclass(frozen=True)
class Weakest:
    """`share` is the subsystem's part in the failures up to the system's B10."""

    subsystem: str
    share: float


@dataclass(frozen=True)
class System:
    """Each of the three lives is a `life` and a `cdf`, or None. With an `error`, all are None."""

    product: Product
    parts: list[Part]
    left_out: list[LeftOut]
    stale: bool
    error: str | None = None
    time_unit: str | None = None
    confidence: float | None = None
    use: dict[str, float] = field(default_factory=dict)
    criterion: str = ""
    gradual: dict[str, Any] | None = None
    abrupt: dict[str, Any] | None = None
    combined: dict[str, Any] | None = None
    weakest: Weakest | None = None
    warnings: list[Caution] = field(default_factory=list)


def system_of(product: Product) -> System:
    system = _gathered(product)
    parts = system.parts
    if error := checks.refusal(parts):
        return replace(system, error=error)
    claimed = {f"B{product.claim_failed_pct}": product.claim_failed_pct / 100}
    shares = dict(sorted((B_LIVES | claimed).items(), key=lambda item: item[1]))

    def of_kind(kind: Kind) -> dict[str, Any] | None:
        own = [part for part in parts if part.kind == kind]
        return in_series(own, shares) if own and all(part.kind != Kind.BOTH for part in parts) else None

    combined = in_series(parts, shares)
    b10 = combined["life"]["B10"]["estimate"]
    return replace(
        system,
        time_unit=parts[0].result["time_unit"],
        confidence=parts[0].result["confidence"],
        use={name: value for part in parts for name, value in part.use.items()},
        criterion=" or ".join(sorted({part.criterion for part in parts} - {""})),
        gradual=of_kind(Kind.GRADUAL),
        abrupt=of_kind(Kind.ABRUPT),
        combined=combined,
        weakest=_weakest(parts, b10) if b10 else None,
        warnings=list(checks.cautions(parts, system.left_out, b10)),
    )


def _gathered(product: Product) -> System:
    updating = AnalysisRun.objects.filter(study=OuterRef("pk"), is_headline=True, state__in=PENDING)
    studies = list(product.studies.exclude(status=Status.ARCHIVED).annotate(updating=Exists(updating)))
    headlines = Headline.objects.filter(study__product=product).values("run")
    run_of = {run.study_id: run for run in AnalysisRun.objects.filter(pk__in=headlines).defer("preview")}
    candidates, unusable, any_stale = [], [], False
    for study in studies:
        run = run_of.get(study.pk)
        stale = study.updating or (run is not None and run.data_version not in (None, study.data_version))
        any_stale = any_stale or stale
        if reason := obstacle(run):
            unusable.append(LeftOut(study, reason))
        elif run:
            candidates += parts_of(study, run, stale)
    parts, passed_over = choose(candidates)
    return System(product, parts, passed_over + unusable, any_stale)


def _weakest(parts: list[Part], time: float) -> Weakest | None:
    """A subsystem's gradual and abrupt parts count together. None where nothing tells subsystems apart."""
    if not any(part.subsystem for part in parts):
        return None
    names = {part.name.casefold(): part.name for part in parts}
    totals: dict[str, float] = defaultdict(float)
    for part, share in zip(parts, hazard_shares(parts, time), strict=True):
        totals[names[part.name.casefold()]] += share
    return Weakest(*max(totals.items(), key=lambda item: item[1]))
