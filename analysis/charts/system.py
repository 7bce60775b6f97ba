"""The share of lamps failed over time, for a system and for each of its parts alone."""

from collections.abc import Mapping, Sequence

from analysis.charts import style
from analysis.charts.style import Chart, Stored, Trace
from analysis.methods.display import percent

_DASHES = ("dash", "dot", "dashdot", "longdash")


def system_chart(system: Stored, combined: Stored, parts: Sequence[tuple[str, Stored]]) -> Chart:
    """`system` has a result's `time_unit`, `confidence` and `use`. `combined` and the parts are `cdf` blocks."""
    unit = style.time_unit(system)
    hover = f"%{{y:.3~g}} % by %{{x:,.3r}} {unit}<extra>%{{fullData.name}}</extra>"

    def trace(cdf: Stored, name: str, line: Mapping[str, object]) -> Trace:
        shares = [100 * share for share in cdf["probability"]]
        return style.scatter(cdf["estimate"], shares, style.text(name), hovertemplate=hover, line=line)

    whole = trace(combined, "Combined", {"color": style.USE, "width": 3})
    data = [whole, *style.band(system, *(zip(combined[side], whole["y"], strict=True) for side in ("lower", "upper")))]
    if len(parts) > 1:
        data += [
            trace(cdf, name, {"color": style.colour(index), "dash": _DASHES[index % len(_DASHES)]})
            for index, (name, cdf) in enumerate(parts)
        ]
    end = max(time for time, share in zip(whole["x"], whole["y"], strict=True) if time and share <= 99)
    xaxis = style.axis(
        f"Time {'in use' if system['use'] else 'under test'} ({unit})", range=[0, 1.3 * end], tickformat=","
    )
    caption = (
        f"The share of lamps failed for any reason, with its {percent(system['confidence'])} interval. A broken line "
        "is the share that would fail if that part were the only one that could."
    )
    figure = style.figure(data, xaxis, style.axis("Lamps failed (%)", range=[0, 101]))
    return Chart("system", "Failure probability over time", caption, figure)
