"""The limits on guessing. They are counted in the database, so they hold across web processes and restarts."""

import math
import secrets
from datetime import timedelta

from django.conf import settings
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac

from reliability.accounts.models import Attempt, Door, Outcome, User
from reliability.accounts.users import accounts_locked

WINDOW = timedelta(minutes=15)
KEPT = timedelta(days=90)
MOST_FOR_ONE = 5  # one name from one address, or from a browser that has signed in as that name
MOST_FOR_ALL = 30  # one address with any names, or one name from any addresses
BROWSER_COOKIE = "lumenlab_browser"


class LockedOut(Exception):
    def __init__(self, wait_s: int) -> None:
        self.wait_s = wait_s


class Caller:
    """Somebody at a door, under the name that they give."""

    def __init__(self, request: HttpRequest, door: Door, name: str = "") -> None:
        self.door, self.address = door, request.META.get("REMOTE_ADDR", "")
        is_plain = not name or User.objects.filter(username=name).exists()
        self.name = name if is_plain else f"?{_hashed(name)[:20]}"
        self._cookie = request.get_signed_cookie(BROWSER_COOKIE, default=None) or secrets.token_hex(16)
        self.browser = _hashed(self._cookie)

    def check(self) -> None:
        """Raises `LockedOut`. A try that is refused is not counted, so it does not lengthen the wait."""
        if wait_s := self._wait_s():
            raise LockedOut(wait_s)

    def count(self, outcome: Outcome = Outcome.FAILED) -> None:
        with accounts_locked():
            self.check()  # again: of many guesses sent at once, only the first few may learn how they did
            attempt = self.note(outcome, counts=True)
            if self._wait_s():
                attempt.outcome = Outcome.LOCKED
                attempt.save(update_fields=["outcome"])

    def admit(self) -> None:
        with accounts_locked():
            self.check()
            own = Attempt.objects.filter(door=self.door, username=self.name, address=self.address, counts=True)
            if self._is_known():  # at a shared address, the others may be somebody else's guesses
                own = own.filter(browser=self.browser)
            own.update(counts=False)
            self.note(Outcome.SIGNED_IN)

    def note(self, outcome: Outcome, *, counts: bool = False) -> Attempt:
        Attempt.objects.filter(at__lt=timezone.now() - KEPT).delete()
        who = {"username": self.name, "address": self.address, "browser": self.browser}
        return Attempt.objects.create(door=self.door, outcome=outcome, counts=counts, **who)

    def mark_browser(self, response: HttpResponse) -> None:
        secure = settings.SESSION_COOKIE_SECURE
        response.set_signed_cookie(
            BROWSER_COOKIE, self._cookie, max_age=KEPT, secure=secure, httponly=True, samesite="Lax"
        )

    def _is_known(self) -> bool:
        return Attempt.objects.filter(username=self.name, browser=self.browser, outcome=Outcome.SIGNED_IN).exists()

    def _wait_s(self) -> int:
        now = timezone.now()
        recent = Attempt.objects.filter(at__gt=now - WINDOW)
        name, address = Q(username=self.name), Q(address=self.address)
        if self._is_known():
            # OWASP's "device cookie": nobody else's guesses lock a user out of a browser that they have used.
            limits = [(name & Q(browser=self.browser), MOST_FOR_ONE)]
        else:
            limits = [(name & address, MOST_FOR_ONE)]
            if self.name:
                limits.append((name, MOST_FOR_ALL))
            if not recent.filter(name, outcome=Outcome.LIFTED).exists():
                limits.append((address, MOST_FOR_ALL))
        times = recent.filter(door=self.door, counts=True).order_by("-at").values_list("at", flat=True)
        ends = [at + WINDOW for whose, most in limits for at in times.filter(whose)[most - 1 : most]]
        return math.ceil((max(ends, default=now) - now).total_seconds())


def _hashed(text: str) -> str:
    return salted_hmac("lumenlab.attempt", text, algorithm="sha256").hexdigest()
