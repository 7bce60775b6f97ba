"""The decay curves of a study that does not support a lifetime yet."""

from collections.abc import Mapping
from typing import Any

from analysis.methods.blocks import paths_block
from analysis.methods.criterion import choose_criterion
from analysis.methods.options import DegradationOptions
from analysis.methods.profiles import StressModel, stages_begun
from analysis.methods.traces import traces_from_readings
from labtests.tables.columns import TEMPERATURES
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError


def preview(dataset: Dataset, options: Mapping[str, Any]) -> dict[str, Any] | None:
    """As much of a result as the decay chart needs, with no fit in it. None where there is nothing to draw."""
    asked = {name: options[name] for name in ("quantity", "threshold", "direction") if options.get(name) is not None}
    try:
        criterion = choose_criterion(dataset, DegradationOptions(**asked))
        traces = [trace for trace in traces_from_readings(dataset, criterion) if len(trace.hours)]
    except DataError:  # the run's own error says what is wrong
        return None
    if not traces:
        return None
    stages = stages_begun(dataset, traces)
    known = [name for name in TEMPERATURES if all(name in stage.stresses for stage in stages)]
    paths = paths_block(traces, [None] * len(traces), stages, StressModel(dict.fromkeys(known[:1], 0)), criterion)
    return {"time_unit": "hours", "details": {"criterion": criterion.to_dict(), "paths": paths}}
