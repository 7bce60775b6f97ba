from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from labtests.models.limits import one_of


class Action(models.TextChoices):
    CREATED = "created"
    CHANGED = "changed"
    DELETED = "deleted"


class Change(models.Model):
    """Who changed a record, when, from what to what, and why. Rows are only ever added."""

    at = models.DateTimeField(auto_now_add=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    # No constraint, so that the trace outlives a deleted study.
    study = models.ForeignKey("Study", models.DO_NOTHING, null=True, db_constraint=False, related_name="changes")
    action = models.CharField(max_length=10, choices=Action)
    record_type = models.CharField(max_length=50)
    record_id = models.BigIntegerField(null=True, help_text="Empty where one change added many readings.")
    label = models.TextField()
    old = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    new = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["record_type", "record_id"], name="change_by_record")]
        constraints = [one_of("action", Action)]

    def __str__(self) -> str:
        return f"{self.label} {self.action}"
