from django.conf import settings
from django.db import models

from labtests.models.base import Record
from labtests.models.study import Study


class Import(Record):
    """A file that was read into a study, kept as it arrived."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="imports")
    file_name = models.CharField(max_length=255)
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64, editable=False)
    counts = models.JSONField(default=dict, blank=True, help_text="How many records of each kind it added.")
    imported_at = models.DateTimeField(auto_now_add=True)
    imported_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")

    fixed_fields = frozenset({"study"})

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.file_name

    def owning_study(self) -> Study:
        return self.study
