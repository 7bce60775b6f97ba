"""Life against stress, out to the use condition, on axes that make the stress law a straight line."""

from collections.abc import Sequence

import numpy as np

from analysis.charts import style
from analysis.charts.style import Chart, Stored, Trace
from analysis.engine.stresses import ARRHENIUS, TRANSFORMS
from analysis.methods.display import TERMS, percent
from analysis.methods.profiles import StressModel

# Tick labels closer than this share of the axis would overlap.
_MIN_TICK_GAP = 0.07


def arrhenius_chart(result: Stored) -> Chart:
    details, use, unit = result["details"], result["use"], style.time_unit(result)
    line = details["life_stress"]
    name, transform = line["stress"], TRANSFORMS[line["stress"]]
    column, model = TERMS[name], StressModel(use)
    hover = f"%{{y:,.3r}} {unit} at %{{customdata:.4~g}} {column.unit}<extra>%{{fullData.name}}</extra>"

    def trace(stresses: Sequence[float], lives: Sequence[float], label: str, mode: str = "lines") -> Trace:
        x = transform.apply(stresses).tolist()
        return style.scatter(x, lives, label, mode, customdata=list(stresses), hovertemplate=hover)

    stages, moved = details.get("stages", []), False
    series: dict[str, list[tuple[float, float]]] = {}
    for stage in stages:
        factor = _to_use_of_other_stresses(result, stage["stresses"], name)
        moved |= factor != 1
        label = style.text(stage["label"]) if len(stages) <= style.MAX_SERIES else "Lamps"
        series.setdefault(label, []).extend(
            (model.value(name, stage["stresses"]), factor * time) for time in stage["points"]["time"]
        )
    data: list[Trace] = [
        trace([stress for stress, _ in points], [life for _, life in points], label, "markers")
        | {"marker": style.marker(index) | {"opacity": 0.7}}
        for index, (label, points) in enumerate(series.items())
        if points
    ]
    early = trace(line["values"], line["B10"]["estimate"], "B10")
    # Where several things limit life, the lines are those of one criterion, and so is the star.
    label = result["details"].get("criterion", {}).get("label")
    own = next((limit for limit in result["details"].get("limits", []) if limit["label"] == label), result)
    at_use = trace([model.value(name, use)], [own["life"]["B10"]["estimate"]], "B10 in use", "markers")
    data += [
        trace(line["values"], line["scale"]["estimate"], "Scale") | {"line": {"color": style.NEUTRAL, "dash": "dash"}},
        early | {"line": {"color": style.USE, "width": 2.5}},
        *style.band(result, *(zip(early["x"], line["B10"][side], strict=True) for side in ("lower", "upper"))),
        at_use | {"marker": {"color": style.USE, "symbol": "star", "size": 14}},
    ]

    ticks = _ticks(
        name, [model.value(name, use), *(model.value(name, stage["stresses"]) for stage in stages)], line["values"]
    )
    xaxis = style.axis(
        f"{column.title}, on a {'1/T' if transform is ARRHENIUS else 'log'} scale",
        tickvals=transform.apply(ticks).tolist(),
        ticktext=[f"{tick:g}" for tick in ticks],
        autorange="reversed" if transform is ARRHENIUS else True,
    )
    yaxis = style.log_axis(f"Life ({unit})", [life for each in data for life in each["y"]])
    what = "a time of failure" if details.get("positions") else "a lamp's life"
    what += ", moved to use by the model" if details.get("cumulative_exposure") else " at a tested stress"
    caption = f"Each point is {what}, and the" if stages else "The"
    caption += (
        f" lines carry life to the use condition. The band is the {percent(result['confidence'])} interval of B10."
    )
    if moved:
        caption += " The model has moved each life to the use value of the other stresses."
    return Chart("arrhenius", f"{transform.label} plot", caption, style.figure(data, xaxis, yaxis))


def _to_use_of_other_stresses(result: Stored, stresses: Stored, plotted: str) -> float:
    # Eyring's power of temperature is part of the temperature's own line.
    slopes = {
        name: slope["estimate"]
        for name in result["details"].get("terms", stresses)
        if name != plotted
        and not (name == "temperature_k" and TRANSFORMS[plotted] is ARRHENIUS)
        and (slope := result["parameters"].get(TRANSFORMS[name].coefficient))
    }
    covariates = StressModel(result["use"], tuple(slopes)).covariates([stresses])[0]
    return float(np.exp(-covariates @ list(slopes.values())))


def _ticks(name: str, marked: list[float], line: list[float]) -> list[float]:
    """The use and test values, then round ones in the gaps between them."""
    stresses = [*marked, line[0], line[-1]]
    step = 10.0 ** np.floor(np.log10(np.ptp(stresses) / 2))
    candidates = [*stresses, *np.arange(np.ceil(min(stresses) / step) * step, max(stresses), step).tolist()]
    places = TRANSFORMS[name].apply(candidates)
    kept: list[int] = []
    for index, place in enumerate(places):
        if np.all(np.abs(places[kept] - place) > _MIN_TICK_GAP * np.ptp(places)):
            kept.append(index)
    return sorted(candidates[index] for index in kept)
