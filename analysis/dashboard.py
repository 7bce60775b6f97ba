"""One line a product: its claim, the best evidence on it, and the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Case, Exists, F, OuterRef, Prefetch, Q, QuerySet, When

from analysis.advice.rule import Advice, advise
from analysis.models import PENDING, AnalysisRun, Approval
from analysis.runs.signoff import approvals, latest_approved, runs_that_are
from analysis.verdict import Claim, Outcome, Verdict, as_claimed, judge, judge_sequentially, with_repeated_looks
from labtests.models import Lamp, Product, Study
from labtests.models.study import Origin, Status

NO_CLAIM = "no-claim"
MAX_WORDS = 20


def is_under_way(study: Study) -> bool:
    """A simulated study fills with readings without being started."""
    return study.status == Status.RUNNING or (study.status == Status.PLANNED and study.origin == Origin.SIMULATED)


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
    def judged_life(self) -> dict[str, float | None] | None:
        """`life`, with the interval that the verdict goes by."""
        if not (self.life and self.run and self.product and "sequential" in self.digest):
            return self.life
        return as_claimed(with_repeated_looks(self.run.digest), self.product.claim_maintenance_pct)["life"][
            self.life_name
        ]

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
        if (claim := self._claim) is None:
            return None
        if self.study is None and self.mixed:
            return Verdict(Outcome.NOT_YET_SHOWN, "Some lamps are of this product, but no current study names it.")
        if self.study is None:
            return Verdict(Outcome.NOT_YET_SHOWN, "No study tests this product.")
        verdict = (judge_sequentially if self.sequential else judge)(claim, self.digest, self.study.use)
        if self.study.subsystem and verdict.outcome == Outcome.SUPPORTED:  # one part can fail a product, not pass it
            reason = f"The claim holds for the {self.study.subsystem} alone, and the system view adds the other parts."
            verdict = Verdict(Outcome.NOT_YET_SHOWN, reason)
        return verdict.on(self._basis) if self._basis and self.life else verdict

    @property
    def sequential(self) -> bool:
        """Whether the verdict allows for a look after every readout."""
        return "sequential" in self.digest or (self.study is not None and is_under_way(self.study))

    @cached_property
    def advice(self) -> Advice | None:
        """None unless there is a claim, and a test of it that can still go on."""
        claim, verdict = self._claim, self.verdict
        if not (claim and verdict and self.study and self.run and self.sequential) or self.study.is_closed:
            return None
        advice = advise(claim, self.digest, self.study.use, verdict)
        notes = [f"This rests on {self._basis}."] if self._basis else []
        if self.study.subsystem and advice.chance is not None:
            notes.append(f"Support would hold for the {self.study.subsystem} alone.")
        return replace(advice, reason=" ".join([advice.reason, *notes]))

    @property
    def _claim(self) -> Claim | None:
        if self.product is None or self.product.claim_hours is None:
            return None
        return Claim(self.product.claim_hours, self.product.claim_maintenance_pct, self.product.claim_failed_pct)

    @property
    def simulated(self) -> bool:
        return self.study is not None and self.study.origin == Origin.SIMULATED

    @property
    def standard(self) -> dict[str, Any] | None:
        """The TM-21 or TM-28 figure from the same data, or the rule that stands in its way."""
        return self.digest.get("standard")

    @property
    def _basis(self) -> str:
        """What a reader must know about the data before taking the verdict at its word."""
        data = "simulated data" if self.simulated else "data"
        if self.run and self.study and self.run.data_version not in (None, self.study.data_version):
            return f"{data} that has since changed"
        return data if self.simulated else ""


class Key(NamedTuple):
    """Stands for a line, so that a lab's lines can be counted and paged without being loaded."""

    product: int | None
    study: int | None
    outcome: str  # empty where nothing is claimed
    origin: str | None


@dataclass(frozen=True)
class Filters:
    """An empty one lets everything through. `status` and `sign_off` are those of the study that a line shows."""

    q: str = ""
    verdict: str = ""
    status: str = ""
    sign_off: str = ""
    maker: str = ""


