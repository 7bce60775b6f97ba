"""Each lamp's later readings and remaining life, from its own state and the draws of the parameters."""

from typing import Any

import numpy as np

from analysis.engine.distributions import Floats
from analysis.methods.base import Progress
from analysis.methods.criterion import Criterion
from analysis.methods.display import lamp_list
from analysis.methods.forecasts import band, forecasts, remaining_life
from analysis.methods.process.fitting import Fitted
from analysis.methods.result import Caution, Forecast


def outlook(
    fitted: Fitted, criterion: Criterion, progress: Progress
) -> tuple[list[Forecast], list[dict[str, Any]], list[Caution]]:
    """`Result.forecast`, the block `remaining_life`, and a warning where a planned stage hides either."""
    options, traces = fitted.study.options, fitted.read
    at = np.array(options.forecast_at or [], dtype=float)
    values, crossings, hidden = np.empty((len(traces), len(at), 3)), np.full((len(traces), 3), np.nan), []
    for index, trace in enumerate(traces):
        if index % 50 == 0:
            progress(0.7 + 0.25 * index / len(traces), "Following each lamp")
        # A stream for each lamp and task, so that asking for a forecast leaves the remaining lives as they were.
        if len(at):
            values[index] = trace.value_at(_losses(fitted, index, at, np.random.default_rng([options.seed, 3, index])))
        if trace.is_running:
            crossings[index] = _crossing_h(fitted, index, np.random.default_rng([options.seed, 4, index]))
        known_h = fitted.study.clock.known_until_h[trace.group]
        if (at > known_h).any() or (crossings[index] > known_h).any():
            values[index, at > known_h], crossings[index, crossings[index] > known_h] = np.nan, np.nan
            hidden.append(trace.lamp)
    message = (
        f"A stage still to come for {lamp_list(hidden)} has a stress whose effect is not known yet, so forecasts and "
        "remaining lives beyond its start are left empty."
    )
    cautions = [Caution("forecast-beyond-model", message)] if hidden else []
    return forecasts(traces, criterion, at.tolist(), values), remaining_life(traces, crossings), cautions


def _losses(fitted: Fitted, index: int, at: Floats, rng: np.random.Generator) -> Floats:
    model, rows, confidence = fitted.model, fitted.rows, fitted.study.options.confidence
    lamp, process = model.data.only(slice(index, index + 1)), model.process(rows)
    ages = model.ages(rows, model.clock[index : index + 1])
    later = model.ages(rows, fitted.study.clock.at([fitted.read[index].group] * len(at), at))
    expected = process.expected_loss(lamp, ages, later)[0]
    bands = band(expected, process.later_loss(lamp, ages, later, at, rng)[1:], confidence)
    for time in np.flatnonzero(at <= lamp.hours[0, -1]):
        after = int(np.searchsorted(lamp.hours[0], at[time]))
        bands[time] = lamp.loss[0, after]
        if at[time] < lamp.hours[0, after]:
            hours = np.array([lamp.hours[0, after - 1], at[time], lamp.hours[0, after]])
            three = np.column_stack([ages[:, 0, after - 1], later[:, time], ages[:, 0, after]])
            draws = process.loss_between(hours, three, lamp.loss[0, after - 1 : after + 1], rng)
            bands[time] = band(draws.mean(keepdims=True), draws[:, None], confidence)[0]
    return bands


def _crossing_h(fitted: Fitted, index: int, rng: np.random.Generator) -> Floats:
    """The median and the bounds of the hour under test at which the lamp will cross."""
    model, rows, trace = fitted.model, fitted.rows[1:], fitted.read[index]
    ages, coefficients = model.ages(rows, model.clock[index : index + 1]), model.coefficients(rows)
    speed = model.ages(rows, fitted.study.clock.at([trace.group], [trace.last_h + 1]))[:, 0] - ages[:, 0, -1]
    crossing = model.process(rows).crossing_age(model.data.only(slice(index, index + 1)), ages, trace.limit, speed, rng)
    hours = fitted.study.clock.hours_at(trace.group, crossing * np.exp(-coefficients @ model.centre), coefficients)
    return band(np.asarray(np.median(hours)), hours, fitted.study.options.confidence)
