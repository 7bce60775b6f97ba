"""From a study to the result of a stochastic process."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from analysis.engine.distributions import Floats
from analysis.engine.increments import Increments
from analysis.engine.process import ProcessForm, ProcessModel
from analysis.methods.answer import build_drawn_result
from analysis.methods.base import OptionError, Progress
from analysis.methods.blocks import paths_block
from analysis.methods.cautions import about_lamps, about_model
from analysis.methods.clocks import StudyClock
from analysis.methods.criterion import Criterion, choose_criterion
from analysis.methods.drawn_reference import drawn_reference
from analysis.methods.estimates import Estimates
from analysis.methods.process.checks import check_increments
from analysis.methods.process.designs import compare_designs
from analysis.methods.process.fitting import Fitted, Study, fit_process
from analysis.methods.process.options import ProcessOptions
from analysis.methods.process.outlook import outlook
from analysis.methods.process.refusals import require_drift, require_lamps, require_one_way
from analysis.methods.profiles import Stage, merged, stages_begun, stress_model
from analysis.methods.result import Result
from analysis.methods.traces import Trace, read_traces, require_ratios
from labtests.tables.dataset import Dataset

SHARED_ASSUMPTIONS = (
    "The mean path keeps its chosen shape beyond the last reading, and a lamp fails when it first meets the threshold.",
    "Stress only speeds ageing up: by Arrhenius for temperature, by a power law otherwise. After a change of stress a "
    "lamp goes on from the time at which the new stress would have done the same mean damage.",
    "The lamps are a random sample, and age by the same mechanism in use as in the test.",
    "The intervals cover the choice of lamps and their scatter, not a wrong path or a wrong stress law.",
)


def run_process(dataset: Dataset, options: ProcessOptions, form: ProcessForm, progress: Progress) -> Result:
    progress(0, "Fitting the process")
    criterion = choose_criterion(dataset, options)
    traces, cautions = read_traces(dataset, criterion)
    read = [trace for trace in traces if len(trace.hours)]
    require_lamps(len(read))
    data = Increments.of([trace.hours for trace in read], [trace.loss for trace in read])
    require_drift(data)
    if form.kind == "gamma":
        require_one_way(read, data)
    begun = stages_begun(dataset, traces)
    stress, stress_cautions = stress_model(begun, options.use)
    stages, clock = merged(begun, stress), StudyClock.of(dataset, begun, stress)
    lamps_at = _lamps_at_levels(traces, stages, list(stress.use))
    levels = [dict(zip(stress.use, level, strict=True)) for level in lamps_at]
    study = Study(clock, stress, levels, list(lamps_at.values()), options)
    form = _with_ceiling(form, read, criterion, options.path)
    fitted = fit_process(study, traces, ProcessModel(form, data, clock.at([trace.group for trace in read], data.hours)))

    progress(0.4, "Checking the fit")
    increments, diagnostics, doubts = check_increments(fitted)
    designs, disagreements = compare_designs(fitted, {stage.group for stage in stages if stage.start_h > 0})
    reference, about_reference = drawn_reference(dataset, fitted.lives, stages[0], criterion, options.path)
    forecast, remaining, unforeseen = outlook(fitted, criterion, progress)
    cautions += [
        *doubts,
        *disagreements,
        *stress_cautions,
        *about_model(Estimates(fitted.line, stress, options), levels),
        *about_lamps(traces, criterion, []),
        *about_reference,
        *unforeseen,
    ]
    paces = fitted.model.process(fitted.best).paces(data, fitted.model.ages(fitted.best))[0]
    curves = [partial(_mean_path, fitted, trace, pace) for trace, pace in zip(read, paces, strict=True)]
    details = {
        "path": options.path,
        "process": _process_block(form, traces, criterion),
        "designs": designs,
        "reference": reference,
        "remaining_life": remaining or None,
        "increments": increments,
        "diagnostics": diagnostics,
        "paths": paths_block(read, curves, stages, stress, criterion),
    }
    return build_drawn_result(
        form.kind,
        fitted.lives,
        criterion,
        parameters=fitted.parameters(),
        levels=levels,
        interval_method=_interval_method(fitted),
        cautions=cautions,
        details=details,
        log_likelihood=fitted.log_likelihood,
        forecast=forecast,
    )


def _lamps_at_levels(traces: Sequence[Trace], stages: Sequence[Stage], names: list[str]) -> Counter[tuple[float, ...]]:
    in_group, at_level = Counter(trace.group for trace in traces), Counter[tuple[float, ...]]()
    for group, level in sorted({(stage.group, tuple(stage.stresses[name] for name in names)) for stage in stages}):
        at_level[level] += in_group[group]
    return at_level


def _with_ceiling(form: ProcessForm, read: Sequence[Trace], criterion: Criterion, path: str) -> ProcessForm:
    if form.law.bend != "initial":
        return form
    require_ratios(read, criterion, f"The {path} path", "Choose the linear, power or saturating path.")
    if form.law.hyperbolic and criterion.direction == "rising":
        raise OptionError({"path": "Here the hyperbolic path only falls. For a rising quantity, try power."})
    return replace(form, ceiling=-criterion.sign * float(np.median([trace.initial for trace in read])))


def _mean_path(fitted: Fitted, trace: Trace, pace: float, hours: Floats) -> Floats:
    ages = fitted.model.ages(fitted.best, fitted.study.clock.at([trace.group] * len(hours), hours))
    return trace.value_at(pace * fitted.model.process(fitted.best).drift.loss(ages)[0])


def _process_block(form: ProcessForm, traces: Sequence[Trace], criterion: Criterion) -> dict[str, Any]:
    return {
        "kind": form.kind,
        "formula": form.law.formula,
        "unit": "fraction of the initial flux" if criterion.is_lumen else criterion.column.unit,
        "deaths": sum(trace.died for trace in traces),
    }


def _interval_method(fitted: Fitted) -> str:
    options = fitted.study.options
    source = "a normal approximation" if fitted.effective_draws is None else "the likelihood under flat priors"
    method = f"{options.resamples:,} draws of the parameters from {source}"
    if options.temperature_uncertainty_k and fitted.study.stress.has_free_temperature:
        method += f", with temperatures uncertain by {options.temperature_uncertainty_k:g} K"
    return method
