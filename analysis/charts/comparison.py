"""Products side by side: each life with its interval, and the claim."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from textwrap import shorten

from analysis.charts import style
from analysis.charts.style import Chart


@dataclass(frozen=True)
class Compared:
    name: str
    life: Mapping[str, float | None]
    claim_hours: float | None


def comparison_chart(products: Sequence[Compared]) -> Chart:
    rows = list(range(len(products)))
    names = [style.text(shorten(product.name, 50, placeholder="…")) for product in products]
    hover = {"text": names, "hovertemplate": "%{text}<br>%{x:,.3r} h<extra>%{fullData.name}</extra>"}
    spans = [[product.life["lower"], product.life["upper"] or product.life["estimate"], None] for product in products]
    data = [
        style.scatter(
            [hours for span in spans for hours in span],
            [row for row in rows for _ in range(3)],
            "Interval",
            line={"color": style.faded(style.USE, 0.4), "width": 9},
            hovertemplate="%{x:,.3r} h<extra>Interval</extra>",
        ),
        style.scatter([product.life["estimate"] for product in products], rows, "Estimate", "markers", **hover)
        | {"marker": {"color": style.USE, "size": 13}},
        style.scatter([product.claim_hours for product in products], rows, "Claim", "markers", **hover)
        | {"marker": {"symbol": "line-ns", "size": 20, "line": {"color": style.THRESHOLD, "width": 3}}},
    ]
    at_least = [product.life["lower"] if product.life["upper"] is None else None for product in products]
    if any(at_least):
        look = {"color": style.USE, "symbol": "triangle-right-open", "size": 13}
        data.append(style.scatter(at_least, rows, "At least", "markers", marker=look, **hover))
    figure = style.figure(
        data,
        style.log_axis("Life (h)", [hours for trace in data for hours in trace["x"]]),
        style.axis("", tickvals=rows, ticktext=names, range=[len(rows) - 0.4, -0.6], showgrid=False),
        height=110 + 38 * len(rows),
    )
    caption = (
        "A claim is supported when its mark lies left of the whole interval, which is widened where a study was looked "
        "at while it ran. Each life is at its study's use condition."
    )
    return Chart("comparison", "Products compared", caption, figure)
