"""The standardised increments of a stochastic process, which are independent and standard normal if it fits."""

import numpy as np
from scipy import special

from analysis.charts import style
from analysis.charts.style import Chart, Stored

_TITLE = "Standardised increment"


def increments_chart(result: Stored) -> Chart:
    found = result["details"]["increments"]
    named = 1 < len(set(found["group"])) <= style.MAX_SERIES
    series: dict[str, list[int]] = {}
    # In the order of the decay curves, so that a group has one colour on the page.
    first_stresses = {stage["group"]: stage["stresses"] for stage in reversed(result["details"]["paths"]["profile"])}
    for index, group in sorted(enumerate(found["group"]), key=lambda each: sorted(first_stresses[each[1]].items())):
        series.setdefault(group if named else "Lamps", []).append(index)
    data = [
        style.scatter(
            [found["hours"][row] for row in rows],
            [found["standardised"][row] for row in rows],
            style.text(name),
            "markers",
            marker=style.marker(index, 6 if len(found["hours"]) < 500 else 4) | {"opacity": 0.7},
            text=[style.text(found["lamp"][row]) for row in rows],
            hovertemplate="Lamp %{text}<br>%{y:.2f} at %{x:,} h<extra></extra>",
        )
        for index, (name, rows) in enumerate(series.items())
    ]
    end_h, dashed = max(found["hours"]), {"color": style.NEUTRAL, "dash": "dash", "width": 1}
    data.append(style.scatter([0, end_h, None, 0, end_h], [2, 2, None, -2, -2], "±2", line=dashed, hoverinfo="skip"))
    caption = (
        "Each point is the step up to a reading, against what the model expected; above 0 is faster ageing. About 95 % "
        "should lie between the dashed lines, with no trend. A trend points to the wrong path, and a whole readout "
        "out of line to the instrument."
    )
    if found["thinned"]:
        caption += " Only some steps are drawn; all were used."
    xaxis = style.axis(f"Time under test ({style.time_unit(result)})", tickformat=",")
    return Chart("increments", "Increments over time", caption, style.figure(data, xaxis, style.axis(_TITLE)))


def increment_probability_chart(result: Stored) -> Chart:
    found = sorted(result["details"]["increments"]["standardised"])
    expected = special.ndtri((np.arange(len(found)) + 0.5) / len(found)).round(3).tolist()
    ends, hover = [expected[0], expected[-1]], "%{y:.2f}, expected %{x:.2f}<extra></extra>"
    data = [
        style.scatter(expected, found, "Increments", "markers", marker=style.marker(0, 5), hovertemplate=hover),
        style.scatter(ends, ends, "Model", line={"color": style.USE, "width": 2}, hoverinfo="skip"),
    ]
    caption = "The points follow the line if the steps have the model's distribution. Stray ends mean sudden jumps."
    figure = style.figure(data, style.axis("Standard normal quantile"), style.axis(_TITLE))
    return Chart("increment-probability", "Increment probability plot", caption, figure)
