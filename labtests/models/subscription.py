from django.conf import settings
from django.db import models
from django.db.models import Q

from labtests.models import today  # noqa: F401
from labtests.models.base import Record


class Subscription(Record):
    """How one user hears of what is due. The calendar's secret key itself is never stored."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", editable=False)
    daily_mail = models.BooleanField("Send me a daily e-mail", default=False)
    email = models.EmailField("E-mail address", blank=True)
    mail_claimed_at = models.DateTimeField(null=True, editable=False)
    mailed_on = models.DateField(null=True, editable=False)
    # Binary, which keeps it out of the history.
    feed_digest = models.BinaryField(max_length=32, null=True, unique=True)
    feed_made_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="subscription_daily_mail_before_email",
                condition=Q(daily_mail=False) | ~Q(email=""),
                violation_error_message="Give the address to which the daily e-mail goes.",
            )
        ]

    def __str__(self) -> str:
        return f"Reminders of {self.user}"
