from django.conf import settings
from django.db import models
from django.db.models import Q

from labtests.models.base import Record
from labtests.models.limits import amount, number, one_of, within_limits
from labtests.models.study import Study

HOURS_BEFORE = amount("hours_before", "Hours already run", "h")


class EventKind(models.TextChoices):
    STARTED = "started"
    PAUSED = "paused"
    RESUMED = "resumed"
    STAGE_CHANGED = "stage_changed", "Stage changed"
    COMPLETED = "completed"
    REOPENED = "reopened"
    ARCHIVED = "archived"


class Cause(models.TextChoices):
    POWER_CUT = "power_cut", "Power cut"
    MEASUREMENT = "measurement", "Out for measurement"
    OTHER = "other"


class StudyEvent(Record):
    """One line of a study's log. Write it through `labtests.running.log`, which keeps the lines in a possible order."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="events")
    kind = models.CharField(max_length=20, choices=EventKind)
    group = models.ForeignKey(
        "Group", models.CASCADE, null=True, blank=True, related_name="events", help_text="Empty for the whole study."
    )
    stage = models.ForeignKey(
        "Stage", models.RESTRICT, null=True, blank=True, related_name="events", help_text="The stage that begins."
    )
    at = models.DateTimeField("Time")
    cause = models.CharField(max_length=20, choices=Cause, blank=True, help_text="Of a pause.")
    note = models.TextField(blank=True, help_text="For a reopening, the reason.")
    hours_before = number(
        HOURS_BEFORE, default=0.0, help_text="For a start: the hours run before the log begins, with stages as planned."
    )
    automatic = models.BooleanField(
        default=False, help_text="For a start: stages change by themselves, when their planned hours are up."
    )
    logged_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, editable=False, related_name="+"
    )

    # `labtests.running.log` marks results as stale itself, and only where the stages as run have changed.
    descriptive_fields = frozenset(
        {"study", "kind", "group", "stage", "at", "cause", "note", "hours_before", "automatic", "logged_by"}
    )
    fixed_fields = frozenset({"study", "kind", "group", "stage"})
    observed = True

    class Meta:
        ordering = ["at", "id"]
        verbose_name = "event"
        constraints = [
            one_of("kind", EventKind),
            models.CheckConstraint(name="studyevent_cause_known", condition=Q(cause__in=["", *Cause.values])),
            *within_limits([HOURS_BEFORE]),
            models.CheckConstraint(
                name="event_stage_with_change",
                condition=Q(kind="stage_changed", stage__isnull=False, group__isnull=False)
                | (~Q(kind="stage_changed") & Q(stage__isnull=True)),
                violation_error_message="A change of stage names the stage that begins, and no other event names one.",
            ),
            models.CheckConstraint(
                name="event_of_whole_study",
                condition=Q(group__isnull=True) | ~Q(kind__in=["completed", "reopened", "archived"]),
                violation_error_message="Only a whole study is completed, reopened or archived. Leave the group out.",
            ),
        ]

    def __str__(self) -> str:
        if self.stage:
            return f"Change to {self.stage}"
        return self.get_kind_display() + (f": {self.group}" if self.group else "")

    def owning_study(self) -> Study:
        return self.study
