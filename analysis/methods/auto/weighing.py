"""One criterion's readings, set on the study's clock, with the laws weighed on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.engine.averaging.backtest import Candidate, weigh_laws
from analysis.engine.averaging.panel import Panel
from analysis.engine.distributions import Floats
from analysis.methods.auto.options import AutoOptions
from analysis.methods.auto.panels import panel_of
from analysis.methods.clocks import StudyClock
from analysis.methods.criterion import Criterion
from analysis.methods.display import counted, lamp_list
from analysis.methods.profiles import Stage, StressModel, stages_begun, stress_model, varying
from analysis.methods.result import Caution
from analysis.methods.traces import MIN_LAMPS, Trace, read_traces
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError


@dataclass(frozen=True)
class Weighing:
    """`traces` are the lamps with readings, in the order of `panel`; `everyone` adds those known only by their end.

    `obstacle` says why there can be forecasts but no lifetime. `model` is then measured from a tested condition.
    """

    criterion: Criterion
    traces: list[Trace]
    everyone: list[Trace]
    stages: list[Stage]
    model: StressModel
    clock: StudyClock
    panel: Panel
    units: Floats
    candidates: list[Candidate]
    cautions: list[Caution]
    obstacle: str | None

    @property
    def groups(self) -> list[str]:
        return [trace.group for trace in self.traces]

    def values(self, loss: Floats) -> Floats:
        """Losses, with lamps along the first axis, in the unit of `Trace.values`."""
        initial, along = np.array([trace.initial for trace in self.traces]), (-1, *[1] * (loss.ndim - 1))
        return initial.reshape(along) + self.criterion.sign * self.units.reshape(along) * loss


def weigh(dataset: Dataset, criterion: Criterion, options: AutoOptions, report: Callable[[float], None]) -> Weighing:
    obstacle = None
    if options.forecast_at and "count" in dataset.readings and (dataset.readings["count"] > 1).any():
        dataset = replace(dataset, readings=dataset.readings.drop(columns="count"))
        obstacle = "The readings are averages of groups, which hide the scatter between lamps."
    everyone, cautions = read_traces(dataset, criterion)
    # In a fixed order, so that the order of the rows cannot change the result.
    everyone.sort(key=lambda trace: (trace.group, len(trace.lamp), trace.lamp))
    traces = [trace for trace in everyone if len(trace.hours)]
    if len(traces) < MIN_LAMPS:
        raise DataError(
            f"Too few lamps: {criterion.column.label.lower()} was read after 0 h on only "
            f"{counted(len(traces), 'lamp')}. The scatter between lamps needs at least {MIN_LAMPS}."
        )
    if unread := [trace.lamp for trace in everyone if not len(trace.hours) and not trace.died]:
        message = f"Left out of the paths for want of a reading after 0 h: {lamp_list(unread)}."
        cautions.append(Caution("no-readings", message))
    stages = stages_begun(dataset, traces)
    try:
        model, doubts = stress_model(stages, options.use, options.activation_energy_ev)
    except DataError as error:
        if not options.forecast_at:
            raise
        model, doubts, obstacle = _as_tested(stages), [], obstacle or str(error)
    clock = StudyClock.of(dataset, stages, model)
    panel, units = panel_of(traces, clock, model)
    candidates = weigh_laws(panel, report)
    return Weighing(
        criterion, traces, everyone, stages, model, clock, panel, units, candidates, cautions + doubts, obstacle
    )


def _as_tested(stages: Sequence[Stage]) -> StressModel:
    """A clock for forecasts alone, on as many of the varying stresses as can be told apart."""
    model = StressModel({})
    for name in varying(stages):
        try:
            model = stress_model(stages, {**model.use, name: stages[0].stresses.get(name, np.nan)})[0]
        except DataError:  # not recorded throughout, or it moves with one already taken
            continue
    return model
