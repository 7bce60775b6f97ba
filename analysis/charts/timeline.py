"""The failure timeline: a line a lamp, ending in its failure or its survival."""

from analysis.charts import style
from analysis.charts.style import Chart, Stored, Trace


def timeline_chart(result: Stored) -> Chart:
    lamps, unit = result["details"]["timeline"], style.time_unit(result)
    names = [style.text(lamp["lamp"]) for lamp in lamps]

    def spans(rows: list[int], start: str | None, end: str, name: str, **more: object) -> Trace:
        x = [time for row in rows for time in (lamps[row][start] if start else 0, lamps[row][end], None)]
        y = [row for row in rows for _ in range(3)]
        return style.scatter(x, y, name, "lines", hoverinfo="skip", showlegend=False, **more)

    def ends(rows: list[int], end: str, name: str, **more: object) -> Trace:
        words = [f"{names[row]}: {_fate(lamps[row], unit)}" for row in rows]
        hover = "%{text}<extra>%{fullData.name}</extra>"
        return style.scatter(
            [lamps[row][end] for row in rows], rows, name, "markers", text=words, hovertemplate=hover, **more
        )

    data = [spans(list(range(len(lamps))), None, "last_ok", "Working", line={"color": style.NEUTRAL, "width": 1.5})]
    for index, mode in enumerate(style.modes_in_order(result)):
        rows = [row for row, lamp in enumerate(lamps) if lamp["failed_by"] is not None and mode in ("", lamp["mode"])]
        name, line = style.text(mode) or "Failed", {"color": style.faded(style.colour(index), 0.5), "width": 7}
        if rows:
            data += [
                spans(rows, "last_ok", "failed_by", name, line=line, legendgroup=name),
                ends(rows, "failed_by", name, marker=style.marker(index, 9), legendgroup=name),
            ]
    if working := [row for row, lamp in enumerate(lamps) if lamp["failed_by"] is None]:
        look = {"color": style.NEUTRAL, "symbol": "triangle-right-open", "size": 10}
        data.append(ends(working, "last_ok", "Not failed", marker=look))
    figure = style.figure(
        data,
        style.axis(f"Time under test ({unit})", rangemode="tozero", tickformat=","),
        style.axis(
            "", tickvals=list(range(len(lamps))), ticktext=names, range=[len(lamps) - 0.3, -0.7], showgrid=False
        ),
        height=max(370, 100 + 15 * len(lamps)),
    )
    caption = (
        "Each line is a lamp while it was known to work. A thick end spans the two checks between which it failed."
    )
    return Chart("timeline", "Failure timeline", caption, figure)


def _fate(lamp: Stored, unit: str) -> str:
    last_ok, failed_by = lamp["last_ok"], lamp["failed_by"]
    if failed_by is None:
        return f"working at {last_ok:,.10g} {unit}"
    when = "at" if last_ok == failed_by else f"between {last_ok:,.10g} and"
    return f"failed {when} {failed_by:,.10g} {unit}"
