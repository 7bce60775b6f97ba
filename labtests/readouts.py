"""A readout is the readings taken on one occasion. What came before one, when the next is due, and saving it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from statistics import median_high
from typing import Literal

from django.db.models import Avg, Max, Q, QuerySet

from labtests import records
from labtests.models import Failure, Lamp, MeasurementPoint, Quantity, Study
from labtests.readings import add_readings, key_of

Clock = Literal["hours", "cycles"]
# Times in order, each with the mean of its replicates, or None where all of them are excluded.
Series = list[tuple[float, float | None]]

FLUX = "flux_lm"
LIGHT_OUTPUT = (FLUX, "maintenance", "maintenance_pct")


def save_readout(study: Study, readings: Sequence[MeasurementPoint], *, by: records.Actor, begun_at: datetime) -> None:
    """Save all of `readings`, or raise `ReadingsRefused`.

    Sending a readout again, after a double click or a lost answer, is no duplicate: nothing happens if `by` has
    entered these very values since `begun_at`.
    """
    with records.locked(study):
        since = MeasurementPoint.objects.filter(lamp__study=study, entered_at__gte=begun_at)
        entered = {key_of(reading): reading.value for reading in since.filter(entered_by=by.pk if by else None)}
        if any(entered.get(key_of(reading)) != reading.value for reading in readings):
            add_readings(study, readings, by=by)


def clock_of(study: Study) -> Clock:
    """What the study's readouts are counted in."""
    readings = MeasurementPoint.objects.filter(lamp__study=study)
    return "cycles" if readings.exists() and not readings.exclude(hours=None).exists() else "hours"


def measured_quantities(study: Study) -> QuerySet[Quantity]:
    return Quantity.objects.filter(pk__in=MeasurementPoint.objects.filter(lamp__study=study).values("quantity"))


def usual_quantities(study: Study) -> list[Quantity]:
    """Those that the study has readings of or a criterion for; luminous flux where it has neither."""
    used = {quantity.name for quantity in measured_quantities(study)}
    judged = set(study.criteria.values_list("quantity__name", flat=True))
    if used.intersection(LIGHT_OUTPUT):  # any one of the three serves an L70 criterion
        judged.difference_update(LIGHT_OUTPUT)
    return list(Quantity.objects.filter(name__in=used | judged or {FLUX}))


def series_of(readings: QuerySet[MeasurementPoint], clock: Clock) -> dict[int, dict[str, Series]]:
    """`readings` by lamp id and quantity name."""
    means = (
        readings.exclude(**{clock: None})
        .values_list("lamp_id", "quantity__name", clock)
        .annotate(mean=Avg("value", filter=Q(excluded=False)))
        .order_by(clock)
    )
    series: dict[int, dict[str, Series]] = defaultdict(dict)
    for lamp_id, quantity, time, mean in means:
        series[lamp_id].setdefault(quantity, []).append((time, mean))
    return series


def ending_of(lamp: Lamp) -> Failure | None:
    """The failure or withdrawal that ended the lamp's test, if there was one."""
    failure: Failure | None = getattr(lamp, "failure", None)
    return failure if failure and (failure.withdrawn or failure.failed_by is not None) else None


def last_readouts(lamps: Iterable[Lamp], series: dict[int, dict[str, Series]], clock: Clock) -> set[float | None]:
    """The profile hour, or cycles, at which each running group was last read; None for one that never was.

    The median over its lamps, so that one lamp's own hours do not shift the whole group's schedule.
    """
    latest: dict[int, list[float]] = {}
    for lamp in lamps:
        if not ending_of(lamp):
            times = latest.setdefault(lamp.group_id, [])
            if own := series.get(lamp.pk):
                start = lamp.joined_at_h if clock == "hours" else 0
                times.append(round(start + max(points[-1][0] for points in own.values()), 9))
    return {median_high(times) if times else None for times in latest.values()}


def last_seen_working(study: Study) -> dict[int, float]:
    """By lamp id, the hours of its last reading or of its "still working" record, whichever is later."""
    readings = MeasurementPoint.objects.filter(lamp__study=study, excluded=False, hours__isnull=False)
    dark = set(readings.filter(quantity__name__in=LIGHT_OUTPUT, value=0).values_list("lamp_id", "hours"))
    seen = dict(Failure.objects.filter(lamp__study=study, failed_by=None).values_list("lamp_id", "last_ok"))
    for lamp_id, hours in readings.values_list("lamp_id", "hours").order_by().distinct():
        if hours is not None and (lamp_id, hours) not in dark:
            seen[lamp_id] = max(hours, seen.get(lamp_id, 0))
    return seen


def last_lit(lamp: Lamp) -> float | None:
    """The hours of the last reading at which the lamp gave light."""
    lit = lamp.measurements.filter(excluded=False, quantity__name__in=LIGHT_OUTPUT, value__gt=0)
    return lit.aggregate(last=Max("hours"))["last"]
