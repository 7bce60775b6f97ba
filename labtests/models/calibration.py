from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q

from labtests.models.base import Record
from labtests.models.equipment import Chamber, Instrument
from labtests.models.limits import in_order, one_of


class AsFound(models.TextChoices):
    PASSED = "passed", "Passed"
    FAILED = "failed", "Failed"
    NOT_RECORDED = "not-recorded", "Not recorded"


def unless_evidence(collector: Any, field: Any, checks: Any, using: str) -> None:
    """Bare dates go with their equipment, whose history has them. A finding or a certificate keeps it from deletion."""
    rule = models.PROTECT if any(check.has_evidence for check in checks) else models.CASCADE
    rule(collector, field, checks, using)


class Calibration(Record):
    """One check of an instrument or a chamber. The latest gives the equipment its two calibration dates."""

    instrument = models.ForeignKey(Instrument, unless_evidence, null=True, blank=True, related_name="calibrations")
    chamber = models.ForeignKey(Chamber, unless_evidence, null=True, blank=True, related_name="calibrations")
    # Equipment may have a due date alone, so its record may too.
    calibrated_on = models.DateField(null=True, blank=True)
    valid_until = models.DateField(
        null=True,
        blank=True,
        help_text="The last valid day. Left empty, a pass never runs out, and a failure stands until the next check.",
    )
    as_found = models.CharField(
        max_length=20,
        choices=AsFound,
        default=AsFound.NOT_RECORDED,
        help_text="Before any adjustment. A failure casts doubt on all use since the previous calibration.",
    )
    performed_by = models.CharField(max_length=200, blank=True, help_text="The person or the calibration laboratory.")
    certificate = models.CharField("Certificate number", max_length=100, blank=True)
    notes = models.TextField(blank=True)

    fixed_fields = frozenset({"instrument", "chamber"})
    observed = True

    class Meta:
        ordering = [F("calibrated_on").desc(nulls_last=True), "-id"]
        constraints = [
            models.CheckConstraint(
                name="calibration_of_one_thing",
                condition=Q(instrument__isnull=True, chamber__isnull=False)
                | Q(instrument__isnull=False, chamber__isnull=True),
                violation_error_message="Name either an instrument or a chamber.",
            ),
            models.CheckConstraint(
                name="calibration_has_date",
                condition=Q(calibrated_on__isnull=False) | Q(valid_until__isnull=False, as_found=AsFound.NOT_RECORDED),
            ),
            in_order("calibrated_on", "valid_until", "A calibration cannot run out before the day it was made."),
            one_of("as_found", AsFound),
        ]

    def __str__(self) -> str:
        day = f" on {self.calibrated_on}" if self.calibrated_on else ""
        return f"Calibration of {self.instrument or self.chamber}{day}"

    @property
    def equipment(self) -> Instrument | Chamber:
        equipment = self.instrument or self.chamber
        if equipment is None:
            raise ValidationError("Name either an instrument or a chamber.")
        return equipment

    @property
    def has_evidence(self) -> bool:
        return self.as_found != AsFound.NOT_RECORDED or bool(self.certificate or self.performed_by or self.notes)

    def clean(self) -> None:
        if self.calibrated_on is None and (self.valid_until is None or self.as_found != AsFound.NOT_RECORDED):
            raise ValidationError({"calibrated_on": "Give the day of the calibration."})
