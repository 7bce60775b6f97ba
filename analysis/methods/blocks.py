"""The blocks of `details` from which charts and tables are drawn. docs/methods/index.md describes them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from analysis.engine.distributions import Distribution, Floats
from analysis.engine.nonparametric import plotting_positions
from analysis.engine.ranks import median_ranks
from analysis.methods.criterion import Criterion
from analysis.methods.forecasts import reading_unit
from analysis.methods.profiles import Stage, StressModel
from analysis.methods.traces import Trace

# What a result keeps for drawing. The run's stored input has every reading.
MAX_READINGS_KEPT = 8000
MIN_READINGS_A_LAMP = 12
MAX_PLOT_POINTS = 200


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def thinned_readings(values: Floats, most: int) -> Any:
    """At most `most` indices into a lamp's readings: those that stand out from their neighbours, and an even spread."""
    if len(values) <= most:
        return np.arange(len(values))
    steps = np.diff(values)
    level = values - np.median(steps) * np.arange(len(values))
    departures = np.abs(level - median_filter(level, size=5, mode="mirror"))
    # About five standard deviations of a reading's noise, which steps between neighbours show free of the trend.
    far = np.flatnonzero(departures > 5 * np.median(np.abs(steps - np.median(steps))))
    outliers = far[np.argsort(-departures[far])][: most // 2]
    return np.union1d(outliers, _spread_out(len(values), most - len(outliers)))


def _spread_out(size: int, most: int) -> Any:
    """At most `most` indices into `size` items, evenly spaced, with the first and the last."""
    return np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(int))


def plot_points(last_ok: Floats, failed_by: Floats) -> dict[str, list[float]]:
    informative = np.isfinite(failed_by) | (last_ok > 0)
    return _thinned(*median_ranks(last_ok[informative], failed_by[informative]))


def counted_points(last_ok: Floats, failed_by: Floats, count: Floats) -> dict[str, list[float]]:
    """`plot_points` for failures that were seen, not projected: Kaplan-Meier's or Turnbull's."""
    return _thinned(*plotting_positions(last_ok, failed_by, count))


def _thinned(times: Floats, probabilities: Floats) -> dict[str, list[float]]:
    kept = _spread_out(len(times), MAX_PLOT_POINTS)
    return {"time": _rounded(times[kept]), "probability": _rounded(probabilities[kept])}


def stage_block(
    label: str,
    stresses: dict[str, float],
    last_ok: Floats,
    failed_by: Floats,
    distribution: Distribution,
    parameters: Floats,
) -> dict[str, Any]:
    """The lives at one stress, with the location and sigma fitted to them."""
    return {
        "label": label,
        "stresses": stresses,
        "lamps": int(np.sum(np.isfinite(failed_by) | (last_ok > 0))),
        "failures": int(np.isfinite(failed_by).sum()),
        distribution.spread: distribution.reported(float(parameters[1])),
        "scale": float(np.exp(parameters[0])),
        "points": plot_points(last_ok, failed_by),
    }


def lamp_block(trace: Trace, stage: str, last_ok: float, failed_by: float, basis: str, **path: float) -> dict[str, Any]:
    times = {"last_ok": last_ok, "failed_by": failed_by}
    return {"lamp": trace.lamp, "group": trace.group, "stage": stage, **times, "basis": basis, "path": path}


def paths_block(
    traces: Sequence[Trace],
    fitted: Sequence[Callable[[Floats], Floats] | None],
    stages: Sequence[Stage],
    model: StressModel,
    criterion: Criterion,
) -> dict[str, Any] | None:
    """`fitted` gives each lamp's path at given hours, in the unit of `Trace.values`. The block's is `title`."""
    if not any(len(trace.hours) for trace in traces):
        return None
    unit = 100 if criterion.is_lumen else 1
    most = max(MIN_READINGS_A_LAMP, MAX_READINGS_KEPT // len(traces))
    steps: dict[str, list[float]] = {}
    for stage in stages:
        steps.setdefault(stage.group, []).append(stage.start_h)
    lamps = []
    reading, factors = reading_unit(traces, criterion)
    for trace, path, factor in zip(traces, fitted, factors, strict=True):
        if not len(trace.hours):
            continue
        kept = thinned_readings(trace.values, most)
        times = np.union1d(np.linspace(0, trace.hours[-1], min(most, 25)), steps[trace.group])
        times = times[times <= trace.hours[-1]]
        lamps.append(
            {
                "lamp": trace.lamp,
                "group": trace.group,
                "hours": _rounded(np.append(0, trace.hours[kept])),
                "values": _rounded(unit * np.append(trace.initial, trace.values[kept])),
                "fit_hours": _rounded(times) if path else [],
                "fit_values": _rounded(unit * path(times)) if path else [],
                "value_per_reading": unit / factor,
            }
        )
    return {
        "title": criterion.column.title,
        "reading_title": reading.title,
        "threshold": unit * criterion.threshold,
        "thinned": any(len(trace.hours) > most for trace in traces),
        "profile": [
            {"group": each.group, "start_h": each.start_h, "end_h": each.end_h, "stresses": model.level(each.stresses)}
            for each in stages
        ],
        "lamps": lamps,
    }
