"""The charts of a search for a plan."""

from analysis.charts.style import (
    NEUTRAL,
    THRESHOLD,
    USE,
    Chart,
    Stored,
    axis,
    colour,
    figure,
    log_axis,
    marker,
    scatter,
    text,
)

_FAMILIES = ("two-level", "step-down", "step-up", "three-level", "one-level")
_PRECISION = "Precision (estimate ×/÷)"


def search_charts(result: Stored, index: int) -> list[Chart]:
    """For the plan at `index` of the result's plans."""
    plan = result["plans"][index]
    return [_front(result, plan), _profile(plan), _sources(plan), _sensitivity(plan)]


def _front(result: Stored, chosen: Stored) -> Chart:
    plans = result["plans"]

    def points(some: list[Stored]) -> tuple[list[float], list[float]]:
        return [plan["chamber_hours"] for plan in some], [plan["precision"] for plan in some]

    line = {"color": NEUTRAL, "width": 1}
    data = [scatter(*points([plans[i] for i in result["front"]]), "", line=line, showlegend=False, hoverinfo="skip")]
    for index, family in enumerate(_FAMILIES):
        if members := [plan for plan in plans if plan["family"] == family]:
            words = [plan["description"].replace("; ", "<br>") for plan in members]
            hover = {"text": words, "hovertemplate": "×/÷ %{y:.2f} for %{x:,} chamber-hours<br>%{text}<extra></extra>"}
            data.append(scatter(*points(members), members[0]["label"], "markers", marker=marker(index, 9), **hover))
    ring = {"color": USE, "size": 18, "symbol": "circle-open", "line": {"width": 2}}
    data.append(scatter(*points([chosen]), "This plan", "markers", marker=ring, hoverinfo="skip"))
    hours, precisions = points(plans)
    if wanted := result["wanted_precision"]:
        dashes = {"color": THRESHOLD, "width": 1, "dash": "dash"}
        data.append(scatter([0, max(hours)], [wanted] * 2, "Wanted", line=dashes, hoverinfo="skip"))
        precisions.append(wanted)
    from_exact = axis(_PRECISION, range=[1, 1 + 1.1 * (max(precisions) - 1)])
    y = log_axis(_PRECISION, precisions) if max(precisions) > 3 * min(precisions) else from_exact
    caption = "Lower is more precise. The line joins the plans that no cheaper plan beats."
    x = axis("Chamber-hours", rangemode="tozero", tickformat=",")
    return Chart("plan-front", "Precision against cost", caption, figure(data, x, y))


def _profile(plan: Stored) -> Chart:
    data = []
    for index, name in enumerate(dict.fromkeys(booking["group"] for booking in plan["bookings"])):
        corners = [
            (booking[edge], booking["ambient_c"], text(booking["chamber"]))
            for booking in plan["bookings"]
            for edge in ("start_h", "end_h")
            if booking["group"] == name
        ]
        hours, ambients_c, chambers = zip(*corners, strict=True)
        label = f"Group {name}, {plan['design']['groups'][index]['lamps']} lamps"
        style = {"line": {"color": colour(index), "width": 3}, "marker": marker(index), "text": list(chambers)}
        data.append(scatter(hours, ambients_c, label, "lines+markers", hovertemplate="%{text}: %{y} °C", **style))
    x = axis("Hours from now", rangemode="tozero", tickformat=",")
    caption = "The chambers' set points. Lamps are read at every change of stage."
    return Chart(
        "plan-profile", "Profile", caption, figure(data, x, axis("Chamber temperature (°C)", rangemode="tozero"))
    )


def _sources(plan: Stored) -> Chart:
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [100 * source["share"] for source in plan["sources"]],
        "y": [source["label"] for source in plan["sources"]],
        "width": 0.5,
        "marker": {"color": USE},
        "hovertemplate": "%{y}: %{x:.0f} %<extra></extra>",
    }
    x, y = axis("Share of the variance of ln life (%)", range=[0, 100]), axis("", autorange="reversed")
    caption = f"The largest source: {plan['dominant']}."
    return Chart("plan-sources", "Sources of uncertainty", caption, figure([bars], x, y, showlegend=False, height=280))


def _sensitivity(plan: Stored) -> Chart:
    rows = plan["sensitivity"]
    labels = [f"{row['label']}<br>{row['low']} to {row['high']}" for row in rows]
    data = [
        scatter([row[f"{side}_precision"] for row in rows], labels, name, "markers", marker=marker(index, 11))
        for index, (side, name) in enumerate((("low", "If lower"), ("high", "If higher")))
    ]
    data.append(scatter([plan["precision"]] * len(rows), labels, "As planned", line={"color": NEUTRAL, "dash": "dot"}))
    caption = "One value is off at a time, and the plan is unchanged. A bias of over 5 % counts against the precision."
    if plan["worst_precision"] is None:
        caption += " Where a point is missing, the test would give no estimate."
    x, y = axis(_PRECISION, hoverformat=".2f"), axis("", autorange="reversed")
    return Chart("plan-sensitivity", "If the planning values are off", caption, figure(data, x, y, height=280))
