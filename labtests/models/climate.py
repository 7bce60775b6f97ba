from django.conf import settings
from django.db import models
from django.db.models import Q

from labtests.chambers import wording
from labtests.models.base import Record
from labtests.models.booking import TEMPERATURE, Booking
from labtests.models.equipment import Chamber
from labtests.models.limits import in_order, one_of
from labtests.tables.columns import STRESSES

LOGGED = {"temperature_c": TEMPERATURE, "rh_pct": STRESSES["rh_pct"]}


class Logged(models.TextChoices):
    TEMPERATURE = "temperature_c", "Temperature"
    HUMIDITY = "rh_pct", "Humidity"


class Departure(models.TextChoices):
    HIGH = "high"
    LOW = "low"
    GAP = "gap"


class ClimateLog(Record):
    """One batch of a chamber's samples: a file, or a request."""

    chamber = models.ForeignKey(Chamber, models.PROTECT, related_name="climate_logs")
    file_name = models.CharField(max_length=200, blank=True)
    first_at = models.DateTimeField("First sample")
    last_at = models.DateTimeField("Last sample")
    added = models.PositiveIntegerField("Values added")
    repeated = models.PositiveIntegerField("Values already stored")
    notes = models.TextField(blank=True, help_text="How the file was read.")

    observed = True

    class Meta:
        ordering = ["-id"]
        constraints = [in_order("first_at", "last_at", "The first sample is after the last.")]

    def __str__(self) -> str:
        return f"{self.file_name or 'Climate log'} of {self.chamber}"


class ClimateSample(models.Model):
    """One logged value. Its log stands for it in the history."""

    chamber = models.ForeignKey(Chamber, models.PROTECT, related_name="climate_samples", db_index=False)
    log = models.ForeignKey(ClimateLog, models.CASCADE, related_name="samples")
    quantity = models.CharField(max_length=20, choices=Logged)
    at = models.DateTimeField()
    value = models.FloatField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["chamber", "quantity", "at"], name="climatesample_unique"),
            models.CheckConstraint(
                name="climatesample_value_limits",
                condition=Q(
                    *(Q(quantity=name, value__range=(each.minimum, each.maximum)) for name, each in LOGGED.items()),
                    _connector=Q.OR,
                ),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.value:g} {LOGGED[self.quantity].unit} on {wording.moment(self.at)}"


class Excursion(models.Model):
    """A spell of a study's booking in which the log left the tolerance, or fell silent.

    It follows from the log and the booking, and `labtests.chambers.excursions` keeps it so.
    """

    booking = models.ForeignKey(Booking, models.CASCADE, related_name="excursions")
    quantity = models.CharField(max_length=20, choices=Logged)
    kind = models.CharField(max_length=10, choices=Departure)
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    duration_h = models.FloatField(help_text="The time outside the tolerance, or without a sample.")
    extreme = models.FloatField(null=True, help_text="The value furthest out. A gap has none.")
    limit = models.FloatField(null=True, help_text="The edge of the tolerance that was passed.")
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["-starts_at", "-id"]
        constraints = [
            one_of("quantity", Logged),
            one_of("kind", Departure),
            in_order("starts_at", "ends_at", "An excursion cannot end before it starts."),
        ]

    def __str__(self) -> str:
        return f"{self.booking.chamber}: {self.summary}, from {wording.moment(self.starts_at)}"

    @property
    def summary(self) -> str:
        what, lasting = self.get_quantity_display().lower(), wording.duration(self.duration_h)
        if self.kind == Departure.GAP:
            return f"no {what} logged for {lasting}"
        side, reaching = ("above", "up to") if self.kind == Departure.HIGH else ("below", "down to")
        unit = LOGGED[self.quantity].unit
        spell = f"for {lasting}" if self.duration_h else "in one sample"
        return f"{what} {side} {self.limit:g} {unit} {spell}, {reaching} {self.extreme:.4g} {unit}"
