import hashlib
import secrets
from datetime import timedelta

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone

from labtests.models.limits import one_of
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
    def issue(cls, user: User, name: str, *, read_only: bool = False) -> str:
        """Make a token, and return its key, which cannot be seen again."""
        key = _TOKEN_PREFIX + secrets.token_hex(24)
        cls.objects.create(user=user, name=name, read_only=read_only, digest=_digest(key), last_characters=key[-4:])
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

    def revoke(self) -> None:
        Token.objects.filter(pk=self.pk, revoked_at=None).update(revoked_at=timezone.now())


def _digest(key: str) -> str:
    # 192 random bits cannot be guessed, so they need neither a salt nor a slow hash.
    return hashlib.sha256(key.encode()).hexdigest()
