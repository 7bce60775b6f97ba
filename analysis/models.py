"""Runs, their stored input and sign-off, and each study's headline analysis."""

import hashlib
import zlib
from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from labtests.models import Record, Study
from labtests.models.limits import one_of
from labtests.tables.dataset import Dataset


class State(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Fault(models.TextChoices):
    DATA = "data", "The data cannot support an estimate"
    SYSTEM = "system", "LumenLab could not finish the run"


class ApprovalState(models.TextChoices):
    SUBMITTED = "submitted"
    APPROVED = "approved"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"


class SignOff(models.TextChoices):
    """Where a result stands. It follows from the run's latest approval and the study's data."""

    PROVISIONAL = "provisional"
    SUBMITTED = "submitted"
    APPROVED = "approved"
    REJECTED = "rejected"
    SUPERSEDED = "superseded"


PENDING = [State.QUEUED, State.RUNNING]


class RunInput(models.Model):
    """The exact tables that a run read. Runs on equal tables share one row."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    compressed = models.BinaryField()

    def __str__(self) -> str:
        return self.sha256

    @classmethod
    def store(cls, dataset: Dataset) -> "RunInput":
        text = dataset.to_json().encode()
        return cls.objects.get_or_create(
            sha256=hashlib.sha256(text).hexdigest(), defaults={"compressed": lambda: zlib.compress(text)}
        )[0]

    @property
    def text(self) -> str:
        """The JSON of which `sha256` is the hash."""
        return zlib.decompress(self.compressed).decode()


class AnalysisRun(models.Model):
    """One method on one study's data. This row is the truth; the queue only wakes a worker."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="runs")
    is_headline = models.BooleanField(default=False)
    method = models.CharField(max_length=50, blank=True, help_text="Empty until a headline run has chosen one.")
    options = models.JSONField(default=dict, help_text="As asked for; from the start of the run, all that it used.")
    state = models.CharField(max_length=20, choices=State, default=State.QUEUED)
    progress = models.FloatField(default=0, help_text="The share done, from 0 to 1.")
    step = models.CharField(max_length=200, blank=True)
    input = models.ForeignKey(RunInput, models.PROTECT, null=True, related_name="runs")
    data_version = models.PositiveBigIntegerField(null=True)
    software_version = models.CharField(max_length=50, blank=True)
    result = models.JSONField(null=True)
    # The few figures that lists show, so that they need not load whole results.
    digest = models.JSONField(default=dict)
    # Where the data supports no result: its curves, to be shown in the result's place.
    preview = models.JSONField(null=True)
    error = models.TextField(blank=True)
    fault = models.CharField(max_length=10, choices=Fault, blank=True)
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    # A worker writes only while this is the number that it drew, so one that was given up for dead can do no harm.
    attempts = models.PositiveSmallIntegerField(default=0)
    repeat_of = models.ForeignKey("self", models.RESTRICT, null=True, related_name="repeats")
    reproduced = models.BooleanField(null=True, help_text="Whether a repeat came to the same answer as its original.")

    class Meta:
        ordering = ["-id"]
        verbose_name = "run"
        indexes = [models.Index(fields=["state"], condition=Q(state__in=PENDING), name="run_pending")]
        constraints = [
            one_of("state", State),
            models.UniqueConstraint(
                fields=["study"], condition=Q(is_headline=True, state=State.QUEUED), name="run_one_queued_headline"
            ),
            models.CheckConstraint(
                name="run_result_only_on_success",
                condition=Q(state=State.SUCCEEDED, result__isnull=False)
                | (~Q(state=State.SUCCEEDED) & Q(result__isnull=True)),
            ),
            models.CheckConstraint(name="run_failure_has_reason", condition=~Q(state=State.FAILED, error="")),
        ]

    def __str__(self) -> str:
        return f"Run {self.pk}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.pk and Approval.objects.filter(run=self, state=ApprovalState.APPROVED).exists():
            raise ValidationError(f"{self} is approved, and stays as it is. Start another run.")
        super().save(*args, **kwargs)

    @property
    def approval(self) -> "Approval | None":
        """The latest submission. A list should prefetch `approvals`."""
        return next(iter(self.approvals.all()), None)

    @property
    def sign_off(self) -> SignOff | None:
        """None for a run without a result."""
        if self.state != State.SUCCEEDED:
            return None
        approval = self.approval
        if approval is None or approval.state == ApprovalState.WITHDRAWN:
            return SignOff.PROVISIONAL
        return SignOff.SUPERSEDED if approval.superseded else SignOff(approval.state)

    @property
    def pending(self) -> bool:
        return self.state in PENDING

    @property
    def stale(self) -> bool:
        """Whether the study's data has changed since this run read it."""
        return self.data_version not in (None, self.study.data_version)

    @property
    def seed(self) -> int | None:
        return self.options.get("seed")


class Headline(Record):
    """The analysis that stands for a study, and is run again whenever its data changes."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="headline")
    method = models.CharField(max_length=50, blank=True, help_text="Empty: the one that suits the study's design.")
    options = models.JSONField(default=dict, blank=True)
    # The newest headline run that has ended, with a result or with the reason for none.
    run = models.ForeignKey(AnalysisRun, models.SET_NULL, null=True, blank=True, editable=False, related_name="+")

    fixed_fields = frozenset({"study"})

    def __str__(self) -> str:
        return "Headline analysis"

    def owning_study(self) -> Study:
        return self.study

    def dependent_studies(self) -> Iterable[Study]:
        """None: another headline changes no data, so other runs stay fresh."""
        return []


class Judgement(models.Model):
    """A copy of the verdict on a study's headline, by which the dashboard ranks and filters. Pages judge afresh."""

    study = models.OneToOneField(Study, models.CASCADE, primary_key=True, related_name="judgement")
    outcome = models.CharField(max_length=20, blank=True, help_text="Empty where nothing is claimed.")
    has_life = models.BooleanField()

    def __str__(self) -> str:
        return self.outcome


class Approval(Record):
    """One submission of a run, and the decision on it. `analysis.runs.signoff` writes these."""

    run = models.ForeignKey(AnalysisRun, models.PROTECT, related_name="approvals")
    # Copies of the run's, as a constraint sees only one table.
    study = models.ForeignKey(Study, models.PROTECT, related_name="approvals")
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    state = models.CharField(max_length=20, choices=ApprovalState, default=ApprovalState.SUBMITTED)
    submitted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    submitted_at = models.DateTimeField(default=timezone.now)
    note = models.TextField(blank=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True, help_text="When it was approved, rejected or withdrawn.")
    comment = models.TextField(blank=True)
    replaced_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        constraints = [
            one_of("state", ApprovalState),
            models.UniqueConstraint(
                fields=["run"], condition=Q(state__in=["submitted", "approved"]), name="approval_one_open_a_run"
            ),
            models.UniqueConstraint(
                fields=["study"], condition=Q(state="approved", replaced_by=None), name="approval_one_latest_a_study"
            ),
            models.CheckConstraint(
                name="approval_by_a_second_person",
                condition=Q(decided_by=None)
                | (~Q(decided_by=F("submitted_by")) & (Q(requested_by=None) | ~Q(decided_by=F("requested_by")))),
            ),
            models.CheckConstraint(
                name="approval_decision_is_whole",
                condition=Q(state="submitted", decided_by=None, decided_at=None)
                | Q(state="withdrawn", decided_by=None, decided_at__isnull=False)
                | Q(
                    ~Q(comment=""),
                    state__in=["approved", "rejected"],
                    decided_by__isnull=False,
                    decided_at__isnull=False,
                ),
            ),
        ]

    def __str__(self) -> str:
        return f"Sign-off of run {self.run_id}"

    @property
    def superseded(self) -> bool:
        """Whether it was approved, and since then the data has changed or another run has been approved."""
        return self.state == ApprovalState.APPROVED and (self.replaced_by_id is not None or self.run.stale)

    def owning_study(self) -> Study:
        return self.study

    def dependent_studies(self) -> Iterable[Study]:
        return []
