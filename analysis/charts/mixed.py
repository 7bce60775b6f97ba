"""Diagnostics of a mixed-effects fit: what is left of the readings, and how the lamps' rates are spread."""

from analysis.charts import style
from analysis.charts.style import Chart, Stored


def _series(result: Stored) -> dict[str, tuple[int, str]]:
    """Each group's colour and name, as in the decay curves."""
    first = {stage["group"]: stage["stresses"] for stage in reversed(result["details"]["paths"]["profile"])}
    drawn = dict.fromkeys(lamp["group"] for lamp in result["details"]["paths"]["lamps"])
    if not 1 < len(drawn) <= style.MAX_SERIES:
        return dict.fromkeys(drawn, (0, "Lamps"))
    ordered = sorted(drawn, key=lambda group: sorted(first[group].items()))
    return {group: (index, style.text(group)) for index, group in enumerate(ordered)}


def reading_residuals_chart(result: Stored) -> Chart:
    found, series = result["details"]["reading_residuals"], _series(result)
    points: dict[tuple[int, str], list[tuple[float, float]]] = {}
    for group in found["groups"]:
        points.setdefault(series[group["group"]], []).extend(zip(group["hours"], group["values"], strict=True))
    size, hover = (
        6 if sum(map(len, points.values())) < 500 else 3,
        "%{y:.3~g} at %{x:,} h<extra>%{fullData.name}</extra>",
    )
    data = [
        style.scatter(
            [hours for hours, _ in own],
            [value for _, value in own],
            name,
            "markers",
            marker=style.marker(index, size) | {"opacity": 0.6},
            hovertemplate=hover,
        )
        for (index, name), own in sorted(points.items())
    ]
    caption = "Each point is a reading less that lamp's fitted path. They should scatter evenly about 0."
    if (readouts := found["readouts"])["hours"]:
        line = {"color": style.USE, "width": 2.5}
        data.append(style.scatter(readouts["hours"], readouts["mean"], "Readout mean", line=line, hovertemplate=hover))
        caption += " A bend in the line of means points to the wrong path, and a zigzag to drift of the instrument."
    if found["thinned"]:
        caption += " Only some readings are drawn; all were used."
    unit = result["details"]["loss_unit"]
    unit = " (points of maintenance)" if unit == "fraction" else f" ({style.text(unit)})" if unit else ""
    xaxis = style.axis(f"Time under test ({style.time_unit(result)})", tickformat=",", rangemode="tozero")
    figure = style.figure(data, xaxis, style.axis(f"Residual{unit}", zeroline=True))
    figure["layout"]["legend"]["itemsizing"] = "constant"
    return Chart("reading-residuals", "Residuals over time", caption, figure)


def lamp_effects_chart(result: Stored) -> Chart:
    found, series = result["details"]["lamp_effects"], _series(result)
    rows: dict[tuple[int, str], list[int]] = {}
    for row, group in enumerate(found["group"]):
        rows.setdefault(series[group], []).append(row)
    data = [
        style.scatter(
            [found["expected"][row] for row in own],
            [found["score"][row] for row in own],
            name,
            "markers",
            marker=style.marker(index),
            text=[style.text(found["lamp"][row]) for row in own],
            hovertemplate="Lamp %{text}<br>%{y:.2f}, expected %{x:.2f}<extra></extra>",
        )
        for (index, name), own in sorted(rows.items())
    ]
    ends = [found["expected"][0], found["expected"][-1]]
    data.append(style.scatter(ends, ends, "Model", line={"color": style.USE, "width": 2}, hoverinfo="skip"))
    caption = (
        "Each point is a lamp's log rate, with the effect of stress taken out; above 0 is faster than the median. The "
        "points follow the line if rates are lognormal, and the groups mingle if the stress law holds."
    )
    figure = style.figure(data, style.axis("Standard normal quantile"), style.axis("Standardised log rate"))
    return Chart("lamp-effects", "Rates of the lamps", caption, figure)
