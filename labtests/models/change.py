from typing import Any, NoReturn

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import IntegrityError, models

from labtests.audit.channels import Channel, current_channel
from labtests.audit.triggers import REFUSAL
from labtests.models.limits import one_of

# Kinds of record that belong to a person's account. Only those who manage users see their lines.
ACCOUNT_TYPES = ("user", "token", "subscription")


class Action(models.TextChoices):
    CREATED = "created"
    CHANGED = "changed"
    DELETED = "deleted"


class Trail(models.QuerySet["Change"]):
    def visible_to(self, user: Any) -> "Trail":
        return self if user.has_perm("accounts.view_user") else self.exclude(record_type__in=ACCOUNT_TYPES)

    def update(self, **kwargs: Any) -> NoReturn:
        raise IntegrityError(REFUSAL)

    def delete(self) -> NoReturn:
        raise IntegrityError(REFUSAL)


class Change(models.Model):
    """Who changed a record, when, from what to what, and why. Rows are only ever added."""

    at = models.DateTimeField(auto_now_add=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    # No constraint, so that the trace outlives a deleted study.
    study = models.ForeignKey("Study", models.DO_NOTHING, null=True, db_constraint=False, related_name="changes")
    action = models.CharField(max_length=10, choices=Action)
    # The database's default is for the lines from before channels were noted.
    channel = models.CharField(
        max_length=10,
        choices=Channel,
        blank=True,
        default=current_channel,
        db_default="",
        help_text="How it arrived. Empty where that was not noted.",
    )
    record_type = models.CharField(max_length=50)
    record_id = models.BigIntegerField(null=True, help_text="Empty where one change added many readings.")
    label = models.TextField()
    old = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    new = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    reason = models.TextField(blank=True)

    objects = Trail.as_manager()

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["record_type", "record_id"], name="change_by_record")]
        constraints = [
            one_of("action", Action),
            models.CheckConstraint(name="change_channel_known", condition=models.Q(channel__in=["", *Channel.values])),
        ]

    def __str__(self) -> str:
        return f"{self.label} {self.action}"

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            raise IntegrityError(REFUSAL)
        options["force_insert"] = True
        super().save(**options)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise IntegrityError(REFUSAL)
