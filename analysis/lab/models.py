import base64

from django.db import models

from labtests.models import Record


class Lab(Record):
    """The letterhead of every report. There is one row at most, which `analysis.lab.letterhead` writes."""

    # Always true, and unique.
    only = models.BooleanField(default=True, unique=True, editable=False)
    name = models.CharField(max_length=200, blank=True)
    address = models.TextField(max_length=500, blank=True)
    # A PNG drawn afresh from the pixels of the upload. The trail holds its hash.
    logo = models.BinaryField(blank=True, default=b"")
    logo_sha256 = models.CharField("logo (SHA-256)", max_length=64, blank=True)

    class Meta:
        constraints = [models.CheckConstraint(name="lab_is_the_only_one", condition=models.Q(only=True))]

    def __str__(self) -> str:
        return "The lab's letterhead"

    @classmethod
    def current(cls) -> "Lab":
        """Blank and unsaved until an admin has filled it in."""
        return cls.objects.first() or cls()

    @property
    def logo_uri(self) -> str:
        """For an <img> in a page that has to stand alone. Empty without a logo."""
        return f"data:image/png;base64,{base64.b64encode(self.logo).decode()}" if self.logo else ""