def current_studies() -> QuerySet[Study]:
    """Weightiest first: real data before simulated, a contradiction before support, an estimate before none, newest."""
    return Study.objects.exclude(status=Status.ARCHIVED).order_by(
        Case(When(origin=Origin.SIMULATED, then=1), default=0),
        Case(
            *(When(judgement__outcome=each, then=rank) for rank, each in enumerate(Outcome)), default=len(Outcome) - 1
        ),
        Case(When(judgement__has_life=True, then=0), default=1),
        F("headline__run_id").desc(nulls_last=True),
        "code",
    )


def keys(filters: Filters | None = None) -> list[Key]:
    """Products first, each with its weightiest study; then the studies that name no product. Archived ones stay out.

    So does a product without a claim that appears only as lamps of another's or a mixed study, which stands for it.
    """
    filters = filters or Filters()
    own = current_studies().filter(product=OuterRef("pk"))
    products = Product.objects.filter(Q(claim_hours__isnull=False) | Exists(own) | ~_has_lamps())
    studies = Study.objects.exclude(status=Status.ARCHIVED)
    if filters.status:
        studies = studies.filter(status=filters.status)
    if filters.sign_off:
        studies = studies.filter(headline__run__in=runs_that_are(AnalysisRun.objects.all(), filters.sign_off))
    if filters.maker:
        products, studies = products.filter(maker=filters.maker), studies.filter(product__maker=filters.maker)
    for word in filters.q.split()[:MAX_WORDS]:
        named = Q(code__icontains=word) | Q(title__icontains=word)
        products = products.filter(Q(maker__icontains=word) | Q(model__icontains=word) | Exists(own.filter(named)))
        studies = studies.filter(named | Q(product__isnull=False))
    # One ranking for the whole lab: a subquery for each product would cost products times studies.
    leading = {product: study for study, product in current_studies().reverse().values_list("pk", "product")}
    rows = {row[0]: row for row in studies.values_list("pk", "product", "judgement__outcome", "origin")}
    found = []
    for product, claim_hours in products.values_list("pk", "claim_hours"):
        study = leading.get(product)
        if study in rows or not (filters.status or filters.sign_off):
            outcome, origin = rows[study][2:] if study in rows else (None, None)
            found.append(Key(product, study, "" if claim_hours is None else outcome or Outcome.NOT_YET_SHOWN, origin))
    found += [Key(None, study, "", origin) for study, product, _, origin in rows.values() if product is None]
    return [key for key in found if filters.verdict in ("", key.outcome or NO_CLAIM)]


def lines(wanted: Sequence[Key] | None = None) -> list[Line]:
    """The lines of some keys, or of the whole lab."""
    wanted = keys() if wanted is None else wanted
    studies = Study.objects.filter(pk__in=[key.study for key in wanted if key.study])
    tested = {line.study.pk: line for line in study_lines(studies) if line.study}
    products = Product.objects.filter(pk__in=[key.product for key in wanted if not key.study])
    untested = {product.pk: Line(product, mixed=product.mixed) for product in products.annotate(mixed=_has_lamps())}
    found = (tested.get(key.study) if key.study else untested.get(key.product or 0) for key in wanted)
    return [line for line in found if line]


def product_lines(product: Product) -> list[Line]:
    """A line for each of its studies, the one that gives the verdict first."""
    found = study_lines(current_studies().filter(product=product))
    return found or [Line(product, mixed=Lamp.objects.filter(product=product).exists())]


def study_lines(studies: QuerySet[Study]) -> list[Line]:
    updating = AnalysisRun.objects.filter(study=OuterRef("pk"), is_headline=True, state__in=PENDING)
    listed = list(studies.select_related("product").annotate(updating=Exists(updating), run=F("headline__run")))
    runs = AnalysisRun.objects.filter(pk__in=[study.run for study in listed]).defer("result", "preview", "options")
    run_of = {run.study_id: run for run in runs.prefetch_related(Prefetch("approvals", approvals()))}
    approval_of = {approval.study_id: approval for approval in latest_approved().filter(study__in=listed)}
    found = []
    for study in listed:
        run = run_of.get(study.pk)
        stale = study.updating or (run is not None and run.data_version not in (None, study.data_version))
        found.append(Line(study.product, study, run, stale, approval=approval_of.get(study.pk)))
    return found


def _has_lamps() -> Exists:
    return Exists(Lamp.objects.filter(product=OuterRef("pk")))
