import hashlib
import secrets
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.models import AbstractUser
from django.db import models, transaction
from django.utils import timezone

from labtests.models.change import Action
from labtests.models.limits import one_of
from labtests.records import Actor
from reliability.accounts import trail
from reliability.accounts.impatience import unless_busy
from reliability.accounts.roles import Role

_TOKEN_PREFIX = "lumenlab_"
_LAST_USED_RESOLUTION = timedelta(minutes=5)


class User(AbstractUser):
    role = models.CharField(max_length=20, choices=Role, default=Role.MANAGER)
    # True while the password is one that `serve --demo` made, and may therefore replace.
    is_demo = models.BooleanField(default=False, editable=False)
    # Who this is to an OpenID Connect provider. Only the pair is lasting and unique; a name or an address is neither.
    oidc_issuer = models.CharField(max_length=500, default="", db_default="", blank=True, editable=False)
    oidc_subject = models.CharField(max_length=255, default="", db_default="", blank=True, editable=False)

    class Meta:
        ordering = ["username"]
        constraints = [
            one_of("role", Role),
            models.UniqueConstraint(
                fields=["oidc_issuer", "oidc_subject"], condition=~models.Q(oidc_subject=""), name="user_identity_once"
            ),
        ]

    def save(self, *args: Any, by: Actor = None, **options: Any) -> None:
        """Traces what Django's own `changepassword` and `createsuperuser` can also do. `users` traces the rest."""
        adding, new_password = self._state.adding, self._password is not None  # type: ignore[attr-defined]
        with transaction.atomic():
            super().save(*args, **options)
            if adding and self.is_superuser:
                trail.trace_new_user(self, by, is_superuser=True)
            elif new_password and not adding:
                trail.trace_password(self, by)
                Attempt.lift(self.username)

    def set_password(self, raw_password: str | None) -> None:
        super().set_password(raw_password)
        self.is_demo = False

    @property
    def awaits_role(self) -> bool:
        """They came through the provider, and no admin has let them in yet."""
        return bool(self.oidc_subject) and not self.is_active and self.last_login is None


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
    expires_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, user: User, name: str, *, read_only: bool = False, days: int | None = None, by: Actor = None) -> str:
        """Make a token, and return its key, which cannot be seen again."""
        key = _TOKEN_PREFIX + secrets.token_hex(24)
        shown = {"name": name, "read_only": read_only, "last_characters": key[-4:]}
        days = days or settings.TOKEN_MAX_DAYS
        expires_at = timezone.now() + timedelta(days=days) if days else None
        traced = shown | {"user": user.pk} | ({"expires_at": expires_at.isoformat()} if expires_at else {})
        with transaction.atomic():
            token = cls.objects.create(user=user, digest=_digest(key), expires_at=expires_at, **shown)
            trail.trace(token, Action.CREATED, by, label=f"{name}, of {user}", new=traced)
        return key

    @classmethod
    def valid_for(cls, key: str) -> "Token | None":
        token = cls.unrevoked_for(key)
        return None if token is None or token.has_expired else token

    @classmethod
    def unrevoked_for(cls, key: str) -> "Token | None":
        unrevoked = cls.objects.filter(revoked_at=None, user__is_active=True)
        return unrevoked.filter(digest=_digest(key)).select_related("user").first()

    @property
    def ends_at(self) -> datetime | None:
        """Its own expiry or the lab's maximum age, whichever comes first."""
        oldest = self.created_at + timedelta(days=settings.TOKEN_MAX_DAYS) if settings.TOKEN_MAX_DAYS else None
        return min(filter(None, (self.expires_at, oldest)), default=None)

    @property
    def has_expired(self) -> bool:
        return self.ends_at is not None and self.ends_at <= timezone.now()

    def note_use(self) -> None:
        """Seldom writes, so that reading over REST does not queue for SQLite's one write lock."""
        now = timezone.now()
        if self.last_used_at is None or now - self.last_used_at > _LAST_USED_RESOLUTION:
            with unless_busy():  # the next request tries again
                Token.objects.filter(pk=self.pk).update(last_used_at=now)

    @transaction.atomic
    def revoke(self, *, by: Actor = None) -> None:
        if Token.objects.filter(pk=self.pk, revoked_at=None).update(revoked_at=timezone.now()):
            trail.trace(
                self, Action.CHANGED, by, label=f"{self}, of {self.user}", old={"revoked": False}, new={"revoked": True}
            )


class Door(models.TextChoices):
    PASSWORD = "password"
    PROVIDER = "provider", "Single sign-on"
    RESET = "reset", "Reset by e-mail"
    LINK = "link", "One-time link"


class Outcome(models.TextChoices):
    SIGNED_IN = "signed-in", "Signed in"
    FAILED = "failed"
    ASKED = "asked"
    LOCKED = "locked", "Locked out"
    LIFTED = "lifted", "Failures cleared"


class Attempt(models.Model):
    """A try at getting in. The rows are both the admins' list of sign-ins and what the limits count."""

    at = models.DateTimeField(default=timezone.now, db_index=True)
    door = models.CharField(max_length=10, choices=Door)
    outcome = models.CharField(max_length=10, choices=Outcome)
    # A name that is no user's may be a password in the wrong box, so it is stored as "?" and a keyed hash.
    username = models.CharField(max_length=150, blank=True, db_index=True)
    address = models.CharField(max_length=45, blank=True)
    browser = models.CharField(max_length=64, blank=True)
    counts = models.BooleanField(default=False)

    class Meta:
        ordering = ["-id"]
        constraints = [one_of("door", Door), one_of("outcome", Outcome)]

    def __str__(self) -> str:
        return f"{self.get_outcome_display()}: {self.username}"

    @classmethod
    def lift(cls, username: str) -> None:
        """Let this user try again at once, also from an address that others have had locked out."""
        cls.objects.filter(username=username, counts=True).update(counts=False)
        cls.objects.create(username=username, door=Door.PASSWORD, outcome=Outcome.LIFTED)


def _digest(key: str) -> str:
    # 192 random bits cannot be guessed, so they need neither a salt nor a slow hash.
    return hashlib.sha256(key.encode()).hexdigest()
