"""The daily e-mail of what is due."""

import logging
from datetime import datetime, timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import Q
from django.template.loader import render_to_string
from django.utils import dateformat, timezone

from labtests.models.subscription import Subscription
from labtests.today.agenda import agenda
from labtests.today.items import Item, Urgency

# A sending that has not ended by then has failed, or its worker has died, and is tried again.
RETRY_AFTER = timedelta(minutes=15)
MOST_LINES = 100

logger = logging.getLogger(__name__)


def send_daily_mail(now: datetime) -> None:
    """From the set local hour on, write to each subscriber who has not had today's. Safe to repeat."""
    local = timezone.localtime(now)
    if not settings.MAIL_IS_SET_UP or local.hour < settings.MAIL_HOUR:
        return
    waiting = Subscription.objects.filter(
        Q(mailed_on=None) | Q(mailed_on__lt=local.date()),
        Q(mail_claimed_at=None) | Q(mail_claimed_at__lt=now - RETRY_AFTER),
        daily_mail=True,
    )
    if not (subscribers := list(waiting.filter(user__is_active=True))):
        return
    due = [item for item in agenda(now) if item.urgency != Urgency.COMING]
    for subscriber in subscribers:
        # One conditional UPDATE without a join, so that of two workers only one finds the row.
        if not waiting.filter(pk=subscriber.pk).update(mail_claimed_at=now):
            continue
        try:
            if due:
                send_mail(_subject(due, local), _body(due), None, [subscriber.email])
        except OSError as error:  # which includes all of smtplib's
            logger.warning("The daily e-mail to %s was not sent, and will be tried again: %s", subscriber.email, error)
            return  # a server that does not answer must not hold the worker once for each subscriber
        Subscription.objects.filter(pk=subscriber.pk).update(mailed_on=local.date(), mail_claimed_at=None)


def _subject(due: list[Item], local: datetime) -> str:
    overdue = sum(item.urgency == Urgency.OVERDUE for item in due)
    return f"LumenLab, {dateformat.format(local, 'j M')}: {len(due)} to do" + (
        f", {overdue} overdue" if overdue else ""
    )


def _body(due: list[Item]) -> str:
    context = {"items": due[:MOST_LINES], "more": max(len(due) - MOST_LINES, 0), "site": settings.SITE_URL}
    return render_to_string("labtests/today/mail.txt", context)
