"""Failure modes: how often each occurs, and when."""

from itertools import accumulate
from textwrap import shorten

import numpy as np

from analysis.charts import style
from analysis.charts.probability import on_paper, share_axis
from analysis.charts.style import Chart, Stored
from analysis.engine.distributions import DISTRIBUTIONS
from analysis.methods.display import percent

_LOWEST, _HIGHEST = 0.01, 0.99


def pareto_chart(result: Stored) -> Chart:
    modes = result["details"]["pareto"]
    names, counts = [mode["name"] for mode in modes], [mode["failures"] for mode in modes]
    if len(modes) > style.MAX_SERIES:
        kept = style.MAX_SERIES - 1
        names, counts = [*names[:kept], f"{len(modes) - kept} others"], [*counts[:kept], sum(counts[kept:])]
    places, total, labels = list(range(len(counts))), sum(counts), [style.text(name) for name in names]
    bars = {
        "type": "bar",
        "x": places,
        "y": counts,
        "name": "Failures",
        "showlegend": False,
        "width": 0.6,
        "marker": {"color": [style.colour(place) for place in places]},
        "customdata": labels,
        "hovertemplate": "%{customdata}: %{y:,}<extra></extra>",
    }
    running = list(accumulate(counts))
    line = style.scatter(places, running, "Running total", "lines+markers+text", hoverinfo="skip") | {
        "line": {"color": style.NEUTRAL},
        "text": [percent(round(count / total, 2)) for count in running],
        "textposition": "top center",
    }
    ticks = [style.text(shorten(name, 24, placeholder="…") if " " in name else name[:24]) for name in names]
    figure = style.figure(
        [bars, line],
        style.axis("Failure mode", tickvals=places, ticktext=ticks, showgrid=False),
        style.axis("Failures", range=[0, 1.12 * total], tickformat=",d", **({"dtick": 1} if total < 8 else {})),
    )
    caption = f"The commonest mode accounts for {percent(round(counts[0] / total, 2))} of the failures in the test."
    return Chart("pareto", "Pareto chart of failure modes", caption, figure)


def modes_chart(result: Stored) -> Chart | None:
    """None where there are not two fitted modes to compare."""
    details, unit = result["details"], style.time_unit(result)
    fitted = [part for part in details["modes"]["parts"] if not part["reason"]]
    if len(fitted) < 2:
        return None
    family, order = DISTRIBUTIONS[details["distribution"]].family, style.modes_in_order(result)
    hover = f"%{{customdata:.1%}} by %{{x:,.3r}} {unit}<extra>%{{fullData.name}}</extra>"
    data = []
    for part in fitted:
        index, cdf = order.index(part["name"]), part["cdf"]
        line = {"color": style.colour(index), "width": 1.5, "dash": ("solid", "dash", "dot", "dashdot")[index % 4]}
        data.append(on_paper(family, cdf["estimate"], cdf["probability"], style.text(part["name"]), hover, "lines"))
        data[-1]["line"] = line
    caption = "Each line is one mode as if it were the only one. At any time the highest line is the worst mode."
    if cdf := details["modes"]["series"].get("cdf"):
        series = on_paper(family, cdf["estimate"], cdf["probability"], "All in series", hover, "lines")
        data.append(series | {"line": {"color": style.USE, "width": 2.5}})
        data += style.band(result, *(zip(cdf[side], series["y"], strict=True) for side in ("lower", "upper")))
    whole = details["cdf"]
    ends = np.interp([_LOWEST, _HIGHEST], whole["probability"], [time or 0 for time in whole["estimate"]])
    xaxis = style.log_axis(f"Life ({unit})", [ends[0] / 2, 2 * ends[1]])
    return Chart("modes", "Life by failure mode", caption, style.figure(data, xaxis, share_axis(family, _LOWEST)))
