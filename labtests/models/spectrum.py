from collections.abc import Iterable

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q

from labtests.models.base import Record
from labtests.models.limits import optional_number, within_limits
from labtests.models.measurement import CYCLES, HOURS, MAX_REPLICATES, MeasurementPoint
from labtests.models.study import Study
from labtests.spectra.curve import UNIT_LABELS

UNITS = [(unit.value, label) for unit, label in UNIT_LABELS.items()]


class Spectrum(Record):
    """A spectrometer's file of one lamp at one readout, kept as it arrived."""

    lamp = models.ForeignKey("Lamp", models.PROTECT, related_name="spectra")
    hours = optional_number(HOURS)
    cycles = optional_number(CYCLES)
    replicate = models.PositiveSmallIntegerField(
        default=1, validators=[MinValueValidator(1), MaxValueValidator(MAX_REPLICATES)]
    )
    instrument = models.ForeignKey("Instrument", models.PROTECT, null=True, blank=True, related_name="spectra")
    file_name = models.CharField(max_length=255)
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64, editable=False)
    file_format = models.CharField(max_length=30)
    unit = models.CharField(max_length=20, choices=UNITS)
    # For charts: little-endian doubles at each nanometre from 360 to 780, NaN where it was not measured.
    curve = models.BinaryField()
    derived = models.JSONField(default=dict, blank=True, help_text="The values that it gave, by quantity.")
    left_out = models.JSONField(default=dict, blank=True, help_text="Why it gave no value, by quantity.")
    clashes = models.JSONField(
        default=dict, blank=True, help_text="The readings that were on record already, and were kept, by quantity."
    )
    notes = models.JSONField(default=list, blank=True, help_text="What to check.")
    readings = models.ManyToManyField(MeasurementPoint, blank=True, related_name="spectra")
    added_at = models.DateTimeField(auto_now_add=True)
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")

    fixed_fields = frozenset({"lamp", "hours", "cycles", "replicate", "unit"})
    observed = True

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "spectra"
        constraints = [
            models.UniqueConstraint(fields=["lamp", "hours", "replicate"], name="spectrum_unique_by_hours"),
            models.UniqueConstraint(
                fields=["lamp", "cycles", "replicate"], condition=Q(hours=None), name="spectrum_unique_by_cycles"
            ),
            models.CheckConstraint(
                name="spectrum_time_known", condition=Q(hours__isnull=False) | Q(cycles__isnull=False)
            ),
            models.CheckConstraint(name="spectrum_unit_known", condition=Q(unit__in=[unit for unit, _ in UNITS])),
            *within_limits([HOURS, CYCLES]),
        ]

    def __str__(self) -> str:
        return f"{self.lamp}, spectrum at {self.time_label}"

    @property
    def time_label(self) -> str:
        time = f"{self.cycles:.12g} cycles" if self.hours is None else f"{self.hours:.12g} h"
        return time if self.replicate == 1 else f"{time}, replicate {self.replicate}"

    def owning_study(self) -> Study:
        return self.lamp.study

    def dependent_studies(self) -> Iterable[Study]:
        return []  # analyses read its readings, which announce themselves

    def clean(self) -> None:
        if self.hours is None and self.cycles is None:
            raise ValidationError({"hours": "Give the lamp's hours under test, its switching cycles, or both."})


class PendingSpectrum(models.Model):
    """A file that waits for its preview to be saved. It is no record yet."""

    batch = models.UUIDField(db_index=True)
    study = models.ForeignKey(Study, models.CASCADE, related_name="+")
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    uploaded_at = models.DateTimeField(auto_now_add=True)
    file_name = models.CharField(max_length=255)
    content = models.BinaryField()
    choices = models.JSONField(default=dict, help_text="What was chosen with the upload.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.file_name
