"""The readings of a claim check against its limits."""

from analysis.charts.style import THRESHOLD, Chart, Stored, Trace, axis, colour, faded, figure, scatter, text


def claim_maintenance_chart(result: Stored) -> Chart | None:
    caption = "Each line is a lamp. The survivors' mean must be at or above the mark at the hour of the check."
    return _chart(result, "maintenance", "Maintenance against the limit", "Lumen maintenance (%)", 100, caption)


def claim_colour_chart(result: Stored) -> Chart | None:
    caption = "Each line is a lamp. Every lamp must stay at or below the limit up to the hour of the check."
    return _chart(result, "colour", "Colour shift against the limit", "Colour shift Δu′v′", 1, caption)


def _chart(result: Stored, name: str, title: str, y_title: str, scale: float, caption: str) -> Chart | None:
    checks = [check for check in result["details"]["claim_check"]["checks"] if check["readings"][name]]
    if not checks:
        return None
    data: list[Trace] = []
    limits = {}
    for index, check in enumerate(checks):
        criterion = next(each for each in check["criteria"] if each["name"] == name)
        limits[check["title"], check["due_h"]] = scale * criterion["limit"]
        data += _sample(check, criterion, index, scale)
    for (standard, due_h), limit in limits.items():
        style = {"line": {"color": THRESHOLD, "width": 1.5, "dash": "dash"}, "marker": {"size": [0, 11], "opacity": 1}}
        data.append(scatter([0, due_h], [limit] * 2, f"{standard} limit at {due_h:,.0f} h", "lines+markers", **style))
    axes = axis("Hours under test (h)", tickformat=","), axis(y_title, exponentformat="none")
    return Chart(f"claim_{name}", title, caption, figure(data, *axes))


def _sample(check: Stored, criterion: Stored, index: int, scale: float) -> list[Trace]:
    points = [
        point
        for lamp in check["readings"][criterion["name"]]
        for point in (
            *((at, scale * value, text(lamp["lamp"])) for at, value in zip(lamp["hours"], lamp["values"], strict=True)),
            (None, None, None),
        )
    ]
    x, y, names = zip(*points, strict=True)
    style = {"line": {"color": faded(colour(index), 0.6), "width": 1}, "marker": {"size": 4}, "legendgroup": str(index)}
    hover = "%{text}: %{y:.4g} at %{x:,} h<extra></extra>"
    data = [scatter(x, y, text(check["sample"]), "lines+markers", text=list(names), hovertemplate=hover, **style)]
    if criterion["name"] == "maintenance" and criterion["measured"] is not None:
        mark = {"color": colour(index), "symbol": "diamond", "size": 12, "line": {"color": "#000", "width": 1}}
        at, mean = [check["reached_h"]], [scale * criterion["measured"]]
        data.append(scatter(at, mean, "Survivors' mean", "markers", marker=mark, legendgroup=str(index)))
    return data
