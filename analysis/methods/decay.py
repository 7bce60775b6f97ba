"""Constant stress: a path for each lamp, the time at which it crosses the threshold, then a life distribution.

After Hao et al., Applied Optics 58 (2019).
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import Field

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.fit import Fit
from analysis.engine.paths import PATHS
from analysis.methods.answer import build_result
from analysis.methods.base import Method, Progress
from analysis.methods.blocks import lamp_block, paths_block, stage_block
from analysis.methods.cautions import about_lamps, about_model, about_paths
from analysis.methods.criterion import choose_criterion
from analysis.methods.display import stress_values
from analysis.methods.estimates import Estimates, with_temperature_errors
from analysis.methods.lamp_lives import LampLife, lamp_lives, no_decay_error, residual_sd
from analysis.methods.life_fit import fit_with_pivots, life_times, resample_counts
from analysis.methods.options import DegradationOptions
from analysis.methods.profiles import Stage, StressModel, merged, stages_begun, stress_model, varying
from analysis.methods.reference import compare_with_reference
from analysis.methods.result import Result
from analysis.methods.traces import MIN_LAMPS, read_traces, require_ratios
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError


class DecayOptions(DegradationOptions):
    path: Literal["exponential"] = Field(
        "exponential", title="Path", description="The law fitted to each lamp's readings."
    )
    observed_crossings: bool = Field(
        True,
        title="Use observed crossings",
        description="A lamp seen to cross the threshold takes that time, interpolated, in place of its fitted one.",
    )
    burn_in: float = Field(
        0, ge=0, title="Burn-in (h)", description="Readings before this time are left out of the fitted paths."
    )


def run(dataset: Dataset, options: DecayOptions, progress: Progress) -> Result:
    progress(0, "Fitting each lamp's path")
    criterion = choose_criterion(dataset, options)
    traces, cautions = read_traces(dataset, criterion)
    require_ratios(traces, criterion, "The exponential path", "Choose another path.")
    stages = stages_begun(dataset, traces)
    _require_constant_stress(stages, options)
    model, stress_cautions = stress_model(stages, options.use)
    stages = merged(stages, model)
    level_of = {stage.group: model.level(stage.stresses) for stage in stages}

    path = PATHS[options.path]
    find_lives = partial(
        lamp_lives, path=path, burn_in_h=options.burn_in, observed_crossings=options.observed_crossings
    )
    lives, fits = find_lives(traces)
    if (failed := sum(np.isfinite(life.failed_by) for life in lives)) < max(MIN_LAMPS, len(model.names) + 2):
        raise no_decay_error(traces, criterion, failed)

    covariates = model.covariates([level_of[trace.group] for trace in traces])
    fit, pivots = fit_with_pivots(
        lives, covariates, options, lambda done: progress(0.1 + 0.8 * done, "Simulating the test for intervals")
    )
    blocks = _level_blocks(lives, level_of, model, fit, options)
    levels = [block["stresses"] for block in blocks]
    pivots = with_temperature_errors(pivots, model, levels, [block["lamps"] for block in blocks], options)
    estimates = Estimates(pivots, model, options)

    progress(0.9, "Checking the fit")
    cautions += [
        *about_paths(fits, path.formula),
        *stress_cautions,
        *about_model(estimates, levels),
        *about_lamps(traces, criterion, [life.trace.lamp for life in lives if life.basis == "no-decay"]),
    ]
    reference = None
    if dataset.reference:
        reference, doubts = compare_with_reference(
            dataset.reference, estimates, stages[0], criterion, find_lives, path.formula
        )
        cautions += doubts
    curves = [
        None
        if life.parameters is None
        else partial(lambda life, hours: life.trace.initial * path.ratio(life.parameters, hours), life)
        for life in lives
    ]
    details = {
        "path": options.path,
        "stages": blocks,
        "lamps": [_lamp(life, _label(level_of[life.trace.group]), path.parameters) for life in lives],
        "reference": reference,
        "diagnostics": {
            "lamps": len(lives),
            "censored": len(lives) - failed,
            "readings": sum(len(each.measured) for each in fits),
            "residual_sd": residual_sd(fits),
            **resample_counts(pivots),
        },
        "paths": paths_block(traces, curves, stages, model, criterion),
    }
    return build_result(
        "decay",
        estimates,
        criterion,
        interval_method=pivots.description,
        cautions=cautions,
        details=details,
        log_likelihood=fit.log_likelihood,
    )


def _require_constant_stress(stages: Sequence[Stage], options: DecayOptions) -> None:
    for group in dict.fromkeys(stage.group for stage in stages if stage.start_h > 0):
        changing = varying([stage for stage in stages if stage.group == group])
        if changing := [name for name in changing if name in options.use or not options.use]:
            raise DataError(
                f'The stress on group "{group}" changes during the test ({", ".join(changing)}), and decay needs each '
                "lamp at one stress. Use the method step-stress."
            )


def _label(level: dict[str, float]) -> str:
    return stress_values(level) or "Test condition"


def _level_blocks(
    lives: Sequence[LampLife],
    level_of: dict[str, dict[str, float]],
    model: StressModel,
    fit: Fit,
    options: DecayOptions,
) -> list[dict[str, Any]]:
    by_level: dict[tuple[float, ...], list[LampLife]] = {}
    for life in lives:
        by_level.setdefault(tuple(level_of[life.trace.group].values()), []).append(life)
    blocks = []
    for _, own in sorted(by_level.items()):
        level = level_of[own[0].trace.group]
        location = fit.parameters[0] + model.covariates([level])[0] @ fit.parameters[1:-1]
        parameters = np.array([location, fit.sigma])
        blocks.append(
            stage_block(_label(level), level, *life_times(own), DISTRIBUTIONS[options.distribution], parameters)
        )
    return blocks


def _lamp(life: LampLife, stage: str, names: Sequence[str]) -> dict[str, Any]:
    path = {} if life.parameters is None else dict(zip(names, life.parameters, strict=True))
    return lamp_block(life.trace, stage, life.last_ok, life.failed_by, life.basis, **path)


METHOD = Method(
    name="decay",
    title="Decay at constant stress",
    description="Projects each lamp's readings to the threshold, fits a life distribution to the crossing times and, "
    "where groups ran at different stresses, carries it to the use condition.",
    assumptions=(
        "Each lamp stays at one stress, and follows the chosen path beyond its last reading.",
        "The lamps are a random sample, and their lives follow the chosen distribution.",
        "Stress changes the scale of life but not its shape: by Arrhenius for temperature, by a power law otherwise.",
        "The lamps age by the same mechanism in use as in the test.",
        "The intervals cover the choice of lamps, not a wrong path or a wrong stress law.",
    ),
    options=DecayOptions,
    run=run,
)
