"""Step stress: the same lamps pass through several stresses. After Hao et al., Optik 149 (2017)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.nelson import StageFits, equal_degradation
from analysis.engine.paths import PATHS
from analysis.engine.stepped import StepTest, common_shape_p, line_weights
from analysis.methods.answer import build_result
from analysis.methods.base import Method, Progress
from analysis.methods.blocks import paths_block
from analysis.methods.cautions import about_lamps, about_model, about_paths
from analysis.methods.criterion import Criterion, choose_criterion
from analysis.methods.display import lamp_list
from analysis.methods.estimates import Estimates, with_temperature_errors
from analysis.methods.lamp_lives import lamp_lives, no_decay_error, residual_sd
from analysis.methods.life_fit import resample_counts
from analysis.methods.options import DegradationOptions, ForecastOptions
from analysis.methods.profiles import Stage, StressModel, merged, require_separable, stages_begun, stress_model
from analysis.methods.reference import compare_with_reference
from analysis.methods.result import Caution, Result
from analysis.methods.step_blocks import stage_and_lamp_blocks
from analysis.methods.step_forecasts import step_outlook
from analysis.methods.step_groups import GroupData, fit_group
from analysis.methods.traces import Trace, read_traces, require_ratios
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

SHAPES_DIFFER_P = 0.05
_PATH = PATHS["exponential"]


class StepStressOptions(ForecastOptions, DegradationOptions):
    model: Literal["equal-degradation", "equal-probability"] = Field(
        "equal-degradation",
        title="Model",
        description="What a lamp carries into the next stage: its loss so far, or its probability of failure.",
    )
    free_shape: bool = Field(
        False,
        title="Free shape",
        description="For equal-probability: let the stages' shapes differ in the equivalent time. Badly conditioned.",
    )

    @model_validator(mode="after")
    def _free_shape_applies(self) -> Self:
        if self.free_shape and self.model != "equal-probability":
            raise ValueError(
                "A free shape is an option of the model equal-probability. With equal-degradation each stage always "
                "has its own."
            )
        return self


def run(dataset: Dataset, options: StepStressOptions, progress: Progress) -> Result:
    progress(0, "Fitting each lamp's rate in each stage")
    criterion = choose_criterion(dataset, options)
    traces, cautions = read_traces(dataset, criterion)
    require_ratios(traces, criterion, "Step-stress", "Use the method mixed-effects or wiener.")
    stages = stages_begun(dataset, traces)
    model, stress_cautions = stress_model(stages, options.use)
    if not model.names:
        raise DataError(
            "There are readings at only one temperature or stress level so far, and step-stress needs at least two. "
            "Add readings from the next stage, or use the method decay for the life at this stress."
        )
    stages = merged(stages, model)
    groups = _fit_groups(traces, stages, model, criterion, options)
    cautions += [Caution("stage-left-out", f"Left out of the fit: {reason}.") for reason in _left_out(groups)]
    test, used = _step_test(groups, model, options)
    fits = [test.fit_group(each, each.rates.rate[None], each.rates.end_loss[None]) for each in test.groups]
    _require_solutions(used, fits, options)
    blocks, lamps = stage_and_lamp_blocks(used, fits, model, test.distribution)

    pivots = test.bounds(
        options.interval,
        resamples=options.resamples,
        rng=np.random.default_rng(options.seed),
        report=lambda done: progress(0.1 + 0.8 * done, "Simulating the test for intervals"),
    )
    levels = [block["stresses"] for block in blocks]
    pivots = with_temperature_errors(pivots, model, levels, [block["lamps"] for block in blocks], options)
    estimates = Estimates(pivots, model, options)

    progress(0.9, "Checking the fit")
    paths = [fit for group in groups for fit in group.path_fits()]
    shape_p = common_shape_p(test, [first for first, _ in fits])
    cautions += [
        *about_paths(paths, _PATH.formula, stepped=True),
        *_about_shapes(shape_p, options),
        *stress_cautions,
        *_about_lamps_without_rates(traces, lamps),
        *about_model(estimates, levels),
        *about_lamps(traces, criterion, [*dict.fromkeys(row["lamp"] for row in lamps if row["basis"] == "no-decay")]),
    ]
    reference = None
    if dataset.reference:
        find_lives = partial(lamp_lives, path=_PATH)
        reference, doubts = compare_with_reference(
            dataset.reference, estimates, stages[0], criterion, find_lives, _PATH.formula
        )
        cautions += doubts
    curves = [partial(group.values, lamp) for group in groups for lamp in range(len(group.traces))]
    forecast, remaining = step_outlook(groups, paths, criterion, options.forecast_at or [], options.confidence)
    details = {
        "model": options.model,
        "stages": blocks,
        "lamps": lamps,
        "remaining_life": remaining,
        "reference": reference,
        "diagnostics": {
            "lamps": sum(len(group.traces) for group in used),
            "readings": sum(len(fit.measured) for fit in paths),
            "residual_sd": residual_sd(paths),
            "common_shape_p": shape_p,
            **resample_counts(pivots),
        },
        "paths": paths_block([trace for group in groups for trace in group.traces], curves, stages, model, criterion),
    }
    result = build_result(
        "step-stress", estimates, criterion, interval_method=pivots.description, cautions=cautions, details=details
    )
    return replace(result, forecast=forecast)


def _fit_groups(
    traces: Sequence[Trace],
    stages: Sequence[Stage],
    model: StressModel,
    criterion: Criterion,
    options: StepStressOptions,
) -> list[GroupData]:
    distribution, in_sequence = DISTRIBUTIONS[options.distribution], options.model == "equal-probability"
    profiles = [[stage for stage in stages if stage.group == name] for name in sorted({each.group for each in stages})]
    groups = [fit_group(traces, profile, criterion, distribution, in_sequence=in_sequence) for profile in profiles]
    fitted = [stage for group in groups for stage in _fitted_stages(group)]
    if any(len({stage.stresses[name] for stage in fitted}) < 2 for name in model.names):
        moves = [criterion.sign * np.log(trace.ratios[-1]) for trace in traces if len(trace.hours)]
        if not fitted and np.median(moves or [0]) < 0:
            raise no_decay_error(traces, criterion, 0)
        raise DataError(
            "Step-stress needs decay to be measured at two stress levels or more, but these cannot be fitted yet: "
            f"{'; '.join(_left_out(groups)[:3])}. Add readouts or lamps."
        )
    require_separable(model, fitted)
    if not any(trace.ended for trace in traces):
        return groups
    # Decay alone says how much faster each stage ages the lamps, and so what a death in one means in another.
    rates = [equal_degradation(distribution, group.stepped, group.stepped.rates.rate[None]) for group in groups]
    locations = [fits.parameters[0, group.stepped.fitted, 0] for group, fits in zip(groups, rates, strict=True)]
    line = _step_test(groups, model, options)[0].line @ np.concatenate(locations)
    return [
        group.with_ends(line[0] + model.covariates([stage.stresses for stage in group.stages]) @ line[1:])
        for group in groups
    ]


def _fitted_stages(group: GroupData) -> list[Stage]:
    return [stage for index, stage in enumerate(group.stages) if index not in group.left_out]


def _left_out(groups: Sequence[GroupData]) -> list[str]:
    return [f"{group.stages[index].place}, since {why}" for group in groups for index, why in group.left_out.items()]


def _step_test(
    groups: Sequence[GroupData], model: StressModel, options: StepStressOptions
) -> tuple[StepTest, list[GroupData]]:
    used = [group for group in groups if group.stepped.fitted.any()]
    covariates = model.covariates([stage.stresses for group in used for stage in _fitted_stages(group)])
    lamps = np.concatenate([np.isfinite(each.stepped.rates.rate).sum(axis=0)[each.stepped.fitted] for each in used])
    # The paper takes the last stage's shape. Of several groups' last stages, that nearest to use is taken.
    last = np.cumsum([group.stepped.fitted.sum() for group in used]) - 1
    distance = np.linalg.norm(covariates[last] / np.ptp(covariates, axis=0), axis=1)
    test = StepTest(
        DISTRIBUTIONS[options.distribution],
        [group.stepped for group in used],
        line_weights(covariates, lamps.astype(float)),
        shape_stage=int(last[distance.argmin()]),
        equal_probability=options.model == "equal-probability",
        free_shape=options.free_shape,
    )
    return test, used


def _require_solutions(
    groups: Sequence[GroupData], fits: Sequence[tuple[StageFits, StageFits]], options: StepStressOptions
) -> None:
    hint = "Try the model equal-degradation" if options.model == "equal-probability" else "Go on testing"
    for group, (_, fit) in zip(groups, fits, strict=True):
        if (unsolved := group.stepped.fitted & np.isnan(fit.parameters[0, :, 0])).any():
            place = group.stages[unsolved.argmax()].place
            raise DataError(f"The model {options.model} has no solution for {place}. {hint}.")


def _about_lamps_without_rates(traces: Sequence[Trace], lamps: Sequence[dict[str, Any]]) -> Iterator[Caution]:
    if unused := sorted({trace.lamp for trace in traces} - {row["lamp"] for row in lamps}):
        yield Caution("no-readings", f"Left out for want of readings in a fitted stage: {lamp_list(unused)}.")


def _about_shapes(shape_p: float | None, options: StepStressOptions) -> Iterator[Caution]:
    if shape_p is not None and shape_p < SHAPES_DIFFER_P:
        yield Caution(
            "shapes-differ",
            f"The stages' shapes differ by more than chance (p = {shape_p:.2g}). The ageing mechanism may have changed "
            "between them, or one stage's readings are too noisy. Either makes the step to the use condition unsafe.",
        )
    if options.free_shape:
        yield Caution(
            "ill-conditioned",
            "With a free shape the equal-probability equations are badly conditioned: a small change in shape moves "
            "the life a long way. Compare with the shared shape.",
        )


METHOD = Method(
    name="step-stress",
    title="Step stress (Nelson)",
    description="For lamps that pass through two or more stresses in turn: finds their life in each stage, and "
    "carries it to the use condition.",
    assumptions=(
        "Each lamp decays exponentially, at a rate set by the present stress and not by what came before.",
        "The lamps are a random sample, and their lives in each stage follow the chosen distribution.",
        "Stress changes the scale of life: by Arrhenius for temperature, by a power law otherwise.",
        "The lamps age by the same mechanism in every stage and in use.",
        "The intervals cover the choice of lamps and reading noise, not a wrong path or a wrong stress law.",
    ),
    options=StepStressOptions,
    run=run,
)
