"""Times as the lab reads them."""

from datetime import datetime

from django.utils import timezone


def shown(at: datetime) -> str:
    return f"{timezone.localtime(at):%Y-%m-%d %H:%M %Z}"
