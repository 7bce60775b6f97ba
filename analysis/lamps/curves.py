"""The charts of a lamp's page. They are drawn from the readings, so they need no result and are never stale."""

import math
from collections.abc import Mapping
from dataclasses import replace

from analysis.charts.lamp import Curve, lamp_chart
from analysis.charts.style import Chart
from analysis.methods.baselines import CHROMATICITY, COLOUR_SHIFT
from analysis.methods.criterion import DEFAULT_MAINTENANCE
from labtests.models import Lamp, MeasurementPoint, Quantity
from labtests.readouts import FLUX, Clock, Series, series_of
from labtests.tables.columns import Column

MOST_OTHERS = 30
MOST_CHARTS = 6
_MAINTENANCE = Column("maintenance", "Lumen maintenance", "%")


def charts_of(lamp: Lamp) -> list[Chart]:
    """A chart a quantity, those with a failure criterion first."""
    own = lamp.measurements.filter(excluded=False)
    clock: Clock = "hours" if own.exclude(hours=None).exists() else "cycles"
    others = dict(lamp.group.lamps.exclude(pk=lamp.pk).values_list("pk", "serial")[: MOST_OTHERS + 1])
    serials = dict(list(others.items())[:MOST_OTHERS]) | {lamp.pk: lamp.serial}
    series = series_of(MeasurementPoint.objects.filter(lamp__in=serials), clock)
    curves = {serial: curves_of(series.get(key, {})) for key, serial in serials.items()}
    columns = {quantity.name: quantity.column for quantity in Quantity.objects.all()} | {"maintenance": _MAINTENANCE}
    limits = _limits(lamp)
    names = [name for name in columns if len(curves[lamp.serial].get(name, ())) > 1]
    charts = []
    for name in sorted(names, key=lambda name: name not in limits)[:MOST_CHARTS]:
        by_serial = {serial: each.get(name, []) for serial, each in curves.items()}
        chart = lamp_chart(columns[name], lamp.serial, by_serial, limits.get(name, {}), clock)
        some = f" Of the group's other lamps, the first {MOST_OTHERS} are drawn." * (len(others) > MOST_OTHERS)
        charts.append(replace(chart, caption=chart.caption + some))
    return charts


def curves_of(series: Mapping[str, Series]) -> dict[str, Curve]:
    """Where the values when new are known, flux becomes maintenance in per cent, and u′ and v′ give a shift."""
    read = {name: {time: mean for time, mean, _ in points if mean is not None} for name, points in series.items()}
    maintenance = {}
    if initial := read.get(FLUX, {}).get(0):
        maintenance = {time: 100 * flux / initial for time, flux in read.pop(FLUX).items()}
    for name, per_cent in (("maintenance_pct", 1), ("maintenance", 100)):
        given = read.pop(name, {})
        scale = 100 / given[0] if given.get(0) else per_cent
        maintenance |= {time: scale * value for time, value in given.items()}
    read["maintenance"] = maintenance
    u, v = (read.get(name, {}) for name in CHROMATICITY)
    if 0 in u and 0 in v:
        shift = {time: math.hypot(u[time] - u[0], v[time] - v[0]) for time in u.keys() & v.keys()}
        read[COLOUR_SHIFT] = shift | read.get(COLOUR_SHIFT, {})
    return {name: sorted(values.items()) for name, values in read.items() if values}


def _limits(lamp: Lamp) -> dict[str, dict[str, float]]:
    limits: dict[str, dict[str, float]] = {}
    for each in lamp.study.criteria.select_related("quantity"):
        name, limit = ("maintenance", 100 * each.threshold) if each.is_lumen else (each.quantity.name, each.threshold)
        limits.setdefault(name, {})[str(each)] = limit
    return limits or {"maintenance": {f"L{100 * DEFAULT_MAINTENANCE:g}": 100 * DEFAULT_MAINTENANCE}}
