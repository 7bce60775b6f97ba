"""The result for one failure criterion."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from analysis.engine.averaging.lives import Lives, average_lives, better_distribution, quantiles
from analysis.engine.bounds import Wald
from analysis.engine.distributions import DISTRIBUTIONS, Floats
from analysis.engine.stresses import TRANSFORMS
from analysis.methods.answer import build_drawn_result
from analysis.methods.auto import outlook
from analysis.methods.auto.explanation import about_given, about_laws, about_medians, candidates_block, reason
from analysis.methods.auto.lamps import LampLives
from analysis.methods.auto.options import AutoOptions
from analysis.methods.auto.weighing import Weighing
from analysis.methods.blocks import paths_block
from analysis.methods.cautions import MAX_PROJECTION, about_distribution, about_lamps, about_model
from analysis.methods.display import significant
from analysis.methods.drawn import DrawnLives, drawn_estimate
from analysis.methods.drawn_reference import drawn_reference
from analysis.methods.estimates import MAX_LOG_LIFE, Estimates, temperature_shifts
from analysis.methods.profiles import merged
from analysis.methods.result import B_LIVES, Caution, Estimate, Result
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

INTERVAL_METHOD = "pivotal simulation, mixed over the path laws by their weights"
# The path of `decay` that stands for a law when the reference lamps are fitted one by one.
_REFERENCE_PATHS = {"early-change": "scaled-exponential", "early-change-linear": "linear", "offset-linear": "linear"}


@dataclass(frozen=True)
class Finding:
    """`lives` is None where the result holds forecasts alone."""

    weighing: Weighing
    lives: Lives | None
    result: Result


def find(dataset: Dataset, weighing: Weighing, options: AutoOptions) -> Finding:
    options, misfit = _with_distribution(weighing, options)
    distribution, rng = DISTRIBUTIONS[options.distribution], np.random.default_rng(options.seed)
    lives = None if weighing.obstacle else average_lives(weighing.candidates, distribution, options.resamples, rng)
    if lives is None:
        return Finding(weighing, None, _without_life(weighing, options))
    model, criterion, best = weighing.model, weighing.criterion, lives.best
    try:
        line = Estimates(Wald(best[:-1], np.zeros((len(best) - 1,) * 2)), model, options)
    except DataError as error:
        return Finding(weighing, None, _without_life(replace(weighing, obstacle=str(error)), options))
    lamps = LampLives.of(weighing, lives)
    blocks = lamps.blocks(best, distribution)
    levels, sizes = [stage["stresses"] for stage in blocks["stages"]], [stage["lamps"] for stage in blocks["stages"]]
    interval_method = INTERVAL_METHOD
    estimated = np.append(True, np.isnan(weighing.panel.given))
    shifts = temperature_shifts(best[:-2], estimated, model, levels, sizes, options)
    if shifts is not None:
        lives = replace(lives, draws=lives.draws - np.pad(shifts, ((0, 0), (0, 2))))
        interval_method += f", with temperatures uncertain by {options.temperature_uncertainty_k:g} K"

    drawn = DrawnLives(partial(quantiles, distribution), best, lives.draws, model, options)
    medians = quantiles(distribution, lives.by_law, np.array([0.5]), np.zeros(len(model.names)))[:, 0]
    forecast, unforeseen = outlook.forecast(weighing, options)
    reference, doubts = _reference(dataset, weighing, drawn)
    cautions = [
        *weighing.cautions,
        *about_laws(weighing, options),
        *about_medians(weighing, medians),
        *misfit,
        *about_model(line, levels),
        *about_given(weighing),
        *_about_lamps(lamps),
        *unforeseen,
        *doubts,
    ]
    details = {
        **_details(weighing, options, medians),
        **blocks,
        "distribution": options.distribution,
        "reference": reference,
    }
    result = build_drawn_result(
        "auto",
        drawn,
        criterion,
        parameters=_parameters(lives, weighing, options),
        levels=levels,
        interval_method=interval_method,
        cautions=cautions,
        details=details,
        forecast=forecast,
    )
    return Finding(weighing, lives, result)


def _with_distribution(weighing: Weighing, options: AutoOptions) -> tuple[AutoOptions, list[Caution]]:
    """`options` with "best" settled, or a warning where the distribution that was asked for fits badly."""
    name = "weibull" if options.distribution == "best" else options.distribution
    better = None if weighing.obstacle else better_distribution(weighing.candidates, name)
    if options.distribution == "best":
        return options.model_copy(update={"distribution": better or name}), []
    return options, list(about_distribution(name, better))


def _details(weighing: Weighing, options: AutoOptions, medians: Floats) -> dict[str, Any]:
    fit, stages = weighing.candidates[0].fit, merged(weighing.stages, weighing.model)
    return {
        "choice": {"method": "auto", "reason": reason(weighing)},
        "candidates": candidates_block(weighing, medians),
        "paths": paths_block(weighing.traces, outlook.curves(weighing), stages, weighing.model, weighing.criterion),
        "remaining_life": outlook.remaining(weighing, options),
        "diagnostics": {
            "lamps": len(weighing.traces),
            "readings": sum(len(trace.hours) for trace in weighing.traces),
            "residual_sd": fit.noise if weighing.panel.sign and fit.model.freedom > 0 else None,
        },
    }


def _without_life(weighing: Weighing, options: AutoOptions) -> Result:
    why = weighing.obstacle or _no_crossing(weighing)
    if not options.forecast_at:
        raise DataError(why)
    forecast, unforeseen = outlook.forecast(weighing, options)
    details = _details(weighing, options, np.full(len(weighing.candidates), np.nan))
    return Result(
        method="auto",
        summary="There are forecasts, but no lifetime.",
        confidence=options.confidence,
        interval_method="mixed over the path laws by their weights",
        parameters={},
        life=dict.fromkeys(B_LIVES, Estimate(None)),
        forecast=forecast,
        warnings=[Caution("no-lifetime", why), *weighing.cautions, *about_laws(weighing, options), *unforeseen],
        details={"criterion": weighing.criterion.to_dict(), **details},
    )


def _no_crossing(weighing: Weighing) -> str:
    panel, criterion, noise = weighing.panel, weighing.criterion, weighing.candidates[0].fit.noise
    what, loss = "flux" if criterion.is_lumen else f'"{criterion.quantity}"', panel.loss[panel.last]
    moved = panel.members @ loss / np.sqrt(panel.members.sum(axis=1)) > 3 * noise
    if np.median(loss) < -noise:
        away = "rising" if criterion.direction == "falling" else "falling"
        return (
            f"The {what} of most lamps is {away}, not {criterion.direction}, so their paths never reach "
            f"{criterion.label}. New lamps often improve at first: check the 0 h readings, and go on testing."
        )
    if np.ptp(loss / panel.limit) == 0 and moved.all():
        return "The lamps' readings are identical, so their scatter is unknown. Check that each lamp has its own."
    if moved.all():
        return (
            f"The {what} has changed, but levels off short of {criterion.label}, or too few lamps still show a change "
            "that stands out from the noise. Go on testing, or test at a higher stress."
        )
    return (
        f"Too few lamps show a change in {what} that stands out from the noise for a lifetime"
        f"{', at least at some stresses' if moved.any() else ''}. Go on testing, or test at a higher stress."
    )


def _about_lamps(lamps: LampLives) -> Iterator[Caution]:
    """Time is counted along the paths here, since a path that slows down needs far longer than its loss suggests."""
    weighing = lamps.weighing
    for caution in about_lamps(weighing.traces, weighing.criterion, lamps.without_decay):
        if caution.code == "no-decay":
            yield replace(caution, message=f"{caution.message.rpartition(' Such')[0]} Such lamps count as censored.")
        elif caution.code != "time-extrapolation":
            yield caution
    if lamps.projection > MAX_PROJECTION:
        yield Caution(
            "time-extrapolation",
            f"The typical lamp needs {significant(lamps.projection, 2)} times its test so far to reach "
            f"{weighing.criterion.label}. Beyond {MAX_PROJECTION} times, no path law can be trusted. Go on testing.",
        )


def _parameters(lives: Lives, weighing: Weighing, options: AutoOptions) -> dict[str, Estimate]:
    distribution, rows = DISTRIBUTIONS[options.distribution], np.vstack([lives.best, lives.draws])
    columns = {TRANSFORMS[name].coefficient: rows[:, 1 + place] for place, name in enumerate(weighing.model.names)}
    columns[distribution.spread] = 1 / rows[:, -2] if distribution.spread == "shape" else rows[:, -2]
    columns["scale"] = np.where(rows[:, 0] < MAX_LOG_LIFE, np.exp(rows[:, 0].clip(max=MAX_LOG_LIFE)), np.inf)
    found = {name: drawn_estimate(row[0], row[~np.isnan(row)], options.confidence) for name, row in columns.items()}
    found |= {TRANSFORMS[name].coefficient: Estimate(value) for name, value in weighing.model.fixed.items()}
    return found | ({} if distribution.sigma is None else {distribution.spread: Estimate(distribution.sigma)})


def _reference(dataset: Dataset, weighing: Weighing, drawn: DrawnLives) -> tuple[dict[str, Any] | None, list[Caution]]:
    if not dataset.reference:
        return None, []
    law = weighing.candidates[0].fit.model.law
    burn_in_h = dataset.reference.readings["hours"].max() / 6 if law.burn_in or law.coefficients > 2 else 0
    path = _REFERENCE_PATHS.get(law.name, law.name)
    return drawn_reference(dataset, drawn, weighing.stages[0], weighing.criterion, path, np.nan_to_num(burn_in_h))
