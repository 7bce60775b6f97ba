"""The probability plot, on whose axes the fitted distribution is a straight line."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.charts import style
from analysis.charts.style import Chart, Stored, Trace
from analysis.engine.distributions import DISTRIBUTIONS, Family
from analysis.methods.display import percent

_TICKS = (0.0001, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.9, 0.99)
_TOP = 0.99


def probability_chart(result: Stored) -> Chart:
    details = result["details"]
    distribution = DISTRIBUTIONS[details["distribution"]]
    family, cdf = distribution.family, details["cdf"]
    hover = f"%{{customdata:.1%}} by %{{x:,.3r}} {style.time_unit(result)}<extra>%{{fullData.name}}</extra>"
    stages = details.get("stages", [])[: style.MAX_SERIES]
    lowest = min([0.01, *(share for stage in stages for share in stage["points"]["probability"])])
    ends = family.quantile(np.array([lowest, _TOP]))

    data: list[Trace] = []
    for index, stage in enumerate(stages):
        name, points = style.text(stage["label"]), stage["points"]
        if not points["time"]:
            continue
        sigma = stage.get("sigma") or 1 / stage["shape"]
        times = (stage["scale"] * np.exp(sigma * ends)).tolist()
        line = {"color": style.colour(index), "width": 1.5}
        data += [
            style.scatter(times, ends.tolist(), name, line=line, legendgroup=name, showlegend=False, hoverinfo="skip"),
            on_paper(family, points["time"], points["probability"], name, hover, "markers")
            | {"marker": style.marker(index), "legendgroup": name},
        ]
    if reference := details.get("reference"):
        points, look = reference["points"], {"color": style.REFERENCE, "symbol": "diamond", "size": 8}
        data.append(
            on_paper(family, points["time"], points["probability"], "Reference", hover, "markers") | {"marker": look}
        )
    fitted = on_paper(family, cdf["estimate"], cdf["probability"], style.use_label(result), hover, "lines")
    seen = [time for trace in data for time in trace["x"]]
    seen += [
        time
        for side in ("estimate", "lower", "upper")
        for time, share in zip(cdf[side], cdf["probability"], strict=True)
        if lowest <= share <= _TOP
    ]
    data.append(fitted | {"line": {"color": style.USE, "width": 2.5}})
    data += style.band(result, *(zip(cdf[side], fitted["y"], strict=True) for side in ("lower", "upper")))

    parallel = ", and parallel runs of points one ageing mechanism" if len(stages) > 1 else ""
    caption = (
        f"{style.about_points(result)}. Points near their line support the {distribution.label} distribution"
        f"{parallel}. The band is the {percent(result['confidence'])} interval."
    )
    if len(stages) < len(details.get("stages", [])):
        caption += f" Only the first {len(stages)} stresses are drawn."
    figure = style.figure(data, style.log_axis(f"Life ({style.time_unit(result)})", seen), share_axis(family, lowest))
    return Chart("probability", f"{distribution.label} probability plot", caption, figure)


def share_axis(family: Family, lowest: float) -> dict[str, Any]:
    """The share failed, on the scale of probability paper."""
    low, high = family.quantile(np.array([lowest, _TOP])).tolist()
    return style.axis(
        "Lamps failed (%)",
        tickvals=family.quantile(np.array(_TICKS)).tolist(),
        ticktext=[f"{100 * share:g}" for share in _TICKS],
        range=[low - 0.1, high + 0.1],
    )


def on_paper(
    family: Family, times: Sequence[float], shares: Sequence[float], name: str, hover: str, mode: str
) -> Trace:
    heights = family.quantile(np.array(shares, dtype=float)).tolist()
    return style.scatter(times, heights, name, mode, customdata=list(shares), hovertemplate=hover)
