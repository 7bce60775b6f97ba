"""An estimate and its interval against the hours tested."""

from collections.abc import Mapping, Sequence

from analysis.charts import style
from analysis.charts.style import Chart, Stored
from analysis.methods.display import percent

# Hours tested, the life as estimated then, and whether it comes from a replay.
Step = tuple[float, Mapping[str, float | None], bool]


def history_chart(steps: Sequence[Step], digest: Stored, label: str, claim_hours: float | None) -> Chart:
    unit, hours = style.time_unit(digest), [step[0] for step in steps]
    lives = {side: [life[side] for _, life, _ in steps] for side in ("estimate", "lower", "upper")}
    data = [
        *style.band(digest, *(zip(hours, lives[side], strict=True) for side in ("lower", "upper"))),
        style.scatter(hours, lives["estimate"], "", line={"color": style.USE}, showlegend=False, hoverinfo="skip"),
    ]
    hover = f"%{{y:,.3r}} {unit} after %{{x:,.0f}} h<extra>%{{fullData.name}}</extra>"
    for name, symbol, wanted in (("As estimated then", "circle", False), ("Replayed", "diamond-open", True)):
        if own := [(at, life["estimate"]) for at, life, replayed in steps if replayed == wanted]:
            marker = {"color": style.USE, "symbol": symbol, "size": 10}
            x, y = zip(*own, strict=True)
            data.append(style.scatter(x, y, name, "markers", marker=marker, hovertemplate=hover))
    end = 1.04 * hours[-1]
    if claim_hours:
        line = {"color": style.THRESHOLD, "dash": "dash"}
        data.append(style.scatter([0, end], [claim_hours] * 2, f"Claim: {claim_hours:,.0f} h", line=line))
    figure = style.figure(
        data,
        style.axis("Time tested (h)", range=[0, end], tickformat=","),
        style.log_axis(f"{style.text(label)} ({unit})", [life for trace in data for life in trace["y"]]),
    )
    caption = f"The estimate and its {percent(digest['confidence'])} interval, from the data up to each time."
    if any(replayed for *_, replayed in steps):
        caption += " Replayed points were worked out afterwards, with today's analysis and corrections."
    return Chart("history", "How the estimate has moved", caption, figure)
