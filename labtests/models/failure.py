from django.db import models
from django.db.models import Q

from labtests.models.base import Record
from labtests.models.limits import amount, in_order, number, optional_number, within_limits
from labtests.models.study import Study

LAST_OK = amount("last_ok", "Last seen working", "h")
FAILED_BY = amount("failed_by", "First seen failed", "h")


class Failure(Record):
    """How a lamp's test stands or ended, in its own hours: failed, withdrawn, or still working at `last_ok`."""

    lamp = models.OneToOneField("Lamp", models.PROTECT, related_name="failure")
    last_ok = number(LAST_OK, help_text="0 if it failed before the first check.")
    failed_by = optional_number(
        FAILED_BY, help_text="The same time again if the moment is known. Empty if the lamp has not failed."
    )
    withdrawn = models.BooleanField(default=False, help_text="Taken out of the test while still working.")
    mode = models.CharField(max_length=100, blank=True, help_text="What failed, such as solder joint.")
    subsystem = models.CharField(max_length=100, blank=True, help_text="Such as LEDs, driver or optics.")
    notes = models.TextField(blank=True)
    source_import = models.ForeignKey(
        "Import", models.PROTECT, null=True, blank=True, editable=False, related_name="failures"
    )

    descriptive_fields = frozenset({"notes"})
    fixed_fields = frozenset({"lamp"})
    observed = True

    class Meta:
        ordering = ["id"]
        constraints = [
            *within_limits([LAST_OK, FAILED_BY]),
            in_order("last_ok", "failed_by", "A lamp cannot be seen failed before it was last seen working."),
            models.CheckConstraint(
                name="failure_or_withdrawal",
                condition=Q(withdrawn=False) | Q(failed_by=None),
                violation_error_message="A withdrawn lamp has not failed. Clear one of the two.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.lamp}: {self.outcome}"

    @property
    def outcome(self) -> str:
        if self.failed_by is None:
            return f"{'withdrawn' if self.withdrawn else 'working'} at {self.last_ok:.12g} h"
        if self.failed_by == self.last_ok:
            return f"failed at {self.failed_by:.12g} h"
        return f"failed between {self.last_ok:.12g} and {self.failed_by:.12g} h"

    def owning_study(self) -> Study:
        return self.lamp.study
