"""Each lamp's forecast readings and remaining life, from its own posterior."""

from typing import Any

import numpy as np

from analysis.engine.distributions import Floats
from analysis.engine.mixed.draws import CHUNK, Posterior
from analysis.engine.mixed.fit import MixedFit
from analysis.engine.mixed.model import Paths
from analysis.methods.display import lamp_list
from analysis.methods.estimates import MAX_LOG_LIFE
from analysis.methods.forecasts import about_reach, band, forecasts, remaining_life
from analysis.methods.mixed_effects.study import Study
from analysis.methods.result import Caution, Forecast


def own_log_ages(study: Study, fit: MixedFit) -> Floats:
    """The log age at which each lamp's fitted path crosses the threshold."""
    paths = Paths.of(fit.model, fit.state.fixed, fit.state.effects, study.readings.initial)
    return paths.log_age_at(study.limits)


def hours_under_test(study: Study, fit: MixedFit, group: str, log_ages: Floats, coefficients: Floats) -> Floats:
    """When a lamp of `group` reaches each age; infinite if that lies in a stage whose speed is not known."""
    logs = log_ages + fit.origin.log_hours(coefficients, np.zeros(len(study.stress.names)))
    hours = study.clock.hours_at(group, np.exp(logs.clip(max=2 * MAX_LOG_LIFE)), coefficients)
    return np.where((logs < MAX_LOG_LIFE) & (hours <= study.clock.known_until_h[group]), hours, np.inf)


def outlook(
    study: Study, posterior: Posterior, rng: np.random.Generator
) -> tuple[list[Forecast], list[dict[str, Any]], list[Caution]]:
    fit, options, read = posterior.fit, study.options, study.read
    at, limits, own = np.array(options.forecast_at or []), study.limits, own_log_ages(study, fit)
    values, crossings = np.empty((len(read), len(at), 3)), np.full((len(read), 3), np.inf)
    # Apart, so that asking for a forecast leaves the remaining lives as they were.
    paths_rng, noise_rng = rng.spawn(2)
    for start in range(0, len(read), step := max(CHUNK // (10 * options.resamples), 1)):
        rows = slice(start, start + step)
        paths = posterior.lamp_paths(rows, paths_rng)
        log_ages = paths.log_age_at(limits[rows, None])[..., 0]
        for row, (trace, drawn) in enumerate(zip(read[rows], log_ages.T, strict=True), start):
            if trace.is_running:
                best = hours_under_test(study, fit, trace.group, own[row : row + 1], fit.coefficients)[0]
                hours = hours_under_test(study, fit, trace.group, drawn, posterior.coefficients)
                crossings[row] = band(best, hours, options.confidence)
        groups = [trace.group for trace in read[rows]]
        for column, time in enumerate(at):
            clock = study.clock.at(groups, np.full((len(groups), 1), time))
            losses = band(fit.loss(clock, rows), posterior.readings(paths, clock, noise_rng), options.confidence)
            values[rows, column] = study.readings.initial[rows, None] + study.criterion.sign * losses[:, 0]
    unknown = at > np.array([study.clock.known_until_h[trace.group] for trace in read])[:, None]
    values[unknown], cautions = np.nan, list(about_reach(read, at.tolist(), study.path))
    if lamps := [trace.lamp for trace, beyond in zip(read, unknown, strict=True) if beyond.any()]:
        message = (
            f"The plan takes {lamp_list(lamps)} on to a stress whose effect this test has not measured, so there is no "
            "forecast beyond the start of that stage."
        )
        cautions.append(Caution("forecast-beyond-model", message))
    return forecasts(read, study.criterion, at.tolist(), values), remaining_life(read, crossings), cautions
