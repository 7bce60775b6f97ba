"""The blocks `stages` and `lamps` of a step-stress result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.engine.distributions import Distribution
from analysis.engine.nelson import StageFits
from analysis.methods.blocks import lamp_block, stage_block
from analysis.methods.display import stress_values
from analysis.methods.profiles import StressModel
from analysis.methods.step_groups import GroupData
from analysis.methods.traces import Trace


def stage_and_lamp_blocks(
    groups: Sequence[GroupData],
    fits: Sequence[tuple[StageFits, StageFits]],
    model: StressModel,
    distribution: Distribution,
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """`fits` holds, for each group, the fits of model 1 and of the chosen model."""
    blocks, lamps = [], []
    for group, (first, fit) in zip(groups, fits, strict=True):
        for index in np.flatnonzero(group.stepped.fitted):
            stage, last_ok, failed_by = group.stages[index], fit.last_ok[0, :, index], fit.failed_by[0, :, index]
            level = model.level(stage.stresses)
            name = f"{stage.group}, stage" if len(groups) > 1 else "Stage"
            label = f"{name} {stage.number} ({stress_values(level)})"
            block = stage_block(label, level, last_ok, failed_by, distribution, fit.parameters[0, index])
            blocks.append({**block, "group": stage.group, "start_h": stage.start_h, "end_h": stage.end_h})
            rates = group.stepped.rates.rate[:, index]
            ended = first.failed_by[0, :, index] >= group.stepped.ended[0, :, index]
            for trace, rate, end, *times in zip(group.traces, rates, ended, last_ok, failed_by, strict=True):
                if times != [0, np.inf]:
                    basis = _basis(trace, times[1], ended_first=bool(end))
                    lamps.append(lamp_block(trace, label, times[0], times[1], basis, rate_per_h=rate))
    return blocks, lamps


def _basis(trace: Trace, failed_by: float, *, ended_first: bool) -> str:
    if np.isinf(failed_by):
        return "no-decay" if len(trace.hours) else "withdrawn"
    return "died" if trace.died and ended_first else "fitted"
