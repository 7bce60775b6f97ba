"""Decay curves: readings and fitted paths over shaded stages."""

from typing import Any

from analysis.charts import style
from analysis.charts.style import Chart, Stored, Trace
from analysis.methods.colour_tables import NO_DIRECTION
from analysis.methods.display import percent, stress_values
from analysis.methods.table_cells import bounds_of

# Above this, markers drawn as SVG make the page stutter, so readings are joined into one line a group.
_MAX_MARKERS = 3000
_MAX_LABELLED_STAGES = 8


def paths_chart(result: Stored) -> Chart:
    paths = result["details"]["paths"]
    profiles: dict[str, list[Stored]] = {}
    for stage in paths["profile"]:
        profiles.setdefault(stage["group"], []).append(stage)
    named = len(profiles) <= style.MAX_SERIES
    series: dict[str, list[Stored]] = {}
    for lamp in sorted(paths["lamps"], key=lambda lamp: sorted(profiles[lamp["group"]][0]["stresses"].items())):
        name = _name(lamp["group"], profiles) if named else "Lamps"
        series.setdefault(name, []).append(lamp)
    readings = sum(len(lamp["hours"]) for lamp in paths["lamps"])
    data = [
        trace
        for index, (name, lamps) in enumerate(series.items())
        for trace in _traces(index, style.text(name), lamps, readings)
    ]
    ahead = _forecasts_by_lamp(result)
    data += [trace for index, (name, lamps) in enumerate(series.items()) for trace in _ahead(index, name, lamps, ahead)]
    end_h = max([stage["end_h"] for stage in paths["profile"]] + [rows[-1]["at"] for rows in ahead.values()])
    label = result["details"]["criterion"]["label"]
    dashed = {"color": style.THRESHOLD, "dash": "dash", "width": 1.5}
    data.append(style.scatter([0, end_h], [paths["threshold"]] * 2, style.text(label), line=dashed, hoverinfo="name"))

    shapes, annotations = _stages(profiles)
    figure = style.figure(
        data,
        style.axis(f"Time under test ({style.time_unit(result)})", tickformat=",", range=[-0.01 * end_h, 1.02 * end_h]),
        style.axis(style.text(paths["title"])),
        shapes=shapes,
        annotations=annotations,
    )
    figure["layout"]["legend"]["itemsizing"] = "constant"
    shown = "Points are readings, and lines" if readings <= _MAX_MARKERS else "Grey lines are readings, coloured lines"
    caption = f"{shown} each lamp's fitted path. A lamp fails at the dashed line, {label}."
    if ahead:
        caption += f" Diamonds are forecasts, with their {percent(result['confidence'])} intervals."
    if "colour_lives" in result["details"] and "chromaticity" not in result["details"]:
        caption += f" {NO_DIRECTION}"
    if paths["thinned"]:
        caption += " Only some readouts are drawn; all were used."
    return Chart("paths", "Decay curves", caption, figure)


def _name(group: str, profiles: dict[str, list[Stored]]) -> str:
    if len(profiles) == 1:
        return "Lamps"
    stresses = stress_values(profiles[group][0]["stresses"]) if len(profiles[group]) == 1 else ""
    return f"{group} ({stresses})" if stresses and stresses not in group else group


def _joined(lamps: list[Stored], key: str) -> list[Any]:
    """All lamps in one trace, with a gap after each: hundreds of traces would be slow."""
    return [value for lamp in lamps for value in (*lamp[key], None)]


