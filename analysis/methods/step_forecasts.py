"""Forecasts and remaining life in a step-stress test: each lamp goes on at the last rate measured for it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats
from analysis.engine.paths import first_crossing
from analysis.methods.criterion import Criterion
from analysis.methods.forecasts import forecasts, remaining_life
from analysis.methods.lamp_lives import PathFit, residual_sd
from analysis.methods.result import Forecast
from analysis.methods.step_groups import GroupData

_MAX_LOG_RATIO = 100


def step_outlook(
    groups: Sequence[GroupData], fits: Sequence[PathFit], criterion: Criterion, at: Sequence[float], confidence: float
) -> tuple[list[Forecast], list[dict[str, Any]]]:
    """`Result.forecast` and `details["remaining_life"]`. Bounds are empty while the noise cannot be measured."""
    freedom = sum(max(len(fit.measured) - fit.parameters, 0) for fit in fits)
    reach = float(special.stdtrit(freedom, (1 + confidence) / 2)) if freedom else np.nan
    traces = [trace for group in groups for trace in group.traces]
    values = np.concatenate([_readings(group, at, reach, residual_sd(fits) or 0) for group in groups])
    crossings = np.concatenate([_crossings(group, reach) for group in groups])
    return forecasts(traces, criterion, at, values), remaining_life(traces, crossings)


def _loss(group: GroupData, hours: Floats, reach: float, reading_sd: float = 0) -> Floats:
    """Each lamp's fitted loss at its row of `hours`, plus `reach` standard errors. NaN for a lamp without a rate."""
    rates, starts_h = group.stepped.rates, group.starts_h
    reached = np.isfinite(rates.rate).sum(axis=1)[:, None]
    stages = np.arange(len(starts_h))
    lasts_h = np.select([stages < reached - 1, stages == reached - 1], [np.diff(starts_h, append=0), np.inf], 0)
    spent = np.clip(hours[:, :, None] - starts_h, 0, lasts_h[:, None, :])
    loss = (spent @ np.nan_to_num(rates.rate)[:, :, None])[:, :, 0]
    sd = np.hypot(np.linalg.norm(spent @ rates.noise[:, : len(starts_h)], axis=2), reading_sd)
    return np.where(reached > 0, loss + reach * sd, np.nan)


def _readings(group: GroupData, at: Sequence[float], reach: float, reading_sd: float) -> Floats:
    hours = np.tile(np.array(at, dtype=float), (len(group.traces), 1))
    losses = np.stack([_loss(group, hours, side, reading_sd) for side in (0, -reach, reach)], axis=-1)
    initial = np.array([trace.initial for trace in group.traces])
    return initial[:, None, None] * np.exp(np.minimum(group.sign * losses, _MAX_LOG_RATIO))


def _crossings(group: GroupData, reach: float) -> Floats:
    last_h = np.array([trace.last_h for trace in group.traces])

    def crossing(side: float) -> Floats:
        return first_crossing(lambda hours: _loss(group, hours, side) - group.stepped.limit[:, None], last_h, last_h)

    return np.column_stack([crossing(side) for side in (0, reach, -reach)])
