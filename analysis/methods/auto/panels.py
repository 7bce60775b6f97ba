"""The lamps' traces as the engine's panel."""

from collections.abc import Sequence

import numpy as np

from analysis.engine.averaging.panel import Panel
from analysis.engine.distributions import Floats
from analysis.methods.clocks import StudyClock
from analysis.methods.profiles import StressModel
from analysis.methods.traces import Trace


def panel_of(traces: Sequence[Trace], clock: StudyClock, model: StressModel) -> tuple[Panel, Floats]:
    """Also gives, for each lamp, the change in its reading that a loss of 1 stands for."""
    in_ratios = all(trace.has_ratios for trace in traces)
    limits = np.array([trace.limit for trace in traces])
    units = np.array([trace.initial for trace in traces]) if in_ratios else np.full(len(traces), limits.mean())
    sizes = np.array([len(trace.hours) + 1 for trace in traces])
    hours, loss = np.zeros((2, len(traces), sizes.max()))
    for row, trace in enumerate(traces):
        hours[row, 1 : sizes[row]], loss[row, 1 : sizes[row]] = trace.hours, trace.loss / units[row]
    groups = [trace.group for trace in traces]
    panel = Panel(
        hours=hours,
        loss=loss,
        read=np.arange(sizes.max()) < sizes[:, None],
        limit=limits / units,
        group=np.unique(groups, return_inverse=True)[1],
        clock=clock.at(groups, hours),
        sign=traces[0].sign if in_ratios else 0,
        given=np.array([model.fixed.get(name, np.nan) for name in model.names]),
    )
    return panel, units
