"""The share of lamps failed over time in use."""

from analysis.charts import style
from analysis.charts.style import Chart, Stored, Trace
from analysis.methods.display import lifetime, percent


def cdf_chart(result: Stored) -> Chart:
    cdf, unit = result["details"]["cdf"], style.time_unit(result)
    hover = f"%{{y:.3~g}} % by %{{x:,.3r}} {unit}<extra>%{{fullData.name}}</extra>"

    def trace(times: list[float], shares: list[float], name: str, mode: str = "lines") -> Trace:
        return style.scatter(times, [100 * share for share in shares], name, mode, hovertemplate=hover)

    fitted = trace(cdf["estimate"], cdf["probability"], style.use_label(result))
    data = [
        fitted | {"line": {"color": style.USE, "width": 2.5}},
        *style.band(result, *(zip(cdf[side], fitted["y"], strict=True) for side in ("lower", "upper"))),
    ]
    caption = (
        f"The share of lamps expected to have failed by each time, with its {percent(result['confidence'])} interval."
    )
    curves = [cdf]
    if reference := result["details"].get("reference"):
        curve, points = reference["cdf"], reference["points"]
        curves.append(curve)
        data += [
            trace(curve["estimate"], curve["probability"], "Reference")
            | {"line": {"color": style.REFERENCE, "dash": "dash"}, "legendgroup": "reference", "showlegend": False},
            trace(points["time"], points["probability"], "Reference", "markers")
            | {"marker": {"color": style.REFERENCE, "symbol": "diamond", "size": 8}, "legendgroup": "reference"},
        ]
        caption += " The reference lamps were aged at the use condition and kept out of the fit."
    if early := result["life"].get("B10", {}).get("estimate"):
        data.append(
            trace([early], [0.1], f"B10: {lifetime(early, result['time_unit'])}", "markers")
            | {"marker": {"color": style.USE, "symbol": "star", "size": 14}}
        )
    end = max(
        time
        for curve in curves
        for time, share in zip(curve["estimate"], curve["probability"], strict=True)
        if time and share <= 0.99
    )
    xaxis = style.axis(
        f"Time {'in use' if result.get('use') else 'under test'} ({unit})", range=[0, 1.2 * end], tickformat=","
    )
    figure = style.figure(data, xaxis, style.axis("Lamps failed (%)", range=[0, 101]))
    return Chart("cdf", "Failure probability over time", caption, figure)
