"""Constant stress: a path for each lamp, the time at which it crosses the threshold, then a life distribution.

After Hao et al., Applied Optics 58 (2019).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.fit import Fit
from analysis.engine.paths import PATHS
from analysis.engine.rivals import clearly_better
from analysis.methods.answer import build_result
from analysis.methods.base import Method, Progress
from analysis.methods.blocks import lamp_block, paths_block, stage_block
from analysis.methods.cautions import about_distribution, about_lamps, about_model, about_paths
from analysis.methods.criterion import Criterion, choose_criterion
from analysis.methods.decay_options import DecayOptions
from analysis.methods.display import stress_values
from analysis.methods.estimates import Estimates, with_temperature_errors
from analysis.methods.forecasts import about_reach, forecasts, remaining_life
from analysis.methods.lamp_lives import LampLife, lamp_lives, lives_on_paths, no_decay_error, residual_sd
from analysis.methods.lamp_paths import LampPaths, fit_lamp_paths
from analysis.methods.life_fit import fit_with_pivots, life_times, resample_counts
from analysis.methods.path_cautions import about_projections
from analysis.methods.path_choice import choose_path
from analysis.methods.profiles import Stage, StressModel, merged, stages_begun, stress_model, varying
from analysis.methods.reference import compare_with_reference
from analysis.methods.result import Forecast, Result
from analysis.methods.shared_exponent import with_exponent_error
from analysis.methods.traces import MIN_LAMPS, Trace, read_traces
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

_WITHOUT_RATIOS = [name for name, path in PATHS.items() if not path.needs_ratios]


def run(dataset: Dataset, options: DecayOptions, progress: Progress, *, remaining: bool = True) -> Result:
    """Without `remaining`, the lamps' remaining lives are left out, which halves the work."""
    progress(0, "Fitting each lamp's path")
    criterion = choose_criterion(dataset, options)
    traces, cautions = read_traces(dataset, criterion)
    name, path_cautions = choose_path(traces, criterion, options.path, _WITHOUT_RATIOS)
    stages = stages_begun(dataset, traces)
    _require_constant_stress(stages, options)
    model, stress_cautions = stress_model(stages, options.use)
    stages = merged(stages, model)
    level_of = {stage.group: model.level(stage.stresses) for stage in stages}

    path = PATHS[name]
    paths = fit_lamp_paths(traces, path, options.burn_in, options.exponent)
    rules: dict[str, Any] = {"burn_in_h": options.burn_in, "observed_crossings": options.observed_crossings}
    lives, fits = lives_on_paths(traces, paths, **rules)
    if (failed := sum(np.isfinite(life.failed_by) for life in lives)) < max(MIN_LAMPS, len(model.names) + 2):
        raise _too_few_lives(lives, criterion, failed, path.formula)

    covariates = model.covariates([level_of[trace.group] for trace in traces])
    fit, pivots = fit_with_pivots(
        lives, covariates, options, lambda done: progress(0.1 + 0.8 * done, "Simulating the test for intervals")
    )
    blocks = _level_blocks(lives, level_of, model, fit, options)
    levels = [block["stresses"] for block in blocks]
    pivots = with_temperature_errors(pivots, model, levels, [block["lamps"] for block in blocks], options)
    intervals = pivots.description
    if pivots.shifts is not None:
        intervals += f", with temperatures uncertain by {options.temperature_uncertainty_k:g} K"
    if paths and paths.curves.shared_sd:
        pivots = with_exponent_error(
            pivots, paths, lambda other: lives_on_paths(traces, other, **rules)[0], covariates, options
        )
        intervals += ", with the error of the shared exponent"
    estimates = Estimates(pivots, model, options)

    progress(0.9, "Checking the fit")
    cautions += [
        *path_cautions,
        *about_paths(fits, path.formula),
        *about_distribution(options.distribution, clearly_better(options.distribution, *life_times(lives), covariates)),
        *stress_cautions,
        *about_model(estimates, levels),
        *about_lamps(traces, criterion, []),
        *about_projections(lives, paths, criterion),
        *about_reach(traces, options.forecast_at or [], name),
    ]
    reference = None
    if dataset.reference:
        find_lives = partial(lamp_lives, path=path, exponent=options.exponent, **rules)
        reference, doubts = compare_with_reference(
            dataset.reference, estimates, stages[0], criterion, find_lives, path.formula
        )
        cautions += doubts
    curves = {place: paths.curve(row) for row, place in enumerate(paths.places)} if paths else {}
    details = {
        "path": name,
        "exponent": ("own" if paths.curves.shared_sd is None else "shared") if paths and path.has_exponent else None,
        "stages": blocks,
        "lamps": [_lamp(life, _label(level_of[life.trace.group])) for life in lives],
        "remaining_life": remaining_life(paths.traces, paths.crossings_ahead(options.confidence))
        if paths and remaining
        else None,
        "reference": reference,
        "diagnostics": {
            "lamps": len(lives),
            "censored": len(lives) - failed,
            "readings": sum(len(each.measured) for each in fits),
            "residual_sd": residual_sd(fits),
            **resample_counts(pivots),
        },
        "paths": paths_block(traces, [curves.get(place) for place in range(len(traces))], stages, model, criterion),
    }
    result = build_result(
        "decay",
        estimates,
        criterion,
        interval_method=intervals,
        cautions=cautions,
        details=details,
        log_likelihood=fit.log_likelihood,
    )
    return replace(result, interval_method=intervals, forecast=_forecast(traces, paths, criterion, options))


def _forecast(
    traces: Sequence[Trace], paths: LampPaths | None, criterion: Criterion, options: DecayOptions
) -> list[Forecast]:
    if not options.forecast_at:
        return []
    if paths is None:
        raise DataError("A forecast needs readings, and there are only lives. Leave forecast_at empty.")
    values = np.full((len(traces), len(options.forecast_at), 3), np.nan)
    values[paths.places] = paths.readings_at(options.forecast_at, options.confidence)
    return forecasts(traces, criterion, options.forecast_at, values)


def _too_few_lives(lives: Sequence[LampLife], criterion: Criterion, failed: int, formula: str) -> DataError:
    if (short := sum(life.basis == "never-crosses" for life in lives)) > sum(
        life.basis == "no-decay" for life in lives
    ):
        return DataError(
            f"On the path {formula}, {short} of {len(lives)} lamps level off or turn back short of {criterion.label}, "
            "so too few cross it for a lifetime. A path that does not level off, such as linear or power, gives a "
            "more cautious answer. Or go on testing."
        )
    return no_decay_error([life.trace for life in lives], criterion, failed)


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


def _lamp(life: LampLife, stage: str) -> dict[str, Any]:
    return lamp_block(life.trace, stage, life.last_ok, life.failed_by, life.basis, **life.parameters)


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
