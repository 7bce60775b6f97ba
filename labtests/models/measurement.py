from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from labtests.models.base import Record
from labtests.models.limits import amount, any_number, number, optional_number, within_limits
from labtests.models.study import Study

HOURS = amount("hours", "Hours under test", "h")
CYCLES = amount("cycles", "Switching cycles")
WARM_UP = amount("warm_up_min", "Warm-up time", "min")
VALUE = any_number("value", "Value")
MAX_REPLICATES = 1000
DUPLICATE = "This lamp already has this reading. Correct that one, or enter this as another replicate."


class MeasurementPoint(Record):
    """One raw value of one quantity of one lamp."""

    lamp = models.ForeignKey("Lamp", models.PROTECT, related_name="measurements")
    quantity = models.ForeignKey("Quantity", models.PROTECT, related_name="+", db_index=False)
    hours = optional_number(HOURS)
    cycles = optional_number(CYCLES)
    replicate = models.PositiveSmallIntegerField(
        default=1, validators=[MinValueValidator(1), MaxValueValidator(MAX_REPLICATES)]
    )
    value = number(VALUE)
    warm_up_min = optional_number(WARM_UP)
    measured_at = models.DateTimeField(null=True, blank=True, help_text="When it was taken, where that is known.")
    entered_at = models.DateTimeField(default=timezone.now, editable=False)
    entered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        editable=False,
        related_name="+",
        db_index=False,
    )
    instrument = models.ForeignKey(
        "Instrument", models.PROTECT, null=True, blank=True, related_name="measurements", db_index=False
    )
    source_import = models.ForeignKey(
        "Import", models.PROTECT, null=True, blank=True, editable=False, related_name="measurements"
    )
    excluded = models.BooleanField(default=False, help_text="Kept on record, but left out of analyses.")
    exclusion_reason = models.CharField(max_length=500, blank=True)

    descriptive_fields = frozenset({"warm_up_min", "measured_at", "instrument", "exclusion_reason"})
    fixed_fields = frozenset({"lamp", "quantity"})
    observed = True

    class Meta:
        ordering = ["id"]
        verbose_name = "reading"
        indexes = [
            models.Index(fields=["id"], condition=Q(excluded=True), name="reading_excluded"),
            models.Index(fields=["entered_at"], name="reading_by_entry"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["lamp", "quantity", "hours", "replicate"],
                name="reading_unique_by_hours",
                violation_error_message=DUPLICATE,
            ),
            models.UniqueConstraint(
                fields=["lamp", "quantity", "cycles", "replicate"],
                condition=Q(hours=None),
                name="reading_unique_by_cycles",
                violation_error_message=DUPLICATE,
            ),
            models.CheckConstraint(name="reading_has_time", condition=Q(hours__isnull=False) | Q(cycles__isnull=False)),
            models.CheckConstraint(name="reading_replicate_limits", condition=Q(replicate__range=(1, MAX_REPLICATES))),
            models.CheckConstraint(
                name="reading_exclusion_has_reason", condition=Q(excluded=False) | ~Q(exclusion_reason="")
            ),
            *within_limits([HOURS, CYCLES, VALUE, WARM_UP]),
        ]

    def __str__(self) -> str:
        return f"{self.lamp}, {self.quantity.name} at {self.time_label}"

    @property
    def time_label(self) -> str:
        return f"{self.cycles:.12g} cycles" if self.hours is None else f"{self.hours:.12g} h"

    def owning_study(self) -> Study:
        return self.lamp.study

    def clean(self) -> None:
        problems = {}
        if self.hours is None and self.cycles is None:
            problems["hours"] = "Give the lamp's hours under test, its switching cycles, or both."
        if self.excluded and not self.exclusion_reason.strip():
            problems["exclusion_reason"] = "Say why the reading is excluded."
        # An excluded value is on record precisely because it is wrong.
        judged = self.quantity_id is not None and self.value is not None and not self.excluded
        if judged and (objection := self.quantity.column.objection(self.value)):
            problems["value"] = objection
        if problems:
            raise ValidationError(problems)
