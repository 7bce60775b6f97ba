"""One line a product: its claim, the best evidence on it, and the verdict."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Exists, OuterRef, Prefetch

from analysis.models import PENDING, AnalysisRun, Approval, Headline
from analysis.runs.signoff import approvals, latest_approved
from analysis.verdict import Claim, Outcome, Verdict, as_claimed, judge
from labtests.models import Lamp, Product, Study
from labtests.models.study import Origin, Status


@dataclass(frozen=True)
class Line:
    """A product with one of its studies. Either may be missing: an untested product, or a study of no product."""

    product: Product | None
    study: Study | None = None
    run: AnalysisRun | None = None
    stale: bool = False
    mixed: bool = False  # its lamps are in a study that is not about it alone
    approval: Approval | None = None  # the study's latest approved result, which need not be `run`

    @property
    def approved(self) -> "Line | None":
        """The line as the approved run has it, where that is another run."""
        if self.approval is None or self.approval.run == self.run:
            return None
        return Line(self.product, self.study, self.approval.run)

    @property
    def name(self) -> str:
        return str(self.product or self.study)

    @property
    def digest(self) -> dict[str, Any]:
        digest = self.run.digest if self.run else {}
        return as_claimed(digest, self.product.claim_maintenance_pct) if self.product else digest

    @property
    def life_name(self) -> str:
        """The life to show: the claimed one where results report it, else the median."""
        claimed = f"B{self.product.claim_failed_pct}" if self.product else ""
        return claimed if claimed in self.digest.get("life", {}) else "B50"

    @property
    def life_label(self) -> str:
        """Such as "L70B50", or "Overall B50"."""
        criterion = self.digest.get("criterion", "")
        return f"{criterion}{'' if criterion[-1:].isdigit() and ' ' not in criterion else ' '}{self.life_name}".strip()

    @property
    def life(self) -> dict[str, float | None] | None:
        return self.digest.get("life", {}).get(self.life_name)

    @property
    def claim_is_comparable(self) -> bool:
        """Whether the life shown is the very LxBy that is claimed."""
        return (
            self.product is not None and self.product.claim_label == f"{self.digest.get('criterion')}{self.life_name}"
        )

    @property
    def progress_pct(self) -> int | None:
        tested, planned = self.digest.get("tested_h"), self.digest.get("planned_h")
        return min(int(100 * tested / planned), 100) if tested is not None and planned else None

    @property
    def verdict(self) -> Verdict | None:
        """None where nothing is claimed."""
        if self.product is None or self.product.claim_hours is None:
            return None
        if self.study is None and self.mixed:
            return Verdict(Outcome.NOT_YET_SHOWN, "Some lamps are of this product, but no current study names it.")
        if self.study is None:
            return Verdict(Outcome.NOT_YET_SHOWN, "No study tests this product.")
        claim = Claim(self.product.claim_hours, self.product.claim_maintenance_pct, self.product.claim_failed_pct)
        verdict = judge(claim, self.digest, self.study.use)
        if self.study.subsystem and verdict.outcome == Outcome.SUPPORTED:  # one part can fail a product, not pass it
            reason = f"The claim holds for the {self.study.subsystem} alone. The system view adds the other parts."
            return Verdict(Outcome.NOT_YET_SHOWN, reason)
        return verdict


def lines() -> list[Line]:
    """Products first, each with its weightiest study; then the studies that name no product. Archived ones stay out.

    So does a product without a claim that appears only as lamps of another's or a mixed study, which stands for it.
    """
    updating = AnalysisRun.objects.filter(study=OuterRef("pk"), is_headline=True, state__in=PENDING)
    studies = list(Study.objects.exclude(status=Status.ARCHIVED).annotate(updating=Exists(updating)))
    runs = AnalysisRun.objects.filter(pk__in=Headline.objects.values("run")).defer("result", "preview", "options")
    run_of = {run.study_id: run for run in runs.prefetch_related(Prefetch("approvals", approvals()))}
    approval_of = {approval.study_id: approval for approval in latest_approved()}
    products = {product.pk: product for product in Product.objects.all()}
    candidates: dict[int, list[Line]] = {key: [] for key in products}
    loose = []
    for study in studies:
        run = run_of.get(study.pk)
        stale = study.updating or (run is not None and run.data_version not in (None, study.data_version))
        approval = approval_of.get(study.pk)
        if study.product_id in products:
            candidates[study.product_id].append(Line(products[study.product_id], study, run, stale, approval=approval))
        else:
            loose.append(Line(None, study, run, stale, approval=approval))
    among_others = set(Lamp.objects.exclude(product=None).order_by().values_list("product", flat=True).distinct())
    return [
        min(found, key=_weight, default=Line(products[key], mixed=key in among_others))
        for key, found in candidates.items()
        if found or key not in among_others or products[key].claim_hours is not None
    ] + loose


def _weight(line: Line) -> tuple[bool, int, bool, int]:
    """Real data before simulated, a contradiction before support, an estimate before none, then the newest."""
    outcome = line.verdict.outcome if line.verdict else Outcome.NOT_YET_SHOWN
    simulated = line.study is not None and line.study.origin == Origin.SIMULATED
    return simulated, list(Outcome).index(outcome), line.life is None, -(line.run.pk if line.run else 0)
