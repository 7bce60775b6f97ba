"""Adding a batch of samples to a chamber's climate log."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.utils import timezone

from labtests import records
from labtests.chambers import samples as stored_samples
from labtests.chambers.excursions import refresh
from labtests.chambers.log_files import MAX_FILE_BYTES, MAX_SAMPLES, LogOptions, Sample, read_log
from labtests.models import Chamber, Study
from labtests.models.booking import Booking
from labtests.models.climate import LOGGED, ClimateLog, ClimateSample
from labtests.models.equipment import lock_chambers
from labtests.tables.errors import MAX_PROBLEMS_SHOWN, TableError
from labtests.tables.findings import Findings
from labtests.uploads import safe_name

# A logger's clock may run a little fast. Further ahead, its zone or the order of day and month is wrong.
CLOCK_SLACK = timedelta(minutes=15)
EARLIEST = datetime(1990, 1, 1, tzinfo=UTC)
# Finer than any sensor, and coarse enough for the same °F to be the same °C.
DECIMALS = 4
Values = dict[tuple[str, datetime], tuple[float, str]]


@dataclass(frozen=True)
class Receipt:
    """`log` is None where every value was stored already."""

    log: ClimateLog | None
    added: int
    repeated: int


def add_samples(
    chamber: Chamber, samples: Iterable[Sample], *, by: records.Actor, file_name: str = "", notes: str = ""
) -> Receipt:
    """All or nothing. A value that is stored already is passed over; another value for its time is refused."""
    values = _checked(list(samples))
    first, last = min(at for _, at in values), max(at for _, at in values)
    with records.locked(*Study.objects.filter(pk__in=bookings_touched(chamber, first, last).values("study"))):
        lock_chambers([chamber.pk])
        new = _unknown(chamber, values, first, last)
        if not new:
            return Receipt(None, 0, len(values))
        first, last = min(at for _, at in new), max(at for _, at in new)
        log = ClimateLog(chamber=chamber, file_name=file_name, notes=notes, first_at=first, last_at=last)
        log.added, log.repeated = len(new), len(values) - len(new)
        records.save(log, by=by)
        rows = (
            ClimateSample(chamber_id=chamber.pk, log_id=log.pk, quantity=quantity, at=at, value=value)
            for (quantity, at), (value, _) in new.items()
        )
        ClimateSample.objects.bulk_create(rows, 5000)
        refresh(bookings_touched(chamber, first, last), first)
    return Receipt(log, log.added, log.repeated)


def add_file(
    chamber: Chamber, file: UploadedFile, options: LogOptions, found: Findings, *, by: records.Actor
) -> Receipt:
    """Raises `Unanswered` where the file is ambiguous. `found` then has the questions, and otherwise the notes."""
    try:
        samples = read_log(file.read(MAX_FILE_BYTES + 1), options, timezone.get_current_timezone(), found)
    except TableError as error:
        raise ValidationError(str(error).splitlines()) from None
    notes = " ".join(map(str, found.notes))
    return add_samples(chamber, samples, by=by, file_name=safe_name(file.name or ""), notes=notes)


def bookings_touched(chamber: Chamber, first: datetime, last: datetime) -> QuerySet[Booking]:
    start, end = stored_samples.reach(chamber, first, last)
    return chamber.bookings.filter(starts_at__lte=end, ends_at__gte=start)


def _checked(samples: list[Sample]) -> Values:
    if not 0 < len(samples) <= MAX_SAMPLES:
        raise ValidationError(f"A batch holds 1 to {MAX_SAMPLES:,} samples, and this one has {len(samples):,}.")
    values: Values = {}
    problems, latest = [], timezone.now() + CLOCK_SLACK
    for number, sample in enumerate(samples, start=1):
        place = f"Row {sample.row}" if sample.row else f"Sample {number}"
        given = {name: value for name in LOGGED if (value := getattr(sample, name)) is not None}
        if not given:
            problems.append(f"{place}: give a temperature, a humidity or both.")
        if not EARLIEST <= sample.at <= latest:
            when = "in the future" if sample.at > latest else "before 1990"
            problems.append(f"{place}: {sample.at.isoformat(' ')} is {when}. Check the logger's clock and time zone.")
            continue
        at = sample.at.astimezone(UTC)
        for name, value in given.items():
            if objection := LOGGED[name].objection(value) if math.isfinite(value) else f"{value} is not a number.":
                problems.append(f"{place}: {objection} If the sensor failed, leave the value out.")
            elif (twin := values.setdefault((name, at), (round(value, DECIMALS), place)))[0] != round(value, DECIMALS):
                problems.append(f"{place}: {twin[1].lower()} has the same time, but another value. Keep one of them.")
    _refuse(problems)
    return values


def _unknown(chamber: Chamber, values: Values, first: datetime, last: datetime) -> Values:
    new, problems = dict(values), []
    stored = chamber.climate_samples.filter(quantity__in=LOGGED, at__range=(first, last))
    for quantity, at, known in stored.values_list("quantity", "at", "value").iterator(20_000):
        value, place = new.pop((quantity, at), (known, ""))
        if value != known:
            problems.append(
                f"{place}: {chamber} already has {ClimateSample(quantity=quantity, at=at, value=known)}, not "
                f"{value:g}. Check the chamber and the time zone, or delete the earlier batch."
            )
    _refuse(problems)
    return new


def _refuse(problems: list[str]) -> None:
    if problems:
        hidden = len(problems) - MAX_PROBLEMS_SHOWN
        raise ValidationError(problems[:MAX_PROBLEMS_SHOWN] + [f"… and {hidden:,} more."] * (hidden > 0))
