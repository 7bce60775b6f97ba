from django.core.exceptions import ValidationError
from django.db import models

from labtests.models.base import Record
from labtests.models.limits import number, within_limits
from labtests.models.study import Study
from labtests.tables.columns import JOINED


class Lamp(Record):
    """A unit under test: a lamp, luminaire, module or LED package."""

    # The group's study, kept here so that the database can hold serials unique within it.
    study = models.ForeignKey(Study, models.CASCADE, related_name="lamps", editable=False)
    group = models.ForeignKey("Group", models.RESTRICT, related_name="lamps")
    serial = models.CharField(max_length=100)
    product = models.ForeignKey(
        "Product",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="lamps",
        help_text="Left empty, it is the study's product.",
    )
    position = models.CharField(max_length=50, blank=True, help_text="Its place in the chamber.")
    orientation = models.CharField(max_length=50, blank=True, help_text="Such as base up or base down.")
    joined_at_h = number(
        JOINED, default=0.0, help_text="0 for a lamp that was there from the start. Its own hours count from then."
    )
    count = models.PositiveIntegerField(
        default=1,
        editable=False,
        help_text="More than 1 where the readings are a group's average over that many lamps.",
    )

    descriptive_fields = frozenset({"position", "orientation"})

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["serial"], name="lamp_by_serial")]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "serial"],
                name="lamp_unique",
                violation_error_message="The study already has a lamp with this serial.",
            ),
            models.CheckConstraint(name="lamp_count_positive", condition=models.Q(count__gte=1)),
            *within_limits([JOINED]),
        ]

    def __str__(self) -> str:
        return self.serial

    def owning_study(self) -> Study:
        return self.group.study

    def fill_in(self) -> None:
        if self.study_id not in (None, self.group.study_id):
            raise ValidationError({"group": f'Group "{self.group}" belongs to another study.'})
        self.study = self.group.study
