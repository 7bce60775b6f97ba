from django.db import models

from labtests.models.base import Record
from labtests.models.limits import in_order, optional_number, renamed, within_limits
from labtests.tables.columns import STRESSES

MIN_C = renamed(STRESSES["ambient_c"], "min_c", "Lowest temperature")
MAX_C = renamed(STRESSES["ambient_c"], "max_c", "Highest temperature")
MIN_RH = renamed(STRESSES["rh_pct"], "min_rh_pct", "Lowest humidity")
MAX_RH = renamed(STRESSES["rh_pct"], "max_rh_pct", "Highest humidity")


class Equipment(Record):
    name = models.CharField(max_length=100, unique=True)
    serial = models.CharField(max_length=100, blank=True)
    calibrated_on = models.DateField("Last calibrated", null=True, blank=True)
    calibration_due = models.DateField(null=True, blank=True)
    notes = models.TextField(blank=True)

    class Meta:
        abstract = True
        ordering = ["name"]
        constraints = [
            in_order("calibrated_on", "calibration_due", "The next calibration cannot be due before the last one.")
        ]

    def __str__(self) -> str:
        return self.name


class Chamber(Equipment):
    """An oven, climate chamber or rack in which lamps age."""

    min_c = optional_number(MIN_C)
    max_c = optional_number(MAX_C)
    min_rh_pct = optional_number(MIN_RH)
    max_rh_pct = optional_number(MAX_RH)
    capacity = models.PositiveIntegerField("Capacity (lamps)", null=True, blank=True)

    class Meta(Equipment.Meta):
        constraints = [
            *Equipment.Meta.constraints,
            *within_limits([MIN_C, MAX_C, MIN_RH, MAX_RH]),
            in_order("min_c", "max_c", "The lowest temperature is above the highest."),
            in_order("min_rh_pct", "max_rh_pct", "The lowest humidity is above the highest."),
        ]


class Instrument(Equipment):
    """What a reading was taken with."""

    kind = models.CharField(max_length=100, blank=True, help_text="Such as integrating sphere or LCR meter.")
    measuring_range = models.CharField(max_length=200, blank=True, help_text="Such as 10 to 5000 lm.")
