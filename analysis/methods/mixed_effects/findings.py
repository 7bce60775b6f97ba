"""From the fit and its draws to parameters and lives at the use condition."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.engine.distributions import Floats
from analysis.engine.mixed.draws import Posterior
from analysis.engine.mixed.lives import Population
from analysis.engine.mixed.model import split
from analysis.engine.process_lives import Deaths
from analysis.engine.stresses import TRANSFORMS
from analysis.methods.drawn import DrawnLives, drawn_estimate
from analysis.methods.estimates import CURVE_PROBABILITIES, MAX_LOG_LIFE, temperature_shifts
from analysis.methods.mixed_effects.study import Study
from analysis.methods.result import B_LIVES, Estimate

_PROBABILITIES = np.union1d(CURVE_PROBABILITIES, list(B_LIVES.values()))


@dataclass(frozen=True)
class Findings:
    parameters: dict[str, Estimate]
    lives: DrawnLives
    is_lognormal: bool


def find(study: Study, posterior: Posterior, rng: np.random.Generator) -> Findings:
    """Every array here has the estimate in its first row, and the draws after it."""
    fit, options = posterior.fit, study.options
    fixed = np.vstack([fit.state.fixed, posterior.fixed])
    covariance = np.concatenate([fit.covariance[None], posterior.covariance])
    coefficients = split(fit.model, fixed)[1]
    log_unit_h = fit.origin.log_hours(coefficients, np.zeros(len(study.stress.names)))
    line = np.column_stack([log_unit_h, coefficients])
    levels, lamps = zip(*((level, len(rows)) for level, rows in study.lamps_by_level()), strict=True)
    shifts = temperature_shifts(line[0], np.ones(line.shape[1], dtype=bool), study.stress, levels, lamps, options)
    if shifts is not None:
        line[1:] -= shifts

    population = Population(fit.model, study.readings.initial, study.limits)
    deaths = _deaths(study, posterior, rng)
    log_ages = np.vstack(
        [
            population.log_ages(fixed[rows], covariance[rows], None if deaths is None else deaths[rows], _PROBABILITIES)
            for rows in (slice(1), slice(1, None))
        ]
    )
    table = np.column_stack([line, log_ages])
    found = _parameters(study, posterior, fixed, covariance, line)
    if deaths is not None:
        found["death_shape"], found["death_scale_h"] = deaths[:, 1], _exp(line[:, 0] + deaths[:, 0])
    return Findings(
        {name: _estimate(values, options.confidence) for name, values in found.items()},
        DrawnLives(_lives(line.shape[1]), table[0], table[1:], study.stress, options),
        population.has_lognormal_decay and deaths is None,
    )


def _estimate(values: Floats, confidence: float) -> Estimate:
    """A parameter that was held fixed has no bounds."""
    if (values == values[0]).all() and np.isfinite(values[0]):
        return Estimate(float(values[0]))
    return drawn_estimate(values[0], values[1:], confidence)


def _exp(logs: Floats) -> Floats:
    return np.exp(np.where(logs < 2 * MAX_LOG_LIFE, logs, np.inf))


def _lives(terms: int) -> Callable[[Floats, Floats, Floats], Floats]:
    """For rows of the line of log hours against stress, followed by the log ages at `_PROBABILITIES`."""

    def lives(rows: Floats, probabilities: Floats, covariates: Floats) -> Floats:
        log_ages = rows[:, terms + np.searchsorted(_PROBABILITIES, probabilities)]
        return _exp(log_ages + (rows[:, :terms] @ np.append(1, covariates))[:, None])

    return lives


def _deaths(study: Study, posterior: Posterior, rng: np.random.Generator) -> Floats | None:
    """Log scale and shape of the age at death, with every lamp's hours carried over by the estimated clock."""
    if not any(trace.died for trace in study.traces):
        return None
    fit, died = posterior.fit, np.array([trace.died for trace in study.traces])
    hours = np.array([trace.ended if trace.died else (trace.last_h, trace.last_h) for trace in study.traces])
    clock = study.clock.at([trace.group for trace in study.traces], hours)
    last_ok, failed_by = np.exp(fit.origin.log_age(clock, fit.coefficients)).T
    deaths = Deaths.fit(last_ok, np.where(died, failed_by, np.inf))
    log_hazard, log_shape = np.vstack([deaths.best, deaths.draws(len(posterior.fixed), rng)]).T
    shape = np.exp(log_shape.round(9))
    return np.column_stack([np.log(deaths.age) - log_hazard / shape, shape])


def _parameters(
    study: Study, posterior: Posterior, fixed: Floats, covariance: Floats, line: Floats
) -> dict[str, Floats]:
    fit, law = posterior.fit, study.model.law
    log_wear, _, exponent, log_asymptote, level = split(fit.model, fixed)
    sds = np.sqrt(covariance.diagonal(axis1=1, axis2=2))
    found = {TRANSFORMS[name].coefficient: line[:, index] for index, name in enumerate(study.stress.names, start=1)}
    found["rate_per_h"] = _exp(log_wear / exponent - line[:, 0])
    found["log_rate_sd"] = sds[:, 0] / exponent
    if law.has_exponent:
        found["exponent"] = exponent
    if law.has_asymptote:
        found["asymptote"], found["log_asymptote_sd"] = _exp(log_asymptote), sds[:, 1]
        found["rate_asymptote_correlation"] = covariance[:, 0, 1] / (sds[:, 0] * sds[:, 1])
    if law.has_level:
        found["factor"] = 1 + fit.model.sign * level / study.readings.initial.mean()
    if fit.model.has_lamp_level:
        found["initial_sd"] = sds[:, -1]
    if fit.model.readout_offsets:
        found["readout_sd"] = np.append(fit.readout_sd, posterior.readout_sd)
    return {**found, "residual_sd": np.append(fit.residual_sd, posterior.residual_sd)}
