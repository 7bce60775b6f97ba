from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from labtests.chambers.conflicts import objections_to_limits
from labtests.models.base import Record
from labtests.models.limits import in_order, optional_number, renamed, within_limits
from labtests.models.study import Study
from labtests.tables.columns import STRESSES, Column

MIN_C = renamed(STRESSES["ambient_c"], "min_c", "Lowest temperature")
MAX_C = renamed(STRESSES["ambient_c"], "max_c", "Highest temperature")
MIN_RH = renamed(STRESSES["rh_pct"], "min_rh_pct", "Lowest humidity")
MAX_RH = renamed(STRESSES["rh_pct"], "max_rh_pct", "Highest humidity")
TOLERANCE_C = Column("tolerance_c", "Temperature tolerance", "± °C", 0.01, 100)
TOLERANCE_RH = Column("tolerance_rh_pct", "Humidity tolerance", "± % RH", 0.01, 100)
SETTLING = Column("settling_min", "Settling time", "min", 0, 10_080)
LOG_GAP = Column("log_gap_min", "Longest wait for a sample", "min", 1, 10_080)
# What a log is judged by where its chamber does not say.
CLIMATE_DEFAULTS = {"tolerance_c": 2.0, "tolerance_rh_pct": 5.0, "settling_min": 60.0, "log_gap_min": 90.0}


def _defaulted(column: Column) -> "models.FloatField[float | None, float | None]":
    return optional_number(column, help_text=f"Left empty, it is {CLIMATE_DEFAULTS[column.name]:g}.")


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
    tolerance_c = _defaulted(TOLERANCE_C)
    tolerance_rh_pct = _defaulted(TOLERANCE_RH)
    settling_min = _defaulted(SETTLING)
    log_gap_min = _defaulted(LOG_GAP)

    # All of them: results go stale only where an excursion or a calibration changes, and those say so themselves.
    descriptive_fields = frozenset(
        {"name", "serial", "calibrated_on", "calibration_due", "notes", "capacity", *CLIMATE_DEFAULTS}
        | {column.name for column in (MIN_C, MAX_C, MIN_RH, MAX_RH)}
    )

    class Meta(Equipment.Meta):
        constraints = [
            *Equipment.Meta.constraints,
            *within_limits([MIN_C, MAX_C, MIN_RH, MAX_RH, TOLERANCE_C, TOLERANCE_RH, SETTLING, LOG_GAP]),
            in_order("min_c", "max_c", "The lowest temperature is above the highest."),
            in_order("min_rh_pct", "max_rh_pct", "The lowest humidity is above the highest."),
        ]

    @property
    def climate_rules(self) -> dict[str, float]:
        """The tolerances and times in force."""
        own = {name: value for name in CLIMATE_DEFAULTS if (value := getattr(self, name)) is not None}
        return CLIMATE_DEFAULTS | own

    def tolerance(self, quantity: str) -> float:
        return self.climate_rules["tolerance_c" if quantity == "temperature_c" else "tolerance_rh_pct"]

    def dependent_studies(self) -> list[Study]:
        """A new tolerance can change their excursions, and they have to be locked before the chamber is."""
        return list(Study.objects.filter(pk__in=self.bookings.values("study"))) if self.pk else []

    def fill_in(self) -> None:
        if self.pk:  # so that no booking slips in between the check of the limits and their saving
            lock_chambers([self.pk])

    def clean(self) -> None:
        super().clean()
        if self.pk:
            now = timezone.now()
            bookings = list(self.bookings.filter(ends_at__gt=now).select_related("study", "group"))
            if found := objections_to_limits(self, bookings, now):
                raise ValidationError(found)


def lock_chambers(keys: Iterable[int]) -> list[Chamber]:
    """The chambers as stored, held until the transaction ends. Lock studies first, or two writes can deadlock."""
    wanted = set(keys)
    chambers = list(Chamber.objects.select_for_update(no_key=True).filter(pk__in=wanted).order_by("pk"))
    if len(chambers) < len(wanted):
        raise ValidationError("Somebody else has just deleted this chamber.")
    return chambers


class Instrument(Equipment):
    """What a reading was taken with."""

    kind = models.CharField(max_length=100, blank=True, help_text="Such as integrating sphere or LCR meter.")
    measuring_range = models.CharField(max_length=200, blank=True, help_text="Such as 10 to 5000 lm.")
