from collections.abc import Iterable

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models

from labtests.models.base import Record
from labtests.models.study import Study


class Attachment(Record):
    """A photo or PDF of a lamp or of its failure, kept as it arrived. `labtests.attachments` makes one from a file."""

    lamp = models.ForeignKey("Lamp", models.PROTECT, related_name="attachments")
    # A photo stays with its lamp when a mistaken failure is deleted.
    failure = models.ForeignKey("Failure", models.SET_NULL, null=True, blank=True, related_name="attachments")
    caption = models.CharField(max_length=500, blank=True)
    file_name = models.CharField(max_length=255)
    media_type = models.CharField(max_length=50, help_text="Told from the content, never from the name.")
    size_bytes = models.PositiveIntegerField()
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64, editable=False)
    # A JPEG drawn afresh from the pixels: all that a browser is ever given to show. Empty for a PDF.
    preview = models.BinaryField(blank=True, default=b"")
    added_at = models.DateTimeField(auto_now_add=True)
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")

    fixed_fields = frozenset({"lamp", "file_name", "media_type", "size_bytes"})

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["lamp", "sha256"],
                name="attachment_unique",
                violation_error_message="This lamp already has this very file.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.lamp}, {self.file_name}"

    @property
    def is_image(self) -> bool:
        return self.media_type.startswith("image/")

    def owning_study(self) -> Study:
        return self.lamp.study

    def dependent_studies(self) -> Iterable[Study]:
        return []  # no analysis reads it

    def clean(self) -> None:
        if self.failure and self.failure.lamp_id != self.lamp_id:
            raise ValidationError({"failure": "This failure is another lamp's."})
