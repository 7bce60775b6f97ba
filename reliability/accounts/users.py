"""The rules about who has an account. A refusal is a `ValidationError`, and nothing is written."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib.auth.hashers import make_password
from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.crypto import salted_hmac

from labtests.models.change import Action
from labtests.records import Actor
from reliability.accounts import trail
from reliability.accounts.models import User
from reliability.accounts.roles import Role


def setup_key() -> str | None:
    """The secret in the link that creates the first admin. Users are never deleted, so the link works once."""
    if User.objects.exists():
        return None
    return salted_hmac("lumenlab.first-admin", "", algorithm="sha256").hexdigest()[:40]


def create_first_admin(user: User) -> None:
    with accounts_locked():
        if User.objects.exists():
            raise ValidationError("Somebody else has just created the first admin. Ask them for an account.")
        user.role = Role.ADMIN
        user.save()
        trail.trace_new_user(user, user)


def create(user: User, *, by: Actor = None) -> None:
    with accounts_locked():
        user.validate_unique()
        user.save()
        trail.trace_new_user(user, by)


def update(user: User, fields: list[str], *, by: Actor = None) -> None:
    with accounts_locked():
        stored = User.objects.get(pk=user.pk)
        user.save(update_fields=fields, by=by)
        if changed := [
            name for name in trail.USER_FIELDS if name in fields and getattr(stored, name) != getattr(user, name)
        ]:
            old, new = ({name: getattr(each, name) for name in changed} for each in (stored, user))
            trail.trace(user, Action.CHANGED, by, old=old, new=new)
        if not User.objects.filter(role=Role.ADMIN, is_active=True).exists():
            raise ValidationError(f"{user} is the last active admin. Make somebody else an admin first.")


def set_password(user: User, password: str, *, by: Actor = None) -> None:
    user.set_password(password)
    user.save(update_fields=["password", "is_demo"], by=by)


def random_password() -> str:
    """About 79 bits, without the characters that look alike."""
    return "-".join("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(4)) for _ in range(4))


def reset_demo_users() -> dict[str, str | None]:
    """A user for each role, with new passwords by username; None for an account that a person has made their own."""
    passwords: dict[str, str | None] = dict.fromkeys(Role.values)
    with accounts_locked():
        if User.objects.exists() and not User.objects.filter(is_demo=True).exists():
            raise ValidationError("This database holds a real lab's accounts, so the demo was not added to it.")
        for role in Role.values:
            user, created = User.objects.get_or_create(username=role, defaults={"role": role, "is_demo": True})
            if created:
                trail.trace_new_user(user, None)
            if user.is_demo and user.is_active:
                passwords[role] = random_password()
                user.password = make_password(passwords[role])
                user.save(update_fields=["password"])
                trail.trace_password(user, None)
    return passwords


@contextmanager
def accounts_locked() -> Iterator[None]:
    """One change of accounts at a time. There may be no user row to lock yet, so the model's own row stands in."""
    row = ContentType.objects.get_for_model(User)
    with transaction.atomic():
        list(ContentType.objects.select_for_update().filter(pk=row.pk))
        yield
