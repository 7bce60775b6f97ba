"""A standard's projection: the averages, the fitted window, and each curve as far as its cap."""

import numpy as np

from analysis.charts import style
from analysis.charts.style import Chart, Stored, Trace

_HOVER = "%{y:.2f} % at %{x:,.0f} h<extra>%{fullData.name}</extra>"
_HOURS, _MAINTENANCE = "Time under test (h)", "Average lumen maintenance (%)"


def _shown(result: Stored) -> list[Stored]:
    """With an in-situ figure among many conditions, only those on which it rests."""
    rows, in_situ = result["details"]["conditions"], result["details"].get("in_situ")
    return [row for row in rows if row["label"] in in_situ["from"]] if in_situ and len(rows) > 6 else rows


def _curve(row: Stored, start_h: float, end_h: float, **line: object) -> Trace:
    hours, name = np.linspace(start_h, end_h, 30), style.text(row["label"])
    values = 100 * row["B"] * np.exp(-row["alpha"] * hours)
    look = {"line": line, "legendgroup": name, "showlegend": False, "hovertemplate": _HOVER}
    return style.scatter(hours.tolist(), values.tolist(), name) | look


def _measured(rows: list[Stored], size: int) -> list[Trace]:
    data = []
    for index, row in enumerate(rows):
        name, marker = style.text(row["label"]), style.marker(index, size)
        start_h = row["window_h"][0] if row["window_h"] else np.inf
        symbols = [marker["symbol"] + ("" if hours >= start_h else "-open") for hours in row["hours"]]
        look = {"legendgroup": name, "showlegend": len(rows) <= style.MAX_SERIES, "hovertemplate": _HOVER}
        values = [100 * value for value in row["averages"]]
        data.append(style.scatter(row["hours"], values, name, "markers", marker=marker | {"symbol": symbols}) | look)
        if row["window_h"]:
            fitted = {**row, "alpha": row["raw_alpha"], "B": row["raw_B"]}
            data.append(_curve(fitted, *row["window_h"], color=style.colour(index), width=1.5))
    return data


def _axes() -> tuple[dict[str, object], dict[str, object]]:
    return style.axis(_HOURS, tickformat=",", rangemode="tozero"), style.axis(_MAINTENANCE)


def window_chart(result: Stored) -> Chart:
    caption = "Filled points lie in the fitted window, and open ones do not. Lines are the fits, before any floor on α."
    return Chart(
        "fit-window", "Averages and fitted window", caption, style.figure(_measured(_shown(result), 7), *_axes())
    )


def _end_h(row: Stored) -> float:
    return float(row["cap_h"] if row["capped"] else max(row["reported_h"], row["duration_h"]))


def projection_chart(result: Stored) -> Chart:
    details, rows = result["details"], _shown(result)
    data = _measured(rows, 5)
    for index, row in enumerate(rows):
        if row["reported"] and row["alpha"] > 0:
            data.append(_curve(row, row["duration_h"], _end_h(row), color=style.colour(index), width=1.5, dash="dot"))
    if (in_situ := details.get("in_situ")) and in_situ["alpha"] > 0 and in_situ["crossing_h"] is None:
        data.append(_curve(in_situ, 0, _end_h(in_situ), color=style.USE, width=2.5) | {"showlegend": True})
    caps = sorted({row["cap_h"] for row in rows if row["cap_h"]})
    limit, dashed = 100 * details["criterion"]["threshold"], {"color": style.THRESHOLD, "dash": "dash", "width": 1.5}
    data.append(style.scatter([0, 1.03 * caps[-1]], [limit] * 2, details["criterion"]["label"], line=dashed))
    values = [value for trace in data for value in trace["y"]]
    for cap_h in caps:
        name = f"Cap, {cap_h:,.0f} h" if len(caps) == 1 else "Caps"
        look = {"line": {"color": style.NEUTRAL, "width": 1.5}, "showlegend": cap_h == caps[0], "hoverinfo": "x+name"}
        data.append(style.scatter([cap_h] * 2, [min(values), max(values)], name) | look)
    caption = "Each curve is projected to the threshold or to its cap, whichever comes first."
    if len(rows) < len(details["conditions"]):
        caption += " Only the conditions behind the in-situ figure are drawn."
    return Chart("projection", f"{details['standard']} projection", caption, style.figure(data, *_axes()))
