"""Pictures of a file's table, in which a misread column or a slipped decimal point stands out."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from labtests.figures import NO_BACKGROUND, text
from labtests.readouts import LIGHT_OUTPUT
from labtests.tables.columns import CONDITIONS, RESERVED, Column
from labtests.tables.headers import Kind

MAX_CHARTS = 7
MAX_SERIES = 12
_COLOURS = ("#2b8cca", "#d98e04", "#009e73", "#c4669b", "#7f74d6", "#d55e00")
_SYMBOLS = ("circle", "square", "triangle-up", "diamond", "triangle-down")
_HOURS = "Hours under test (h)"

Chart = dict[str, Any]


def preview_charts(kind: Kind, rows: pd.DataFrame, own_quantities: Mapping[str, Column]) -> list[Chart]:
    """Each has a `title`, a `caption` and a Plotly `figure`, all plain JSON. The most telling comes first."""
    if kind == Kind.FAILURES:
        return [_failures(rows)]
    conditions = [name for name in CONDITIONS if name in rows and rows[name].count()]
    if kind == Kind.STAGES:
        return [_stages(rows, CONDITIONS[name]) for name in conditions[:MAX_CHARTS]]
    counts = {name: count for name in rows.columns if name not in RESERVED and (count := rows[name].count())}
    names = sorted(counts, key=lambda name: (name not in LIGHT_OUTPUT, -counts[name]))
    series = rows["group"] if rows["group"].nunique() <= MAX_SERIES else pd.Series("", rows.index)
    return [_readings(rows, series, own_quantities.get(name, Column(name, name))) for name in names[:MAX_CHARTS]]


def _readings(rows: pd.DataFrame, series: pd.Series, quantity: Column) -> Chart:
    clock = "hours" if rows["hours"].notna().any() else "cycles"
    points = pd.DataFrame({"lamp": rows["lamp"], "x": rows[clock], "y": rows[quantity.name], "series": series}).dropna()
    if points["x"].nunique() == 1:
        at = f"{points['x'].iloc[0]:,.12g} {'h' if clock == 'hours' else clock}"
        traces = _traces(
            points, series, lambda own: {"x": list(map(text, own["lamp"])), "y": own["y"].tolist(), "mode": "markers"}
        )
        return _chart(f"{quantity.label} at {at}", "", traces, _axis("Lamp", type="category"), quantity.title)
    x_axis = _axis(_HOURS if clock == "hours" else "Switching cycles", tickformat=",")
    traces = _traces(points.sort_values(["lamp", "x"], kind="stable"), series, _paths)
    return _chart(quantity.label, "", traces, x_axis, quantity.title)


def _paths(points: pd.DataFrame) -> dict[str, Any]:
    """One line a lamp, in one trace."""
    cells: list[tuple[float | None, float | None, str]] = []
    for lamp, x, y in zip(points["lamp"].map(text), points["x"].tolist(), points["y"].tolist(), strict=True):
        if cells and cells[-1][2] != lamp:
            cells.append((None, None, ""))
        cells.append((x, y, lamp))
    xs, ys, lamps = map(list, zip(*cells, strict=True))
    hover = "Lamp %{text}: %{y} at %{x:,}<extra></extra>"
    return {"x": xs, "y": ys, "text": lamps, "mode": "lines+markers", "hovertemplate": hover}


def _failures(rows: pd.DataFrame) -> Chart:
    points = rows.assign(x=rows["failed_by"].fillna(rows["last_ok"])).sort_values("x", kind="stable")
    points["y"] = points["count"].cumsum()
    points["series"] = np.where(points["failed_by"].isna(), "Still working", "Failed")

    def marks(own: pd.DataFrame) -> dict[str, Any]:
        since = {"array": [0] * len(own), "arrayminus": (own["x"] - own["last_ok"]).tolist()}
        who = [text(lamp) or f"{count:,.0f} ×" for lamp, count in zip(own["lamp"], own["count"], strict=True)]
        trace = {"x": own["x"].tolist(), "y": own["y"].tolist(), "text": who, "mode": "markers"}
        return trace | {"error_x": since | {"width": 0, "thickness": 1}, "hovertemplate": "%{text} at %{x:,} h"}

    caption = "A line runs from when a lamp was last seen working to when it was found failed."
    caption = caption if (rows["failed_by"] > rows["last_ok"]).any() else ""
    traces = _traces(points, pd.Series(["Still working", "Failed"]), marks, size=8)
    x_axis = _axis(_HOURS, tickformat=",", rangemode="tozero")
    return _chart("Failures and survivors", caption, traces, x_axis, "Lamps, in order of time")


def _stages(rows: pd.DataFrame, condition: Column) -> Chart:
    def steps(own: pd.DataFrame) -> dict[str, Any]:
        durations = own["duration_h"].fillna(rows["duration_h"].max()).fillna(1000)
        levels = [None if math.isnan(level) else level for level in own[condition.name].tolist()]
        return {"x": [0, *accumulate(durations.tolist())], "y": [*levels, levels[-1]], "mode": "lines"}

    groups = rows["group"].drop_duplicates()
    traces = _traces(rows.assign(series=rows["group"]), groups[:MAX_SERIES], steps, shape="hv", width=2)
    caption = f"The first {MAX_SERIES} of {len(groups):,} groups." if len(groups) > MAX_SERIES else ""
    return _chart(condition.label, caption, traces, _axis(_HOURS, tickformat=","), condition.title)


def _traces(
    points: pd.DataFrame, series: pd.Series, draw: Callable[[pd.DataFrame], dict], size: int = 5, **line: Any
) -> list[dict[str, Any]]:
    traces = []
    for place, name in enumerate(series.unique()):
        if len(own := points[points["series"] == name]):
            colour, symbol = _COLOURS[place % len(_COLOURS)], _SYMBOLS[place % len(_SYMBOLS)]
            style = {"marker": {"color": colour, "symbol": symbol, "size": size}, "line": {"color": colour, "width": 1}}
            style["line"] |= line
            traces.append({"type": "scatter", "name": text(name), "showlegend": bool(name), **style, **draw(own)})
    return traces


def _chart(title: str, caption: str, traces: Iterable[dict[str, Any]], x_axis: dict[str, Any], y_title: str) -> Chart:
    layout = {
        "xaxis": x_axis,
        "yaxis": _axis(y_title),
        "height": 320,
        **NO_BACKGROUND,
        "margin": {"l": 60, "r": 20, "t": 30, "b": 45},
        "hovermode": "closest",
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
    }
    return {"title": title, "caption": caption, "figure": {"data": list(traces), "layout": layout}}


def _axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": text(title), "standoff": 12}, "automargin": True, "zeroline": False, **more}
