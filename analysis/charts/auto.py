"""The charts of an automatic analysis: where the path laws part ways, and what limits life."""

from analysis.charts import style
from analysis.charts.style import Chart, Stored


def candidates_chart(result: Stored) -> Chart:
    block, paths = result["details"]["candidates"], result["details"]["paths"]
    hover, readings = "%{y:.4~g} at %{x:,.0f} h<extra>%{fullData.name}</extra>", block["readings"]
    data: list[style.Trace] = []
    for index, law in enumerate(block["laws"]):
        name, line = "Ruled out", {"color": style.faded(style.NEUTRAL, 0.6), "width": 1, "dash": "dot"}
        if law["weight"]:
            name = f"{law['label']} ({100 * law['weight']:.0f} %)"
            line = {"color": style.colour(index - 1) if index else style.USE, "width": 1 + 2.5 * law["weight"]}
        first = not any(trace["name"] == name for trace in data)
        data.append(
            style.scatter(block["hours"], law["values"], name, line=line, legendgroup=name, showlegend=first)
            | {"hovertemplate": hover.replace("%{fullData.name}", law["label"])}
        )
    look = {"color": style.REFERENCE, "size": 6}
    data.append(style.scatter(readings["hours"], readings["values"], "Mean reading", "markers", marker=look))
    data[-1]["hovertemplate"] = hover
    # A law that was ruled out may run anywhere, and must not squash the others.
    seen = [*readings["values"], *(value for law in block["laws"] if law["weight"] for value in law["values"])]
    low, high = min(value for value in seen if value is not None), max(value for value in seen if value is not None)
    margin = 0.08 * (high - low) or 1
    figure = style.figure(
        data,
        style.axis("Time under test (h)", tickformat=","),
        style.axis(style.text(paths["title"]), range=[low - margin, high + margin]),
    )
    lamps = f'group "{block["group"]}", which has changed most' if block["group"] else "all lamps"
    caption = f"The mean path of {lamps}, under each law. The thicker a line, the more weight its forecasts earned."
    return Chart("candidates", "Path laws compared", caption, figure)


def limits_chart(result: Stored) -> Chart:
    details = result["details"]
    hover = "%{y:.3~g} % by %{x:,.3r} h<extra>%{fullData.name}</extra>"
    curves = [(details["life_label"], details["cdf"], {"color": style.USE, "width": 3})]
    curves += [
        (limit["label"], limit["cdf"], {"color": style.colour(index), "width": 1.5, "dash": "dash"})
        for index, limit in enumerate(details["limits"])
    ]
    data = [
        style.scatter(cdf["estimate"], [100 * share for share in cdf["probability"]], style.text(label), line=line)
        | {"hovertemplate": hover}
        for label, cdf, line in curves
    ]
    end = max(time for time in details["cdf"]["estimate"] if time)
    xaxis = style.axis(f"Time {'in use' if result.get('use') else 'under test'} (h)", range=[0, end], tickformat=",")
    figure = style.figure(data, xaxis, style.axis("Lamps failed (%)", range=[0, 101]))
    caption = "Each dashed line is the share that would have failed by that cause alone. A lamp fails at the first."
    return Chart("limits", "What limits life", caption, figure)
