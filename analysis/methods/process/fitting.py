"""One fit of a process to some of a study's lamps, and the lives and parameters that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analysis.engine.bounds import Wald
from analysis.engine.distributions import Floats
from analysis.engine.gamma import Gamma
from analysis.engine.passage import quantiles
from analysis.engine.process import ProcessModel
from analysis.engine.process_lives import Deaths, at_speed, failure_curves
from analysis.engine.stresses import TRANSFORMS
from analysis.methods.clocks import StudyClock
from analysis.methods.drawn import DrawnLives, drawn_estimate
from analysis.methods.estimates import with_temperature_errors
from analysis.methods.process.options import ProcessOptions
from analysis.methods.process.refusals import require_estimate, require_support
from analysis.methods.profiles import StressModel
from analysis.methods.result import Estimate
from analysis.methods.traces import Trace


@dataclass(frozen=True)
class Study:
    """What every fit to one study has in common. `levels` are the tested stresses, with the `lamps` at each."""

    clock: StudyClock
    stress: StressModel
    levels: list[dict[str, float]]
    lamps: list[int]
    options: ProcessOptions


@dataclass(frozen=True)
class Fitted:
    """`traces` include the lamps without readings. `rows` holds the estimate, then the draws."""

    study: Study
    traces: Sequence[Trace]
    model: ProcessModel
    rows: Floats
    effective_draws: float | None
    _curves: dict[tuple[object, ...], tuple[Floats, Floats]] = field(default_factory=dict)

    @property
    def best(self) -> Floats:
        return self.rows[:1]

    @cached_property
    def read(self) -> list[Trace]:
        """The lamps of `model`, in its order."""
        return [trace for trace in self.traces if len(trace.hours)]

    @cached_property
    def log_likelihood(self) -> float:
        return float(self.model.log_likelihood(self.best)[0])

    @cached_property
    def line(self) -> Wald:
        """The stress coefficients in the form of a life fit, for what is shared with the other methods."""
        parameters = np.array([0, *self.model.coefficients(self.best)[0], 1])
        return Wald(parameters, np.eye(len(parameters)))

    @cached_property
    def deaths(self) -> Deaths | None:
        if not any(trace.died for trace in self.traces):
            return None
        hours = np.array([trace.ended or (trace.last_h, np.inf) for trace in self.traces], dtype=float)
        clock = self.study.clock.at([trace.group for trace in self.traces], np.where(np.isfinite(hours), hours, 0))
        return Deaths.fit(*np.where(np.isfinite(hours), self.model.ages(self.best, clock)[0], np.inf).T)

    @cached_property
    def lives(self) -> DrawnLives:
        # Its parameter sets are row numbers, since a life takes more than `rows`: deaths and errors of temperature.
        numbers = np.arange(len(self.rows), dtype=float)[:, None]
        return DrawnLives(self._lives, numbers[0], numbers[1:], self.study.stress, self.study.options)

    def parameters(self) -> dict[str, Estimate]:
        """At the use condition, in the unit of the quantity and in hours."""
        form, process = self.model.form, self.model.process(self.rows)
        speed, drift = self._speed(np.zeros(len(self.model.centre))), process.drift
        coefficients = self.model.coefficients(self.rows) + self._shifts[:, 1:]
        values = {TRANSFORMS[name].coefficient: coefficients[:, i] for i, name in enumerate(self.study.stress.names)}
        values["drift"] = drift.rate * speed**drift.exponent
        if form.law.has_exponent:
            values["path_exponent"] = drift.exponent
        if form.law.bend == "fitted":
            values["asymptote"] = drift.ceiling
        if isinstance(process, Gamma):
            values |= {"shape_rate": values["drift"] / process.scale, "scale": process.scale}
        else:
            values["sigma"] = process.sigma * np.sqrt(speed if form.accelerated else 1)
            if form.random_drift:
                values["drift_sd"] = process.pace_sd * values["drift"]
            if form.measurement_error:
                values["measurement_sd"] = process.error_sd
        return {name: drawn_estimate(each[0], each[1:], self.study.options.confidence) for name, each in values.items()}

    @cached_property
    def _shifts(self) -> Floats:
        """What errors in the stated temperatures add to log life in use and to each coefficient, for each row."""
        study, shifts = self.study, np.zeros((len(self.rows), 1 + len(self.model.centre)))
        moved = with_temperature_errors(self.line, study.stress, study.levels, study.lamps, study.options).shifts
        if moved is not None:
            shifts[1:] = -moved[:, :-1]
        return shifts

    @cached_property
    def _death_rows(self) -> Floats:
        if self.deaths is None:
            return np.empty((len(self.rows), 0))
        rng = np.random.default_rng([self.study.options.seed, 2])
        return np.vstack([self.deaths.best, self.deaths.draws(len(self.rows) - 1, rng)])

    def _speed(self, covariates: Floats) -> Floats:
        return self.model.speed(self.rows, covariates) * np.exp(-self._shifts @ np.append(1, covariates))

    def _lives(self, numbers: Floats, shares: Floats, covariates: Floats) -> Floats:
        chosen = numbers[:, 0].astype(int)
        speed = self._speed(covariates)[chosen]
        # On one clock, stress only rescales life, so the first passage is solved once.
        key = (chosen.tobytes(), None if self.model.form.accelerated else covariates.tobytes())
        if key not in self._curves:
            process = at_speed(self.model.process(self.rows[chosen]), speed)
            deaths = None if self.deaths is None else (self.deaths, self._death_rows[chosen])
            limits = np.array([trace.limit for trace in self.read])
            self._curves[key] = failure_curves(process, limits, self.model.typical_age, deaths)
        return quantiles(*self._curves[key], shares) / speed[:, None]


def fit_process(study: Study, traces: Sequence[Trace], model: ProcessModel, borrowed: Fitted | None = None) -> Fitted:
    """With `borrowed`, the stress coefficients are that fit's."""
    options, held = study.options, None if borrowed is None else borrowed.rows[:, len(model.names) :]
    require_support(model, options.path, fits_stresses=held is None)
    best = model.maximum(None if held is None else held[0])
    require_estimate(model, best)
    rng = np.random.default_rng(options.seed)
    draws, effective = model.draws(best, options.resamples, rng, None if held is None else held[1:])
    return Fitted(study, traces, model, np.vstack([best, draws]), effective)