def _traces(index: int, name: str, lamps: list[Stored], readings: int) -> list[Trace]:
    crowded = readings > _MAX_MARKERS
    line = {"color": style.faded(style.colour(index), 0.45 if crowded else 0.7), "width": 1}
    look: dict[str, Any] = {"marker": style.marker(index, 6 if readings < 500 else 3)}
    if crowded:
        look = {"line": {"color": style.faded(style.NEUTRAL, 0.3), "width": 1}}
    measured = style.scatter(
        _joined(lamps, "hours"),
        _joined(lamps, "values"),
        name,
        "lines" if crowded else "markers",
        text=[label for lamp in lamps for label in [style.text(lamp["lamp"])] * (len(lamp["hours"]) + 1)],
        hovertemplate="Lamp %{text}<br>%{y:.4~g} at %{x:,} h<extra></extra>",
        legendgroup=name,
        showlegend=not crowded,
        **look,
    )
    x, y = _joined(lamps, "fit_hours"), _joined(lamps, "fit_values")
    return [measured, style.scatter(x, y, name, line=line, hoverinfo="skip", legendgroup=name, showlegend=crowded)]


def _forecasts_by_lamp(result: Stored) -> dict[str, list[Stored]]:
    ahead: dict[str, list[Stored]] = {}
    for row in result.get("forecast") or []:
        if row["estimate"] is not None:
            ahead.setdefault(row["lamp"], []).append(row)
    return ahead


def _ahead(index: int, name: str, lamps: list[Stored], ahead: dict[str, list[Stored]]) -> list[Trace]:
    """Each forecast with its interval, and a dotted line to it from the end of the lamp's path."""
    points, joins = [], []
    for lamp in lamps:
        unit, rows = lamp.get("value_per_reading", 1), ahead.get(lamp["lamp"], [])
        for row in rows:
            value, lower, upper = (row["estimate"] if x is None else x for x in bounds_of(row))
            points.append((row["at"], unit * value, unit * (value - lower), unit * (upper - value), lamp["lamp"]))
        later = [(row["at"], unit * row["estimate"]) for row in rows if row["at"] > lamp["hours"][-1]]
        joins += [(lamp["hours"][-1], (lamp["fit_values"] or lamp["values"])[-1]), *later, (None, None)]
    if not points:
        return []
    x, y, below, above, names = zip(*points, strict=True)
    faint, name = style.faded(style.colour(index), 0.45), style.text(name)
    shared: dict[str, Any] = {"legendgroup": name, "showlegend": False}
    join_x, join_y = zip(*joins, strict=True)
    return [
        style.scatter(
            join_x, join_y, name, line={"color": faint, "width": 1, "dash": "dot"}, hoverinfo="skip", **shared
        ),
        style.scatter(
            x,
            y,
            name,
            "markers",
            marker={"color": style.colour(index), "symbol": "diamond-open", "size": 7},
            error_y={"array": list(above), "arrayminus": list(below), "color": faint, "thickness": 1, "width": 3},
            text=[style.text(lamp) for lamp in names],
            hovertemplate="Lamp %{text}<br>forecast %{y:.4~g} at %{x:,} h<extra></extra>",
            **shared,
        ),
    ]


def _stages(profiles: dict[str, list[Stored]]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Shading and labels, in one lane for each group whose stress changes."""
    stepped = {group: stages for group, stages in profiles.items() if len(stages) > 1}
    shapes, annotations = [], []
    for lane, (group, stages) in enumerate(list(stepped.items())[: style.MAX_SERIES]):
        bottom, top = (0, 1) if len(profiles) == 1 else (1 - 0.05 * (lane + 1), 1 - 0.05 * lane)
        for index, stage in enumerate(stages):
            shade = style.faded(style.NEUTRAL, 0.06 if (index + lane) % 2 else 0.17)
            place = {"x0": stage["start_h"], "x1": stage["end_h"], "y0": bottom, "y1": top, "yref": "paper"}
            shapes.append({"type": "rect", **place, "fillcolor": shade, "line": {"width": 0}, "layer": "below"})
            if len(stages) <= _MAX_LABELLED_STAGES:
                label = ("" if len(profiles) == 1 or index else f"{group}: ") + stress_values(stage["stresses"])
                middle = {"x": (stage["start_h"] + stage["end_h"]) / 2, "y": top, "yref": "paper", "yanchor": "top"}
                annotations.append({"text": style.text(label), **middle, "showarrow": False})
    return shapes, annotations
