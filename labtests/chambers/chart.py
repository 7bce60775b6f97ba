"""A chamber's log against its booked set points, as Plotly figures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from django.utils import timezone

from labtests.chambers import samples, wording
from labtests.chambers.detection import Floats, thinned
from labtests.figures import NO_BACKGROUND
from labtests.models import Chamber
from labtests.models.booking import Booking
from labtests.models.climate import LOGGED, Departure, Excursion, Logged

BINS = 600
MAX_SHADED = 300
_LOGGED, _SET, _OUT = "#2b8cca", "#009e73", "#d55e00"
_BAND, _GAP = "rgba(0,158,115,.16)", "rgba(133,139,148,.28)"
Trace = dict[str, Any]


@dataclass(frozen=True)
class ClimateChart:
    key: str
    title: str
    caption: str
    figure: dict[str, Any]


def climate_charts(chamber: Chamber, start: datetime, end: datetime) -> list[ClimateChart]:
    """One for each quantity that has samples in the period, or on both sides of it."""
    period = {"starts_at__lte": end, "ends_at__gte": start}
    bookings = list(chamber.bookings.filter(**period))
    excursions = list(Excursion.objects.filter(booking__chamber=chamber, **period).exclude(kind=Departure.GAP))
    charts = []
    for quantity in Logged:
        times, values = samples.series(chamber, quantity, start, end)
        if len(times) and times[0] <= end.timestamp() and times[-1] >= start.timestamp():
            flagged = [each for each in excursions if each.quantity == quantity]
            charts.append(_chart(chamber, quantity, (times, values), bookings, flagged, (start, end)))
    return charts


def _chart(
    chamber: Chamber,
    quantity: Logged,
    series: tuple[Floats, Floats],
    bookings: Sequence[Booking],
    excursions: Sequence[Excursion],
    period: tuple[datetime, datetime],
) -> ClimateChart:
    (times, values), unit = series, LOGGED[quantity].unit
    from_s, to_s = period[0].timestamp(), period[1].timestamp()
    gap_s = chamber.climate_rules["log_gap_min"] * 60
    # The time before the first sample and after the last is not known to be fine either.
    edges = np.clip([from_s, *times, timezone.now().timestamp()], from_s, to_s)
    silent = np.flatnonzero(np.diff(edges) > gap_s)
    gaps = sorted(zip(edges[silent], edges[silent + 1], strict=True), key=lambda gap: gap[0] - gap[1])
    inside = (from_s <= times) & (times <= to_s)
    times, values = times[inside], values[inside]
    drawn = thinned(times, values, BINS)
    traces = [*_set_points(bookings, quantity, chamber.tolerance(quantity)), *_line(times, values, drawn, gap_s)]
    if excursions:
        spells = [(each.starts_at, each.ends_at, each.limit, each.extreme) for each in excursions]
        traces.append(_boxes("Excursion", spells, "rgba(213,94,0,.2)") | {"line": {"color": _OUT, "width": 1}})
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": _GAP, "line": {"width": 0}}
    shapes = [
        shade | {"x0": _x(samples.time_of(a)), "x1": _x(samples.time_of(b)), "name": "No log", "showlegend": not place}
        for place, (a, b) in enumerate(gaps[:MAX_SHADED])
    ]
    zone = timezone.get_current_timezone_name()
    layout = {
        "xaxis": {"type": "date", "range": [_x(at) for at in period], "title": {"text": f"Time ({zone})"}},
        "yaxis": {"title": {"text": LOGGED[quantity].title}, "zeroline": False},
        "shapes": shapes,
        "height": 300,
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "margin": {"l": 50, "r": 10, "t": 30, "b": 45},
        **NO_BACKGROUND,
    }
    caption = f"{len(times):,} samples" + (
        f", from {values.min():.4g} to {values.max():.4g} {unit}." if len(times) else "."
    )
    if len(drawn) < len(times):
        caption += f" {len(drawn):,} are drawn, with the highest and lowest of each stretch."
    if gaps:
        caption += f" No log for {wording.duration(sum(b - a for a, b in gaps) / 3600)} of this period."
    return ClimateChart(quantity.value, str(quantity.label), caption, {"data": traces, "layout": layout})


def _line(times: Floats, values: Floats, drawn: np.ndarray, gap_s: float) -> list[Trace]:
    """Broken at each gap. A sample between two gaps has no line, so it gets a marker."""
    stretches = np.cumsum(np.diff(times, prepend=times[:1]) > gap_s)[drawn]
    x: list[str | None] = []
    y: list[float | None] = []
    sizes: list[int] = []
    for part in np.split(drawn, np.flatnonzero(np.diff(stretches)) + 1):
        x += [*(_x(samples.time_of(at)) for at in times[part]), None]
        y += [*values[part].tolist(), None]
        sizes += [5 if len(part) == 1 else 0] * (len(part) + 1)
    trace: Trace = {"name": "Logged", "mode": "lines", "x": x, "y": y, "line": {"color": _LOGGED, "width": 1.4}}
    return [trace | {"mode": "lines+markers", "marker": {"size": sizes}} if any(sizes) else trace]


def _set_points(bookings: Iterable[Booking], quantity: str, tolerance: float) -> list[Trace]:
    held: list[tuple[datetime, datetime, float, float]] = []
    for booking in bookings:
        if points := booking.set_points.get(quantity):
            start, end = booking.starts_at, booking.ends_at
            if held and held[-1][2:] == points and start <= held[-1][1]:  # they share the chamber
                start, end = held[-1][0], max(end, held.pop()[1])
            held.append((start, end, *points))
    levels = [(start, end, level) for start, end, *points in held for level in set(points)]
    line = {
        "name": "Set point",
        "mode": "lines",
        "x": [x for start, end, _ in levels for x in (_x(start), _x(end), None)],
        "y": [y for *_, level in levels for y in (level, level, None)],
        "line": {"color": _SET, "width": 1.2, "dash": "dash"},
    }
    bands = [(start, end, low - tolerance, high + tolerance) for start, end, low, high in held]
    return [_boxes(f"Tolerance, ±{tolerance:g} {LOGGED[quantity].unit}", bands, _BAND), line] if held else []


def _boxes(name: str, boxes: Sequence[tuple[datetime, datetime, float | None, float | None]], fill: str) -> Trace:
    return {
        "name": name,
        "mode": "lines",
        "x": [x for start, end, *_ in boxes for x in (*map(_x, (start, end, end, start, start)), None)],
        "y": [y for *_, low, high in boxes for y in (low, low, high, high, low, None)],
        "fill": "toself",
        "fillcolor": fill,
        "line": {"width": 0},
        "hoverinfo": "skip",
    }


def _x(at: datetime) -> str:
    return f"{timezone.localtime(at):%Y-%m-%d %H:%M:%S}"
