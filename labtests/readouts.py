"""A readout is the readings taken on one occasion. What came before one, and when the next is due."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from statistics import fmean, median_high
from typing import Literal, NamedTuple

from django.db.models import Max, QuerySet

from labtests.models import Failure, Lamp, MeasurementPoint, Quantity, Study

Clock = Literal["hours", "cycles"]

FLUX = "flux_lm"
LIGHT_OUTPUT = (FLUX, "maintenance", "maintenance_pct")


class Point(NamedTuple):
    """One quantity of one lamp at one time. `mean` is None where all replicates are excluded."""

    time: float
    mean: float | None
    # The number, value and exclusion of each. Empty for the usual single reading, to keep a large grid light.
    replicates: list[tuple[int, float, bool]]


Series = list[Point]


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
    timed = readings.exclude(**{clock: None}).order_by(clock, "lamp_id", "quantity_id", "replicate")
    rows = timed.values_list("lamp_id", "quantity__name", clock, "replicate", "value", "excluded")
    series: dict[int, dict[str, Series]] = defaultdict(dict)
    for (lamp_id, quantity, time), taken in groupby(rows, key=lambda row: row[:3]):
        replicates = [row[3:] for row in taken]
        kept = [value for _, value, excluded in replicates if not excluded]
        mean = fmean(kept) if kept else None
        point = Point(time, mean, [] if replicates == [(1, mean, False)] else replicates)
        series[lamp_id].setdefault(quantity, []).append(point)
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


def has_data(study: Study) -> bool:
    return any(model.objects.filter(lamp__study=study).exists() for model in (MeasurementPoint, Failure))
