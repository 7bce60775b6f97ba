"""Each lamp's drift on the CIE 1976 u′v′ diagram."""

from typing import Any

import numpy as np

from analysis.charts import style
from analysis.charts.style import Chart, Stored, Trace
from analysis.engine.distributions import Floats
from analysis.engine.planck import VALID_K, planckian_uv

_MARKED_K = np.array([*range(1800, 4000, 100), *range(4000, 7000, 250), *range(7000, 10_001, 500)], dtype=float)
_MARGIN = 1.25


def chromaticity_chart(result: Stored) -> Chart:
    lamps, threshold = result["details"]["chromaticity"], result["details"]["criterion"]["threshold"]
    trails = [np.column_stack([lamp["u_prime"], lamp["v_prime"]]) for lamp in lamps]
    centre = np.mean([trail[0] for trail in trails], axis=0)
    trails = [trail - trail[0] + centre for trail in trails]
    reach = _MARGIN * max(threshold, *(np.abs(trail - centre).max() for trail in trails))

    named = 1 < len({lamp["group"] for lamp in lamps}) <= style.MAX_SERIES
    series: dict[str, list[tuple[Stored, Floats]]] = {}
    for lamp, trail in zip(lamps, trails, strict=True):
        series.setdefault(lamp["group"] if named else "Lamps", []).append((lamp, trail))
    data = [trace for index, (name, own) in enumerate(series.items()) for trace in _drift(index, style.text(name), own)]
    turn = np.linspace(0, 2 * np.pi, 121)
    circle = centre[:, None] + threshold * np.array([np.cos(turn), np.sin(turn)])
    dashed = {"color": style.THRESHOLD, "dash": "dash", "width": 1.5}
    data += [style.scatter(*_listed(circle), name=f"Δu′v′ = {threshold:g}", line=dashed, hoverinfo="name"), *_locus()]

    u_range, v_range = ([float(middle - reach), float(middle + reach)] for middle in centre)
    figure = style.figure(
        data,
        style.axis("u′", range=u_range, tickformat=".3f"),
        style.axis("v′", range=v_range, tickformat=".3f", scaleanchor="x", scaleratio=1),
    )
    caption = (
        "Each line is a lamp's drift, and ends in a marker at its last reading. All are moved to start from the lamps' "
        "mean initial colour, so that one circle is the limit for all. The Planckian locus is Krystek's approximation."
    )
    return Chart("chromaticity", "Drift on the u′v′ diagram", caption, figure)


def _listed(points: Any) -> tuple[list[float], list[float]]:
    u, v = np.round(points, 6).tolist()
    return u, v


def _drift(index: int, name: str, lamps: list[tuple[Stored, Floats]]) -> list[Trace]:
    u, v = ([x for _, trail in lamps for x in (*_listed(trail.T)[axis], None)] for axis in (0, 1))
    line = {"color": style.faded(style.colour(index), 0.55), "width": 1}
    labels = [
        f"Lamp {style.text(lamp['lamp'])} at {lamp['hours'][-1]:,g} h<br>"
        f"u′ {lamp['u_prime'][-1]:.4f}, v′ {lamp['v_prime'][-1]:.4f} as read"
        for lamp, _ in lamps
    ]
    ends = _listed(np.array([trail[-1] for _, trail in lamps]).T)
    return [
        style.scatter(u, v, name, line=line, hoverinfo="skip", legendgroup=name, showlegend=False),
        style.scatter(
            *ends, name, "markers", marker=style.marker(index), text=labels, hoverinfo="text", legendgroup=name
        ),
    ]


def _locus() -> list[Trace]:
    name = "Planckian locus"
    shared: dict[str, Any] = {"hoverinfo": "skip", "legendgroup": "locus"}
    line, marks = (_listed(planckian_uv(each)) for each in (np.geomspace(*VALID_K, 200), _MARKED_K))
    labels: dict[str, Any] = {
        "text": [f"{each:,.0f} K" for each in _MARKED_K],
        "textposition": "top left",
        "showlegend": False,
    }
    return [
        style.scatter(*line, name, line={"color": style.NEUTRAL, "width": 1.5}, **shared),
        style.scatter(
            marks[0], marks[1], name, "markers+text", marker={"color": style.NEUTRAL, "size": 5}, **labels, **shared
        ),
    ]
