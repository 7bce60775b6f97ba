"""What lies ahead of each lamp: its reading at later times, and the life that it has left.

A band is an array whose last axis holds the estimate, the lower bound and the upper bound.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from analysis.engine.distributions import Floats
from analysis.methods.criterion import Criterion
from analysis.methods.display import significant
from analysis.methods.result import Caution, Forecast
from analysis.methods.traces import Trace
from labtests.tables.columns import QUANTITIES, Column

# A million years. A time beyond this says only that the path does not get there.
_NEVER_H = 1e10

# In lengths of the test.
MAX_REACH = 2


def band(estimate: Floats, draws: Floats, confidence: float) -> Floats:
    """`estimate` between the quantiles of `draws`, which run along the first axis and may be infinite."""
    tail = (1 - confidence) / 2
    lower, upper = np.quantile(draws, [tail, 1 - tail], axis=0, method="closest_observation")
    return np.stack([estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)], axis=-1)


def reading_unit(traces: Sequence[Trace], criterion: Criterion) -> tuple[Column, Floats]:
    """The column in whose unit forecasts are given, and each lamp's factor from its trace's values to that unit."""
    if not criterion.is_lumen:
        return criterion.column, np.ones(len(traces))
    flux = np.array([trace.initial_flux_lm if len(trace.hours) else 1 for trace in traces])
    if criterion.lumen_column == "flux_lm" and np.isfinite(flux).all():
        return QUANTITIES["flux_lm"], flux
    if criterion.lumen_column == "maintenance_pct":
        return QUANTITIES["maintenance_pct"], np.full(len(traces), 100.0)
    return QUANTITIES["maintenance"], np.ones(len(traces))


def forecasts(traces: Sequence[Trace], criterion: Criterion, at: Sequence[float], values: Floats) -> list[Forecast]:
    """`Result.forecast`, from bands shaped (lamps, times, 3) in the unit of `Trace.values`, bounds in either order.

    A lamp that has died by then, or whose band is NaN, gets empty figures. One without readings gets no row.
    """
    column, factors = reading_unit(traces, criterion)
    values = np.where(np.isfinite(values), values, np.nan) * factors[:, None, None]
    values = np.clip(values, -np.inf if column.minimum is None else column.minimum, column.maximum)
    rows = []
    for trace, bands in zip(traces, values, strict=True):
        for time, (estimate, lower, upper) in zip(at, bands, strict=True) if len(trace.hours) else ():
            figures = (estimate, upper, lower) if lower > upper else (estimate, lower, upper)
            dead = trace.ended is not None and time >= trace.ended[1]
            rows.append(Forecast(trace.lamp, time, *(None if dead or np.isnan(x) else float(x) for x in figures)))
    return rows


def remaining_life(traces: Sequence[Trace], crossings_h: Floats) -> list[dict[str, Any]]:
    """`details["remaining_life"]`, from bands shaped (lamps, 3) of the hour under test at which each lamp crosses.

    Each running lamp gets the hours left after its last reading, `at`. None stands for never, or for not known.
    """
    rows = []
    for trace, crossing_h in zip(traces, crossings_h, strict=True):
        if trace.is_running:
            left = [max(float(time) - trace.last_h, 0.0) if time < _NEVER_H else None for time in crossing_h]
            figures = dict(zip(("estimate", "lower", "upper"), left, strict=True))
            rows.append({"lamp": trace.lamp, "at": trace.last_h, **figures})
    return rows


def about_reach(traces: Sequence[Trace], at: Sequence[float], path: str) -> Iterator[Caution]:
    """For a method that follows one path law, and takes it to be exact."""
    last_h = [trace.hours[-1] for trace in traces if len(trace.hours)]
    if at and last_h and (times := max(at) / np.median(last_h)) > MAX_REACH:
        yield Caution(
            "forecast-extrapolation",
            f"The last forecast lies {significant(times, 2)} times as far out as the test has run. Its interval takes "
            f"the {path} path to be exact, and may be much too narrow. The method auto allows for that doubt.",
        )
