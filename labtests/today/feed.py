"""The calendar feed (RFC 5545), and the secret address at which a user's calendar program fetches it."""

import hashlib
import secrets
from datetime import UTC, datetime, timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone
from icalendar import Calendar, Event

from labtests import records
from labtests.models.change import Action
from labtests.models.study import Origin
from labtests.models.subscription import Subscription
from labtests.today.items import Kind
from labtests.today.studies import study_items

AHEAD, READOUTS_A_GROUP = timedelta(days=366), 12
_DATED = (Kind.READOUT, Kind.STAGE, Kind.END)


def subscription_of(user: Any) -> Subscription:
    return Subscription.objects.filter(user=user).first() or Subscription(user=user, email=user.email)


def issue_key(user: Any) -> str:
    """A new key, which ends the one before and cannot be seen again."""
    key = secrets.token_hex(24)
    _set_feed(user, _digest(key), timezone.now())
    return key


def revoke_key(user: Any) -> None:
    if subscription_of(user).feed_made_at:
        _set_feed(user, None, None)


def opens_feed(key: str) -> bool:
    return Subscription.objects.filter(feed_digest=_digest(key), user__is_active=True).exists()


def calendar(now: datetime, site_url: str) -> bytes:
    feed = Calendar()
    feed.add("prodid", "-//LumenLab//Today//EN")
    feed.add("version", "2.0")
    feed.add("x-wr-calname", "LumenLab")
    feed.add("x-published-ttl", "PT1H")
    for item in study_items(now, READOUTS_A_GROUP):
        if item.kind in _DATED and item.study and item.at and item.at <= now + AHEAD:
            simulated = " (simulated)" if item.study.origin == Origin.SIMULATED else ""
            event = Event()
            # The study's time of creation keeps two labs' events apart in one calendar.
            event.add("uid", f"{item.key}-{item.study.created_at.timestamp():.6f}@lumenlab")
            event.add("dtstamp", now.astimezone(UTC))
            event.add("dtstart", item.at.astimezone(UTC))
            event.add("duration", timedelta(hours=1))
            event.add("summary", f"{item.study.code}{simulated} · {item.title}")
            event.add("description", f"{item.study.title}\n{item.detail}\n{site_url}{item.url}")
            event.add("url", site_url + item.url)
            event.add("transp", "TRANSPARENT")
            feed.add_component(event)
    return feed.to_ical()


@transaction.atomic
def _set_feed(user: Any, digest: bytes | None, made_at: datetime | None) -> None:
    stored, _ = Subscription.objects.select_for_update().get_or_create(user=user, defaults={"email": user.email})
    old = {"feed_made_at": stored.feed_made_at}
    stored.feed_digest, stored.feed_made_at = digest, made_at
    stored.save(update_fields=["feed_digest", "feed_made_at"])
    records.trace(stored, Action.CHANGED, user, old=old, new={"feed_made_at": made_at})


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()
