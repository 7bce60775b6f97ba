from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone

from labtests.models.base import Record
from labtests.models.limits import one_of
from labtests.models.study import Study


class Import(Record):
    """A file that was read into a study, kept as it arrived, also after an undo."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="imports")
    file_name = models.CharField(max_length=255)
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64, editable=False)
    options = models.JSONField(default=dict, blank=True, help_text="How the file was read.")
    counts = models.JSONField(default=dict, blank=True, help_text="How many records of each kind it added.")
    warnings = models.JSONField(default=list, blank=True, help_text="What to check, each with a code and a message.")
    # What an undo needs: see labtests.imports.journal.
    journal = models.JSONField(default=dict, blank=True, editable=False)
    imported_at = models.DateTimeField(auto_now_add=True)
    imported_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    undone_at = models.DateTimeField(null=True, blank=True)
    undone_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    undo_reason = models.TextField(blank=True)

    fixed_fields = frozenset({"study"})

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(name="import_undo_has_reason", condition=Q(undone_at=None) | ~Q(undo_reason=""))
        ]

    def __str__(self) -> str:
        return self.file_name

    def owning_study(self) -> Study:
        return self.study


class JobTask(models.TextChoices):
    PREVIEW = "preview"
    IMPORT = "import"
    UNDO = "undo"


class JobState(models.TextChoices):
    STAGED = "staged"
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"


class ImportJob(models.Model):
    """A file on its way into a study, or a large import on its way out. It is no lab record, and is cleared in time.

    `state` is that of the latest `task`: a file is previewed any number of times, and then imported.
    """

    # Empty until the study that the file is to create exists.
    study = models.ForeignKey(Study, models.CASCADE, null=True, related_name="import_jobs")
    file_name = models.CharField(max_length=255)
    content = models.BinaryField()
    large = models.BooleanField(default=False, help_text="Whether a worker does its tasks.")
    options = models.JSONField(default=dict)
    choices = models.JSONField(default=dict)
    new_study = models.JSONField(default=dict)
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    requested_at = models.DateTimeField(default=timezone.now)
    task = models.CharField(max_length=10, choices=JobTask, default=JobTask.PREVIEW)
    state = models.CharField(max_length=10, choices=JobState, default=JobState.STAGED)
    # Each claim raises `turn`, by which a worker knows that the job is still its own; `attempts` counts for one task.
    turn = models.PositiveIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    heartbeat_at = models.DateTimeField(null=True)
    progress = models.FloatField(default=0)
    step = models.CharField(max_length=200, blank=True)
    report = models.JSONField(null=True)
    problems = models.JSONField(default=list, help_text="Why it failed: the first, each with row, column and message.")
    problem_count = models.PositiveIntegerField(default=0)
    source = models.ForeignKey(Import, models.CASCADE, null=True, related_name="jobs")

    class Meta:
        ordering = ["-id"]
        constraints = [one_of("task", JobTask), one_of("state", JobState)]

    def __str__(self) -> str:
        return self.file_name

    @property
    def pending(self) -> bool:
        return self.state in (JobState.QUEUED, JobState.RUNNING)

    @property
    def imported(self) -> bool:
        return self.task == JobTask.IMPORT and self.state == JobState.SUCCEEDED


class SavedMapping(Record):
    """How to read the files that one instrument or customer sends."""

    name = models.CharField(max_length=100, unique=True)
    headers = models.JSONField(help_text="The headers of the file that it was made for.")
    options = models.JSONField(blank=True, help_text="How to read such a file.")

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name
