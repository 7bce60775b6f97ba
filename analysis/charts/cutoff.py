"""An estimate and its error as the test went on."""

from typing import Any

from analysis.charts import style
from analysis.charts.style import Chart, Stored
from analysis.methods.cutoff_tables import TARGETS
from analysis.methods.display import percent


def _time_axis(result: Stored) -> dict[str, Any]:
    end = result["details"]["cutoff"]["cuts"][-1]["at"]
    return style.axis(f"Data up to ({style.time_unit(result)})", tickformat=",", range=[0, 1.04 * end])


def cutoff_chart(result: Stored) -> Chart:
    block, unit = result["details"]["cutoff"], style.time_unit(result)
    cuts, name = block["cuts"], block["b_life"]
    times, lives = [cut["at"] for cut in cuts], [cut["estimate"] for cut in cuts]
    spans = [(cut["lower"] or cut["estimate"], cut["upper"] or cut["estimate"], None) for cut in cuts]
    bounds = [life for span in spans for life in span]
    hover = f"%{{y:,.3r}} {unit} from the data up to %{{x:,}} {unit}<extra>%{{fullData.name}}</extra>"
    dashed = {"color": style.REFERENCE, "dash": "dash", "width": 1.5}
    data = [
        style.scatter(times, lives, name, "lines+markers", line={"color": style.USE}, hovertemplate=hover),
        style.scatter([0, 1.04 * times[-1]], [block["target"]] * 2, TARGETS[block["against"]], line=dashed),
    ]
    if any(cut["covers"] is not None for cut in cuts):
        interval, wide = f"{percent(result['confidence'])} interval", {"color": style.faded(style.USE, 0.3), "width": 8}
        data.insert(
            0, style.scatter([t for t in times for _ in range(3)], bounds, interval, line=wide, hovertemplate=hover)
        )
    figure = style.figure(data, _time_axis(result), style.log_axis(f"{name} ({unit})", [*bounds, block["target"]]))
    caption = f"What {block['method']} would have said had the test stopped at each time."
    if any(cut["reason"] for cut in cuts):
        caption += " Where a point is missing it gave no estimate; the table says why."
    if any((cut["lower"] is None) != (cut["upper"] is None) for cut in cuts):
        caption += " A bar that ends at its point is open on that side."
    return Chart("cutoff", "The estimate as the test went on", caption, figure)


def cutoff_error_chart(result: Stored) -> Chart:
    block, unit = result["details"]["cutoff"], style.time_unit(result)
    cuts, allowed = block["cuts"], block["tolerance_pct"]
    end = 1.04 * cuts[-1]["at"]
    shade: dict[str, Any] = {"fill": "toself", "fillcolor": style.faded(style.REFERENCE, 0.18), "line": {"width": 0}}
    data = [
        style.scatter([0, end, end, 0], [-allowed, -allowed, allowed, allowed], f"Within {allowed:g} %", **shade)
        | {"hoverinfo": "skip"},
        style.scatter(
            [cut["at"] for cut in cuts],
            [cut["error_pct"] for cut in cuts],
            f"Error of {block['b_life']}",
            "lines+markers",
            line={"color": style.USE},
            hovertemplate=f"%{{y:+.1f}} % at %{{x:,}} {unit}<extra></extra>",
        ),
    ]
    if settled := [cut for cut in cuts if cut["at"] == block["settled_at"]]:
        star = {"color": style.USE, "symbol": "star", "size": 15}
        label = f"Settled from {settled[0]['at']:,.10g} {unit}"
        data.append(style.scatter([settled[0]["at"]], [settled[0]["error_pct"]], label, "markers", marker=star))
    caption = f"Against the {TARGETS[block['against']].lower()}. Above 0, the estimate promised too long a life."
    return Chart("cutoff-error", "Error", caption, style.figure(data, _time_axis(result), style.axis("Error (%)")))
