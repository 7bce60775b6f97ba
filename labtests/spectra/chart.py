"""One lamp's spectra over time, as a Plotly figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from labtests.figures import NO_BACKGROUND
from labtests.spectra.colorimetry import GRID_NM
from labtests.spectra.curve import WATTS, Floats, Unit
from labtests.spectra.derive import VISIBLE

MAX_CURVES = 12
# Blue to orange, in mid-tones that hold on a light and a dark page and for colour-blind eyes.
_RAMP = np.array([(43, 140, 202), (127, 116, 214), (196, 102, 155), (217, 142, 4)])


def spectra_figure(spectra: Sequence[tuple[str, Unit, Floats]]) -> dict[str, Any]:
    """Each is a label, a unit and values on the grid, NaN where not measured; the oldest comes first."""
    absolute = all(unit in WATTS for _, unit, _ in spectra)
    traces = []
    for index, (label, unit, values) in enumerate(spectra):
        shown = values[VISIBLE]
        scale = WATTS[unit] * 1000 if absolute else 1 / (np.abs(np.nan_to_num(shown)).max() or 1)
        place = index / max(len(spectra) - 1, 1) * (len(_RAMP) - 1)
        red, green, blue = (round(np.interp(place, range(len(_RAMP)), channel)) for channel in _RAMP.T)
        uncalibrated = unit in (Unit.COUNTS, Unit.UNKNOWN)
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": label + " (not calibrated)" * uncalibrated,
                "x": GRID_NM[VISIBLE].astype(int).tolist(),
                "y": [None if np.isnan(value) else float(f"{value * scale:.4g}") for value in shown],
                "line": {
                    "color": f"rgb({red},{green},{blue})",
                    "width": 1.6,
                    "dash": "dot" if uncalibrated else "solid",
                },
            }
        )
    title = "Radiant flux (mW/nm)" if absolute else "Relative power (own peak = 1)"
    layout = {
        "xaxis": {"title": {"text": "Wavelength (nm)"}},
        "yaxis": {"title": {"text": title}, "rangemode": "tozero"},
        "hovermode": "x unified",
        "showlegend": True,
        "margin": {"l": 50, "r": 10, "t": 25, "b": 45},
        **NO_BACKGROUND,
    }
    return {"data": traces, "layout": layout}


def evenly_chosen(count: int) -> list[int]:
    """Which of `count` spectra to draw: the first, the last and an even spread between."""
    return [round(place) for place in np.linspace(0, count - 1, min(count, MAX_CURVES))]
