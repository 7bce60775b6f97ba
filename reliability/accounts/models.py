import hashlib
import secrets
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models, transaction
from django.utils import timezone

from labtests.models.change import Action
from labtests.models.limits import one_of
from labtests.records import Actor
from reliability.accounts import trail
from reliability.accounts.roles import Role

_TOKEN_PREFIX = "lumenlab_"
_LAST_USED_RESOLUTION = timedelta(minutes=5)


class User(AbstractUser):
    role = models.CharField(max_length=20, choices=Role, default=Role.MANAGER)
    # True while the password is one that `serve --demo` made, and may therefore replace.
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        ordering = ["username"]
        constraints = [one_of("role", Role)]

    def save(self, *args: Any, by: Actor = None, **options: Any) -> None:
        """Traces what Django's own `changepassword` and `createsuperuser` can also do. `users` traces the rest."""
        adding, new_password = self._state.adding, self._password is not None  # type: ignore[attr-defined]
        with transaction.atomic():
            super().save(*args, **options)
            if adding and self.is_superuser:
                trail.trace_new_user(self, by, is_superuser=True)
            elif new_password and not adding:
                trail.trace_password(self, by)

    def set_password(self, raw_password: str | None) -> None:
        super().set_password(raw_password)
        self.is_demo = False


class Token(models.Model):
    """A key to the REST API, with the rights of its user. The key itself is never stored."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100, help_text="What will use it, such as the sphere's PC.")
    read_only = models.BooleanField("read-only", default=False, help_text="It can fetch data, but change nothing.")
    digest = models.CharField(max_length=64, unique=True, editable=False)
    last_characters = models.CharField(max_length=4, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True, editable=False)
    revoked_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, user: User, name: str, *, read_only: bool = False, by: Actor = None) -> str:
        """Make a token, and return its key, which cannot be seen again."""
        key = _TOKEN_PREFIX + secrets.token_hex(24)
        shown = {"name": name, "read_only": read_only, "last_characters": key[-4:]}
        with transaction.atomic():
            token = cls.objects.create(user=user, digest=_digest(key), **shown)
            trail.trace(token, Action.CREATED, by, label=f"{name}, of {user}", new=shown | {"user": user.pk})
        return key

    @classmethod
    def valid_for(cls, key: str) -> "Token | None":
        valid = cls.objects.filter(revoked_at=None, user__is_active=True)
        return valid.filter(digest=_digest(key)).select_related("user").first()

    def note_use(self) -> None:
        """Seldom writes, so that reading over REST does not queue for SQLite's one write lock."""
        now = timezone.now()
        if self.last_used_at is None or now - self.last_used_at > _LAST_USED_RESOLUTION:
            Token.objects.filter(pk=self.pk).update(last_used_at=now)

    @transaction.atomic
    def revoke(self, *, by: Actor = None) -> None:
        if Token.objects.filter(pk=self.pk, revoked_at=None).update(revoked_at=timezone.now()):
            trail.trace(
                self, Action.CHANGED, by, label=f"{self}, of {self.user}", old={"revoked": False}, new={"revoked": True}
            )


def _digest(key: str) -> str:
    # 192 random bits cannot be guessed, so they need neither a salt nor a slow hash.
    return hashlib.sha256(key.encode()).hexdigest()
