"""Two runs' lives, each with its interval."""

from collections.abc import Mapping

from analysis.charts import style
from analysis.charts.style import Chart, Stored
from analysis.methods.result import B_LIVES


def two_runs_chart(results: Mapping[str, Stored]) -> Chart | None:
    """`results` are by the runs' names. None where there is no life, or no one axis that can hold them all."""
    names = [name for name in B_LIVES if any(name in result["life"] for result in results.values())]
    units = {style.time_unit(result) for result in results.values()}
    if not names or len(units) > 1:
        return None
    unit, data = units.pop(), []
    for index, (run, result) in enumerate(results.items()):
        lives = {
            row + 0.3 * index - 0.15: result["life"][name] for row, name in enumerate(names) if name in result["life"]
        }
        colour = (style.USE, style.colour(0))[index]
        shared = {"legendgroup": run, "hovertemplate": f"%{{x:,.3r}} {unit}<extra>%{{fullData.name}}</extra>"}
        ends = [(life["lower"] or life["estimate"], life["upper"] or life["estimate"], None) for life in lives.values()]
        data += [
            style.scatter(
                [end for span in ends for end in span],
                [row for row in lives for _ in range(3)],
                f"{run}, interval",
                "lines+markers",
                line={"color": style.faded(colour, 0.45), "width": 7},
                marker={"symbol": "line-ns", "size": 9, "line": {"color": colour, "width": 1}},
                showlegend=False,
                **shared,
            ),
            style.scatter([life["estimate"] for life in lives.values()], lives, run, "markers", **shared)
            | {"marker": style.marker(index, 11) | {"color": colour}},
        ]
    figure = style.figure(
        data,
        style.log_axis(f"Life ({unit})", [time for trace in data for time in trace["x"]]),
        style.axis(
            "", tickvals=list(range(len(names))), ticktext=names, range=[len(names) - 0.4, -0.6], showgrid=False
        ),
    )
    caption = (
        "Bars are intervals; one that stops at its estimate has no bound on that side. "
        "Runs on the same lamps are not independent, so overlap is no test."
    )
    return Chart("two-runs", "Lives compared", caption, figure)
