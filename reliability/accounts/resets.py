"""Links with which a user chooses a new password. None is stored, and a new password or a sign-in ends it."""

import logging
from concurrent.futures import ThreadPoolExecutor

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import ValidationError
from django.core.mail import send_mail
from django.template.loader import render_to_string
from django.urls import reverse

from labtests.models.change import Action
from labtests.records import Actor
from reliability.accounts import identities, trail, users
from reliability.accounts.models import User

logger = logging.getLogger(__name__)

# The page does not wait for the mail server, or its delay would tell which addresses have accounts. Nor is this left
# to the queue, which would store the link.
outbox = ThreadPoolExecutor(max_workers=1, thread_name_prefix="reset-mail")


def can_be_mailed() -> bool:
    """The link's host is never the request's, which a stranger could choose."""
    return bool(settings.MAIL_IS_SET_UP and settings.SITE_URL)


def new_path(user: User, how: str, *, by: Actor = None) -> str:
    trail.trace(user, Action.CHANGED, by, old={"reset_link": None}, new={"reset_link": how})
    return reverse("password-reset-link", args=[user.pk, default_token_generator.make_token(user)])


def user_of(pk: int, key: str) -> User | None:
    user = User.objects.filter(pk=pk, is_active=True).first()
    return user if default_token_generator.check_token(user, key) else None


def use(pk: int, key: str, password: str) -> None:
    with users.accounts_locked():
        if (user := user_of(pk, key)) is None:
            raise ValidationError("This link has just been used. Ask for a new one.")
        identities.reset_password(user, password, by=user)


def mail_links(address: str) -> None:
    for user in User.objects.filter(email__iexact=address, is_active=True):
        if user.has_usable_password():  # somebody who has left the provider must not come back by e-mail
            context = {"account": user, "link": settings.SITE_URL + new_path(user, "e-mailed")}
            outbox.submit(_send, user.email, render_to_string("registration/reset_mail.txt", context))


def _send(address: str, body: str) -> None:
    try:
        send_mail("Choose a new password for LumenLab", body, None, [address])
    except Exception:
        logger.exception("The link to reset a password was not sent to %s. Check EMAIL_URL.", address)
