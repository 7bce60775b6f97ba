"""Lamps against hours for a demonstration test."""

from analysis.charts.style import USE, Chart, Stored, colour, figure, log_axis, marker, scatter
from analysis.methods.display import counted


def trade_off_chart(answer: Stored) -> Chart | None:
    """None where there is no trade, because no shape is assumed."""
    points = [point for point in answer["trade_off"] if point["lamps"] and point["test_h"]]
    if len({point["test_h"] for point in points}) < 2:
        return None
    hover = "%{y:,} lamps for %{x:,} h"
    data = []
    for index, failures in enumerate(sorted({point["failures"] for point in points})):
        hours, lamps = zip(*((p["test_h"], p["lamps"]) for p in points if p["failures"] == failures), strict=True)
        style = {"marker": marker(index), "line": {"color": colour(index)}, "hovertemplate": hover}
        data.append(scatter(hours, lamps, counted(failures, "failure"), "lines+markers", **style))
    ring = {"color": USE, "size": 15, "symbol": "circle-open", "line": {"width": 3}}
    data.append(
        scatter([answer["test_h"]], [answer["lamps"]], "This test", "markers", marker=ring, hovertemplate=hover)
    )
    x = log_axis("Test duration (h)", (point["test_h"] for point in points))
    y = log_axis("Lamps", [answer["lamps"], *(point["lamps"] for point in points)])
    caption = "Every point on a line shows the same reliability at the same confidence, if the assumptions hold."
    return Chart("demonstration", "Lamps against hours", caption, figure(data, x, y))
