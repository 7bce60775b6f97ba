"""Readings and lives over switching cycles."""

import numpy as np

from analysis.charts import style
from analysis.charts.style import Chart, Stored, Trace


def first_part_chart(result: Stored) -> Chart:
    return _part_chart(result, result["details"]["cycling_parts"][0])


def second_part_chart(result: Stored) -> Chart | None:
    parts = result["details"]["cycling_parts"]
    return _part_chart(result, parts[1]) if len(parts) > 1 else None


def _part_chart(result: Stored, part: Stored) -> Chart:
    criterion, levels = part["criterion"], part["conditions"]
    unit, sign = 100 if criterion["quantity"] == "maintenance" else 1, 1 if criterion["direction"] == "rising" else -1
    order = [each["label"] for each in result["details"]["cycling_conditions"]]
    read = max((cycles for level in levels for cycles in level["cycles"]), default=1)
    # One barely decaying condition must not squeeze every reading against the axis.
    end = min(max([read, *(level["life"] or 0 for level in levels)]), 30 * read)
    data: list[Trace] = []
    for level in levels:
        index, name = order.index(level["label"]), style.text(level["label"])
        hover = "%{y:.4~g} at %{x:,} cycles<extra>%{fullData.name}</extra>"
        values = [unit * value for value in level["values"]]
        data.append(
            style.scatter(level["cycles"], values, name, "markers", marker=style.marker(index, 6), hovertemplate=hover)
            | {"legendgroup": name, "showlegend": len(levels) <= style.MAX_SERIES}
        )
        if level["start"] is not None:
            last = max(level["cycles"])
            cycles = np.linspace(0, min(max(last, level["life"] or 0), end), 40)
            path = unit * level["start"] * np.exp(sign * level["rate_per_cycle"] * cycles)
            look = {"line": {"color": style.colour(index), "width": 1.5}, "legendgroup": name, "showlegend": False}
            data.append(style.scatter(cycles.round().tolist(), path.tolist(), name, hovertemplate=hover) | look)
    dashed = {"color": style.THRESHOLD, "dash": "dash", "width": 1.5}
    limit = [unit * criterion["threshold"]] * 2
    data.append(style.scatter([0, 1.03 * end], limit, style.text(criterion["label"]), line=dashed, hoverinfo="name"))
    figure = style.figure(data, style.axis("Switching cycles", tickformat=","), style.axis(style.text(part["title"])))
    caption = "Points are readings, and lines each condition's mean path, projected to the dashed threshold."
    if any(level["thinned"] for level in levels):
        caption += " Only some readings are drawn; all were used."
    key = "cycling-esr" if part["name"] == "capacitor" else "cycling-paths"
    return Chart(key, f"{part['title']} over cycles", caption, figure)


def cycle_lives_chart(result: Stored) -> Chart:
    conditions, parts = result["details"]["cycling_conditions"], result["details"]["cycling_parts"]
    names = [*(style.text(each["label"]) for each in conditions), "In use"]
    rows = list(range(len(names)))
    data = [
        style.scatter(
            [*(each["lives"].get(part["name"]) for each in conditions), part["life"]["B50"]["estimate"]],
            rows,
            style.text(part["criterion"]["label"]),
            "markers",
            marker={"color": colour, "symbol": symbol, "size": 12},
            hovertemplate="%{x:,.3r} cycles<extra>%{fullData.name}</extra>",
        )
        for part, colour, symbol in zip(parts, (style.USE, style.REFERENCE), ("circle", "diamond"), strict=False)
    ]
    figure = style.figure(
        data,
        style.log_axis("Life (cycles)", [cycles for trace in data for cycles in trace["x"]]),
        style.axis("", tickvals=rows, ticktext=names, range=[len(rows) - 0.5, -0.5]),
    )
    caption = "The life of each part. The mark furthest to the left ends the lamp's life."
    return Chart("cycling-lives", "Which part fails first" if len(parts) > 1 else "Life by condition", caption, figure)
