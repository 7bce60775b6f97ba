"""Residuals of a life-stress model: each life as (ln t - location) / sigma."""

import numpy as np

from analysis.charts import style
from analysis.charts.probability import on_paper, share_axis
from analysis.charts.style import Chart, Stored, Trace
from analysis.engine.distributions import DISTRIBUTIONS

_TITLE = "Standardised residual"


def residual_probability_chart(result: Stored) -> Chart:
    distribution, points = DISTRIBUTIONS[result["details"]["distribution"]], result["details"]["residuals"]["points"]
    family, lowest = distribution.family, min([0.01, *points["probability"]])
    ends = family.quantile(np.array([lowest, 0.99])).tolist()
    hover = "%{customdata:.1%} below %{x:.2f}<extra></extra>"
    data = [
        on_paper(family, points["residual"], points["probability"], "All stresses", hover, "markers")
        | {"marker": style.marker(0)},
        style.scatter(ends, ends, "Model", line={"color": style.USE, "width": 2}, hoverinfo="skip"),
    ]
    caption = f"With the effect of stress taken out, the points follow the line if lives are {distribution.label}."
    figure = style.figure(data, style.axis(_TITLE), share_axis(family, lowest))
    return Chart("residual-probability", "Residual probability plot", caption, figure)


def residual_scale_chart(result: Stored) -> Chart:
    found, unit = result["details"]["residuals"], style.time_unit(result)
    kinds: dict[str, list[tuple[float, float, int]]] = {"Failed": [], "Failed before this": [], "Not failed": []}
    for scale, lower, upper, count in zip(*(found[key] for key in ("scale", "lower", "upper", "count")), strict=True):
        if upper is None:
            kinds["Not failed"].append((scale, lower, count))
        elif lower is None:
            kinds["Failed before this"].append((scale, upper, count))
        else:
            kinds["Failed"].append((scale, (lower + upper) / 2, count))
    looks = (
        style.marker(0) | {"opacity": 0.7},
        {"color": style.colour(0), "symbol": "triangle-down-open", "size": 9},
        {"color": style.NEUTRAL, "symbol": "triangle-up-open", "size": 9},
    )
    data: list[Trace] = []
    for (name, points), look in zip(kinds.items(), looks, strict=True):
        if points:
            scales, residuals, counts = zip(*points, strict=True)
            hover = "%{y:.2f}, lamps: %{customdata:,}<extra>%{fullData.name}</extra>"
            data.append(
                style.scatter(
                    scales, residuals, name, "markers", marker=look, customdata=list(counts), hovertemplate=hover
                )
            )
    caption = (
        "A trend points to the wrong life-stress model, and a changing spread to a changing shape. A lamp that has "
        "not failed lies somewhere above its mark, so mild stresses show only their earliest failures."
    )
    if found["thinned"]:
        caption += " Only some lamps are drawn."
    xaxis = style.log_axis(f"Fitted scale at the lamp's stress ({unit})", found["scale"])
    figure = style.figure(data, xaxis, style.axis(_TITLE, zeroline=True))
    return Chart("residual-scale", "Residuals against fitted life", caption, figure)
