from django.conf import settings
from django.db import models

from labtests.models.base import Record
from labtests.models.study import Study


class Clearance(Record):
    """Somebody looked at a flag on Today and let the reading stand. Results keep their own warnings."""

    key = models.CharField(max_length=200, unique=True)
    study = models.ForeignKey(Study, models.CASCADE, null=True, blank=True, related_name="clearances")
    title = models.TextField()
    note = models.TextField(help_text="What was checked, and why the reading stands.")
    cleared_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    cleared_at = models.DateTimeField(auto_now_add=True)

    descriptive_fields = frozenset({"key", "study", "title", "note", "cleared_by", "cleared_at"})

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Cleared: {self.title}"

    def owning_study(self) -> Study | None:
        return self.study


class StudySummary(models.Model):
    """What Today needs of a study's readings at one `data_version`. Deleting it loses nothing."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="+")
    data_version = models.PositiveBigIntegerField()
    last_checks = models.JSONField(default=list)
    flags = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"{self.study} at version {self.data_version}"
