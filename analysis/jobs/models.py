from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone

from analysis.models import PENDING, Fault, State
from labtests.models import Study
from labtests.models.limits import one_of


class Job(models.Model):
    """One piece of work of a registered kind. This row is the truth; the queue only wakes a worker."""

    kind = models.CharField(max_length=50)
    study = models.ForeignKey(Study, models.CASCADE, null=True, related_name="jobs")
    parameters = models.JSONField(default=dict)
    # A digest of all that the answer depends on. Who asks the same again is given this job.
    key = models.CharField(max_length=64, db_index=True)
    state = models.CharField(max_length=20, choices=State, default=State.QUEUED)
    progress = models.FloatField(default=0, help_text="The share done, from 0 to 1.")
    step = models.CharField(max_length=200, blank=True)
    result = models.JSONField(null=True)
    content = models.BinaryField(default=b"")
    file_name = models.CharField(max_length=255, blank=True)
    media_type = models.CharField(max_length=100, blank=True)
    error = models.TextField(blank=True)
    fault = models.CharField(max_length=10, choices=Fault, blank=True)
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    expires_at = models.DateTimeField(db_index=True, help_text="When the job and its answer are cleared away.")
    attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["state"], condition=Q(state__in=PENDING), name="job_pending")]
        constraints = [
            one_of("state", State),
            models.UniqueConstraint(fields=["key"], condition=Q(state__in=PENDING), name="job_one_pending_a_key"),
            models.CheckConstraint(
                name="job_answer_only_on_success",
                condition=Q(state=State.SUCCEEDED) | Q(result__isnull=True, file_name=""),
            ),
            models.CheckConstraint(name="job_failure_has_reason", condition=~Q(state=State.FAILED, error="")),
        ]

    def __str__(self) -> str:
        return f"Job {self.pk}"

    @property
    def pending(self) -> bool:
        return self.state in PENDING
