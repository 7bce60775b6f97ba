"""Each lamp's averaged path: as fitted, as forecast, and up to its crossing."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from analysis.engine.averaging.forecasts import crossings, forecast_losses
from analysis.engine.averaging.prediction import expected_losses
from analysis.engine.distributions import Floats
from analysis.methods.auto.options import AutoOptions
from analysis.methods.auto.weighing import Weighing
from analysis.methods.forecasts import band, forecasts, remaining_life
from analysis.methods.result import Caution, Forecast

_CURVE_POINTS = 97


def curves(weighing: Weighing) -> list[Callable[[Floats], Floats]]:
    last_h = np.array([trace.hours[-1] for trace in weighing.traces])
    hours = last_h[:, None] * np.linspace(0, 1, _CURVE_POINTS)
    clock = weighing.clock.at(weighing.groups, hours)
    loss = np.sum([each.weight * expected_losses(each.fit, clock)[0] for each in weighing.candidates if each.weight], 0)
    return [partial(_along, *each) for each in zip(hours, weighing.values(loss), strict=True)]


def _along(hours: Floats, path: Floats, at: Floats) -> Floats:
    return np.interp(at, hours, path)


def forecast(weighing: Weighing, options: AutoOptions) -> tuple[list[Forecast], list[Caution]]:
    if not options.forecast_at:
        return [], []
    hours = np.tile(options.forecast_at, (len(weighing.traces), 1))
    clock, rng = weighing.clock.at(weighing.groups, hours), np.random.default_rng([options.seed, 2])
    bands, cautions = weighing.values(forecast_losses(weighing.candidates, clock, options.confidence, rng)), []
    if weighing.candidates[0].fit.model.freedom <= 0:  # nothing tells the noise yet
        bands[..., 1:] = np.nan
    if (unknown := hours > _known_until_h(weighing)[:, None]).any():
        bands[unknown] = np.nan
        message = (
            f"There is no forecast beyond {_known_until_h(weighing).min():,.0f} h for lamps that then move to a stress "
            "whose effect has not been measured yet."
        )
        cautions.append(Caution("forecast-beyond-model", message))
    return forecasts(weighing.traces, weighing.criterion, options.forecast_at, bands), cautions


def remaining(weighing: Weighing, options: AutoOptions) -> list[dict[str, Any]]:
    ages, slopes = crossings(weighing.candidates, np.random.default_rng([options.seed, 3]))
    hours = np.column_stack(
        [weighing.clock.hours_at(group, own, slopes) for group, own in zip(weighing.groups, ages.T, strict=True)]
    )
    bands = band(np.quantile(hours, 0.5, axis=0, method="lower"), hours, options.confidence)
    if weighing.candidates[0].fit.model.freedom <= 0:
        bands[:, 1:] = np.nan
    return remaining_life(weighing.traces, np.where(bands > _known_until_h(weighing)[:, None], np.nan, bands))


def _known_until_h(weighing: Weighing) -> Floats:
    return np.array([weighing.clock.known_until_h[group] for group in weighing.groups])
