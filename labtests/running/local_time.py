"""Times as the lab reads them."""

from datetime import UTC, date, datetime, time

from django.utils import timezone


def shown(at: datetime) -> str:
    return f"{timezone.localtime(at):%Y-%m-%d %H:%M %Z}"


def meanings(wall: datetime) -> list[datetime]:
    """The instants at which the lab's clocks showed `wall`: none in the hour they skip, two in the hour they repeat."""
    zone = timezone.get_current_timezone()
    instants = {wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)}
    return sorted(at for at in instants if at.astimezone(zone).replace(tzinfo=None) == wall)


def midnight(day: date) -> datetime:
    return datetime.combine(day, time(), timezone.get_current_timezone())
