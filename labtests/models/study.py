from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.db import models

from labtests.models.base import Record
from labtests.models.limits import any_number, number, one_of, optional_number, renamed, within_limits
from labtests.tables.columns import STRESSES, Column

USE = {name: renamed(column, f"use_{name}") for name, column in STRESSES.items()}
INTERVAL = Column("readout_interval_h", "Readout interval", "h", 0.01, 1e6)
THRESHOLD = any_number("threshold", "Threshold")


class Status(models.TextChoices):
    PLANNED = "planned"
    RUNNING = "running"
    PAUSED = "paused"
    COMPLETED = "completed"
    ARCHIVED = "archived"


CLOSED = (Status.COMPLETED, Status.ARCHIVED)


class Origin(models.TextChoices):
    MEASURED = "measured"
    RECONSTRUCTED = "reconstructed"
    SIMULATED = "simulated"


class Direction(models.TextChoices):
    FALLING = "falling", "Falls to"
    RISING = "rising", "Rises to"


class Study(Record):
    """One ageing test: groups of lamps, their stress profiles, and what was measured on them."""

    code = models.CharField(max_length=50, unique=True, help_text="Short and unique, such as ALT-2026-014.")
    title = models.CharField(max_length=200)
    product = models.ForeignKey(
        "Product",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="studies",
        help_text="The product whose claim this study tests.",
    )
    subsystem = models.CharField(
        max_length=100,
        blank=True,
        help_text="If the study speaks for one part of the product only, such as LEDs, driver or optics.",
    )
    status = models.CharField(max_length=20, choices=Status, default=Status.PLANNED)
    locked = models.BooleanField(
        default=False, editable=False, help_text="Its data and design cannot change until it is reopened."
    )
    description = models.TextField(blank=True)
    origin = models.CharField("Data origin", max_length=20, choices=Origin, default=Origin.MEASURED)
    source = models.TextField(blank=True, help_text="The citation, where the data is not the lab's own.")
    readout_interval_h = optional_number(INTERVAL)
    use_ambient_c = optional_number(USE["ambient_c"])
    use_junction_c = optional_number(USE["junction_c"])
    use_case_c = optional_number(USE["case_c"])
    use_capacitor_c = optional_number(USE["capacitor_c"])
    use_rh_pct = optional_number(USE["rh_pct"])
    use_current_ma = optional_number(USE["current_ma"])
    use_voltage_v = optional_number(USE["voltage_v"])
    created_at = models.DateTimeField(auto_now_add=True)
    # Counts the changes that an analysis would see. A run made from an earlier version is stale.
    data_version = models.PositiveBigIntegerField(default=0, editable=False)
    data_changed_at = models.DateTimeField(null=True, editable=False)

    descriptive_fields = frozenset(
        {"code", "title", "subsystem", "status", "description", "origin", "source", "readout_interval_h"}
    )

    class Meta:
        ordering = ["code"]
        verbose_name_plural = "studies"
        constraints = [
            one_of("status", Status),
            one_of("origin", Origin),
            *within_limits([INTERVAL, *USE.values()]),
            models.CheckConstraint(
                name="study_lock_known", condition=models.Q(locked=False) | models.Q(status__in=CLOSED)
            ),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def is_closed(self) -> bool:
        """Completed or archived. One that was created so is not `locked`, as it has yet to be filled."""
        return self.status in CLOSED

    @property
    def is_archived(self) -> bool:
        return self.status == Status.ARCHIVED

    @property
    def use(self) -> dict[str, float]:
        """The stresses in service, at which life is wanted."""
        return {name: value for name, column in USE.items() if (value := getattr(self, column.name)) is not None}

    @use.setter
    def use(self, stresses: Mapping[str, float | None]) -> None:
        if unknown := sorted(set(stresses) - set(USE)):
            raise ValidationError(f'"{unknown[0]}" is not a stress. Choose from: {", ".join(USE)}.')
        for name, column in USE.items():
            setattr(self, column.name, stresses.get(name))

    def owning_study(self) -> "Study":
        return self


class FailureCriterion(Record):
    """When a lamp that still lights counts as failed. A study without any is judged by L70."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="criteria")
    quantity = models.ForeignKey("Quantity", models.PROTECT, related_name="+")
    direction = models.CharField(max_length=10, choices=Direction, default=Direction.FALLING)
    threshold = number(THRESHOLD, help_text="For flux and maintenance, a fraction of the first value: 0.7 is L70.")

    fixed_fields = frozenset({"study"})

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "failure criteria"
        constraints = [
            models.UniqueConstraint(
                fields=["study", "quantity", "direction"],
                name="criterion_unique",
                violation_error_message="The study already has a criterion for this quantity and direction.",
            ),
            one_of("direction", Direction),
            *within_limits([THRESHOLD]),
        ]

    def __str__(self) -> str:
        if self.is_lumen:
            return f"L{self.threshold * 100:g}"
        column = self.quantity.column
        return f"{column.label} {self.get_direction_display().lower()} {self.threshold:g} {column.unit}".strip()

    @property
    def is_lumen(self) -> bool:
        return self.quantity.name in ("flux_lm", "maintenance", "maintenance_pct")

    def owning_study(self) -> Study:
        return self.study

    def clean(self) -> None:
        if self.quantity_id is None or self.threshold is None:
            return
        if not self.is_lumen:
            if objection := self.quantity.column.objection(self.threshold):
                raise ValidationError({"threshold": objection})
        elif self.direction != Direction.FALLING:
            raise ValidationError({"direction": "A lamp fails when its flux falls, not when it rises."})
        elif not 0 < self.threshold < 1:
            raise ValidationError({"threshold": "Give a fraction of the first flux between 0 and 1: 0.7 for L70."})
