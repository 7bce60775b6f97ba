"""One lamp's readings among those of its group."""

from collections.abc import Mapping, Sequence

from analysis.charts.style import NEUTRAL, THRESHOLD, USE, Chart, axis, faded, figure, scatter, text
from labtests.tables.columns import Column

Curve = Sequence[tuple[float, float]]


def lamp_chart(
    column: Column, serial: str, curves: Mapping[str, Curve], limits: Mapping[str, float], clock: str
) -> Chart:
    """`curves` are by serial, and `limits` by the name of their criterion."""
    data = []
    others = [(text(name), curve) for name, curve in curves.items() if name != serial and curve]
    if others:
        x, y, names = zip(
            *((*point, name) for name, curve in others for point in (*curve, (None, None))),
            strict=True,
        )
        style = {"line": {"color": faded(NEUTRAL, 0.55), "width": 1}, "marker": {"size": 3}}
        hover = "%{text}: %{y:.4g} at %{x:,}<extra></extra>"
        data.append(scatter(x, y, "Others of its group", "lines+markers", text=names, hovertemplate=hover, **style))
    end = max(curve[-1][0] for curve in curves.values() if curve) or 1
    for label, limit in limits.items():
        line = {"color": THRESHOLD, "width": 1.5, "dash": "dash"}
        data.append(scatter([0, end], [limit, limit], text(label), line=line, hoverinfo="skip"))
    x, y = zip(*curves[serial], strict=True)
    data.append(scatter(x, y, f"Lamp {text(serial)}", "lines+markers", line={"color": USE, "width": 2.5}))
    x_axis = axis("Hours under test (h)" if clock == "hours" else "Switching cycles", tickformat=",")
    y_axis = axis(text(column.title), exponentformat="none")
    caption = "Means of the replicates, without excluded readings."
    return Chart(column.name, column.label, caption, figure(data, x_axis, y_axis))
