from datetime import UTC, datetime

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import F, Q

from labtests.chambers import conflicts, wording
from labtests.models.base import Record
from labtests.models.equipment import Chamber, lock_chambers
from labtests.models.limits import in_order, optional_number, renamed, within_limits
from labtests.models.study import Study
from labtests.tables.columns import STAGE_SETTINGS, STRESSES

TEMPERATURE = renamed(STRESSES["ambient_c"], "temperature_c", "Temperature")
SETTINGS = (TEMPERATURE, STRESSES["rh_pct"], STAGE_SETTINGS["cycle_min_c"], STAGE_SETTINGS["cycle_max_c"])
MAX_LAMPS = 1_000_000
_CLAIM = ("chamber_id", "starts_at", "ends_at", "lamps", *(column.name for column in SETTINGS))


def plausible_time(at: datetime) -> None:
    if not datetime(1990, 1, 1, tzinfo=UTC) <= at < datetime(2100, 1, 1, tzinfo=UTC):
        raise ValidationError("Give a time between the years 1990 and 2099.")


class Booking(Record):
    """A chamber held for a study at set conditions. Without a study it is maintenance, and shares with nothing."""

    chamber = models.ForeignKey(Chamber, models.PROTECT, related_name="bookings")
    study = models.ForeignKey(Study, models.CASCADE, null=True, blank=True, related_name="bookings")
    group = models.ForeignKey("Group", models.SET_NULL, null=True, blank=True, related_name="bookings")
    stage = models.ForeignKey("Stage", models.SET_NULL, null=True, blank=True, related_name="bookings")
    starts_at = models.DateTimeField("Start", validators=[plausible_time])
    ends_at = models.DateTimeField("End", validators=[plausible_time])
    lamps = models.PositiveIntegerField(default=0, validators=[MaxValueValidator(MAX_LAMPS)])
    temperature_c = optional_number(TEMPERATURE, help_text="The chamber's set point.")
    rh_pct = optional_number(STRESSES["rh_pct"], help_text="Empty where humidity is not controlled.")
    cycle_min_c = optional_number(STAGE_SETTINGS["cycle_min_c"])
    cycle_max_c = optional_number(STAGE_SETTINGS["cycle_max_c"])
    purpose = models.CharField(max_length=200, blank=True, help_text="Such as a yearly service.")

    descriptive_fields = frozenset({"chamber", "study", "group", "stage", "purpose", *_CLAIM})
    fixed_fields = frozenset({"study"})

    class Meta:
        ordering = ["starts_at", "id"]
        indexes = [models.Index(fields=["chamber", "ends_at"], name="booking_by_end")]
        constraints = [
            models.CheckConstraint(
                name="booking_starts_at_before_ends_at",
                condition=Q(starts_at__lt=F("ends_at")),
                violation_error_message="A booking has to end after it starts.",
            ),
            in_order("cycle_min_c", "cycle_max_c", "The thermal cycle's coldest point is above its hottest."),
            *within_limits(SETTINGS),
        ]

    def __str__(self) -> str:
        return f"{self.chamber} for {self.title}"

    @property
    def title(self) -> str:
        if self.study is None:
            return self.purpose or "Maintenance"
        return f"{self.study}, {self.group}" if self.group else str(self.study)

    @property
    def period(self) -> str:
        return wording.period(self.starts_at, self.ends_at)

    @property
    def set_points(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value that is asked of each controlled quantity."""
        low, high = self.cycle_min_c, self.cycle_max_c
        if low is None or high is None:
            low = high = self.temperature_c
        points = {} if low is None or high is None else {"temperature_c": (low, high)}
        return points if self.rh_pct is None else points | {"rh_pct": (self.rh_pct, self.rh_pct)}

    @property
    def conditions(self) -> str:
        units = {"temperature_c": "°C", "rh_pct": "% RH"}
        parts = [
            f"{low:g} {units[name]}" if low == high else f"cycling {low:g} to {high:g} {units[name]}"
            for name, (low, high) in self.set_points.items()
        ]
        return ", ".join(parts) or "out of use"

    def can_share_with(self, other: "Booking") -> bool:
        return None not in (self.study_id, other.study_id) and self.set_points == other.set_points

    def owning_study(self) -> Study | None:
        return self.study

    def dependent_studies(self) -> list[Study]:
        group = self.group or (self.stage and self.stage.group)
        study = self.study or (group and group.study)
        return [study] if study else []

    def fill_in(self) -> None:
        self._inherit()
        # Until the write ends nobody else can book this chamber or alter its limits, so what clean() sees holds.
        if self.chamber_id is not None:
            self.chamber = lock_chambers([self.chamber_id])[0]

    def clean(self) -> None:
        self._inherit()
        if self.stage and self.stage.group_id != self.group_id:
            raise ValidationError({"stage": f'"{self.stage}" is not a stage of group "{self.group}".'})
        if self.group and self.group.study_id != self.study_id:
            raise ValidationError({"group": f'Group "{self.group}" belongs to another study.'})
        if (self.cycle_min_c is None) != (self.cycle_max_c is None):
            raise ValidationError({"cycle_max_c": "Give both extremes of the thermal cycle, or neither."})
        if self.study_id and "temperature_c" not in self.set_points:
            raise ValidationError({"temperature_c": "Give the chamber's temperature, or a thermal cycle's extremes."})
        if self.study_id and self.lamps == 0:
            raise ValidationError({"lamps": "Say how many lamps go into the chamber."})
        if None not in (self.chamber_id, self.starts_at, self.ends_at, self.lamps) and self.starts_at < self.ends_at:
            self._check_room()

    def _inherit(self) -> None:
        if self.stage and not self.group:
            self.group = self.stage.group
        if self.group and not self.study:
            self.study = self.group.study

    def _check_room(self) -> None:
        # A past booking may lie beyond limits that were narrowed since. Its description can still be corrected.
        if self.pk and Booking.objects.filter(pk=self.pk, **{name: getattr(self, name) for name in _CLAIM}).exists():
            return
        others = self.chamber.bookings.filter(starts_at__lt=self.ends_at, ends_at__gt=self.starts_at)
        if found := conflicts.objections(self, list(others.exclude(pk=self.pk).select_related("study", "group"))):
            raise ValidationError(found)
