"""The days on which a piece of equipment had no valid calibration. Days are those of the site's time zone."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from django.db import models

from labtests.models.calibration import AsFound, Calibration

DAY = timedelta(days=1)


class Flag(models.TextChoices):
    # The gravest first: it is the one that counts where two hold.
    FAILED = "failed", "Failed its calibration check"
    EXPIRED = "expired", "Calibration expired"
    MISSING = "missing", "No calibration on record"


@dataclass(frozen=True)
class Lapse:
    """From the day `first` to the day `last`, both included. `date.min` and `date.max` stand for an open end."""

    flag: Flag
    first: date
    last: date


def lapses_of(calibrations: Iterable[Calibration]) -> list[Lapse]:
    """The lapses in one piece of equipment's records, the gravest first. They may overlap."""
    checks = sorted(calibrations, key=lambda check: (check.calibrated_on or date.min, check.pk or 0))
    if not checks:
        return [Lapse(Flag.MISSING, date.min, date.max)]
    days = [check.calibrated_on or date.min for check in checks]
    lapses = [Lapse(Flag.MISSING, date.min, days[0] - DAY)] if days[0] > date.min else []
    for index, (check, day) in enumerate(zip(checks, days, strict=True)):
        following = days[index + 1] if index + 1 < len(days) else None
        last = date.max if following is None else max(following, date.min + DAY) - DAY
        if check.as_found == AsFound.FAILED:
            # The day of the check is in doubt too: a date does not tell before the adjustment from after it.
            since = max((earlier for earlier in days if earlier < day), default=date.min)
            lapses.append(Lapse(Flag.FAILED, since, day if check.valid_until else max(day, last)))
        if check.valid_until and check.valid_until < last:
            lapses.append(Lapse(Flag.EXPIRED, check.valid_until + DAY, last))
    return sorted(lapses, key=lambda lapse: list(Flag).index(lapse.flag))


def flag_during(lapses: Iterable[Lapse], first: date, last: date) -> Flag | None:
    return next((lapse.flag for lapse in lapses if lapse.first <= last and first <= lapse.last), None)


def flag_on(lapses: Iterable[Lapse], day: date) -> Flag | None:
    return flag_during(lapses, day, day)
