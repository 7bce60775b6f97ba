"""What the charts share. Fonts, grid colours and titles are left to the page, which knows its theme."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from analysis.methods.display import percent, stress_values
from labtests.figures import NO_BACKGROUND
from labtests.figures import text as text

Stored = Mapping[str, Any]
Trace = dict[str, Any]

# Mid-tones of the Okabe-Ito palette. Stresses also differ in marker, so colour is never the only cue.
USE = "#2b8cca"
REFERENCE = "#009e73"
NEUTRAL = "#858b94"
THRESHOLD = "#d55e00"
_STRESS_COLOURS = ("#d98e04", "#c4669b", "#7f74d6", "#d55e00", "#4aa8b5", "#96892f")
_STRESS_SYMBOLS = ("circle", "square", "triangle-up", "triangle-down", "cross")
# More series than this cannot be told apart, and their legend would fill the chart.
MAX_SERIES = 12


@dataclass(frozen=True)
class Chart:
    """`figure` is a Plotly figure as plain JSON values. `title` and `caption` are text, not HTML."""

    key: str
    title: str
    caption: str
    figure: dict[str, Any]


def colour(index: int) -> str:
    return _STRESS_COLOURS[index % len(_STRESS_COLOURS)]


def marker(index: int, size: int = 7) -> dict[str, Any]:
    return {"color": colour(index), "symbol": _STRESS_SYMBOLS[index % len(_STRESS_SYMBOLS)], "size": size}


def faded(hex_colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity:g})"


def time_unit(result: Stored) -> str:
    return "h" if result["time_unit"] == "hours" else result["time_unit"]


def use_label(result: Stored) -> str:
    return f"In use ({stress_values(result['use'])})" if result.get("use") else "Fitted"


def about_points(result: Stored) -> str:
    positions = result["details"].get("positions")
    return f"The points are {positions} estimates of the share failed" if positions else "Each point is a lamp's life"


def modes_in_order(result: Stored) -> list[str]:
    """The failure modes, so that each has one colour in every chart; [""] where none is recorded."""
    return [mode["name"] for mode in result["details"].get("pareto", [])] or [""]


def scatter(x: Iterable[Any], y: Iterable[Any], name: str, mode: str = "lines", **more: Any) -> Trace:
    return {"type": "scatter", "mode": mode, "x": list(x), "y": list(y), "name": name, **more}


def band(result: Stored, lower: Iterable[Sequence[Any]], upper: Iterable[Sequence[Any]]) -> list[Trace]:
    """The area between two runs of (x, y) points. Where it is open on one side, only the bounds that exist."""
    sides = [list(lower), list(upper)]
    name = f"{percent(result['confidence'])} interval"
    if any(None in point for side in sides for point in side):
        points = [*sides[0], (None, None), *sides[1]]
        if all(None in point for point in points):
            return []
        x, y = zip(*((None, None) if None in point else point for point in points), strict=True)
        return [scatter(x, y, name, line={"color": USE, "width": 1, "dash": "dot"}, hoverinfo="skip")]
    x, y = zip(*sides[0], *reversed(sides[1]), strict=True)
    return [scatter(x, y, name, fill="toself", fillcolor=faded(USE, 0.2), line={"width": 0}, hoverinfo="skip")]


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}, "automargin": True, "zeroline": False, **more}


def log_axis(title: str, values: Iterable[float | None]) -> dict[str, Any]:
    """A logarithmic axis around `values`, with round ticks written in full."""
    logs = [math.log10(value) for value in values if value] or [0]
    low, high = min(logs) - 0.06, max(logs) + 0.06
    steps = (1,) if high - low > 3 else (1, 2, 5) if high - low > 1 else (1, 1.5, 2, 3, 5, 7)
    ticks = [step * 10.0**power for power in range(math.floor(low), math.ceil(high)) for step in steps]
    marks = {"tickvals": ticks, "ticktext": [f"{tick:,.10g}" for tick in ticks]} if high - low > 0.4 else {}
    return axis(title, type="log", range=[low, high], tickformat=",", **marks)


def figure(data: list[Trace], xaxis: dict[str, Any], yaxis: dict[str, Any], **more: Any) -> dict[str, Any]:
    layout = {
        "xaxis": xaxis,
        "yaxis": yaxis,
        **NO_BACKGROUND,
        "margin": {"l": 60, "r": 20, "t": 30, "b": 45},
        "hovermode": "closest",
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
    }
    return {"data": data, "layout": {**layout, **more}}
