"""Puts the findings of `life` together as a result."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.engine.distributions import DISTRIBUTIONS
from analysis.engine.stresses import TRANSFORMS
from analysis.methods.answer import summary
from analysis.methods.base import Progress
from analysis.methods.cautions import about_model
from analysis.methods.display import condition, counted, lifetime, percent
from analysis.methods.life import unfailed
from analysis.methods.life.checks import about_fit, level_blocks, ratio_tests, residual_block
from analysis.methods.life.comparison import reference_block
from analysis.methods.life.design import Design, Rows, stages_run
from analysis.methods.life.fitting import known_sigma
from analysis.methods.life.lives import about_selection, read_lives, selected
from analysis.methods.life.options import FailureOptions
from analysis.methods.life.parts import model_block, pareto, parts_block
from analysis.methods.life.ranking import about_ranking, fit_and_rank
from analysis.methods.life.stress_models import choose_model, law_name
from analysis.methods.life_fit import resample_counts
from analysis.methods.result import B_LIVES, Caution, Estimate, Result
from labtests.tables.dataset import Dataset
from labtests.tables.normal import natural

# A timeline of more lamps than this cannot be read.
MAX_TIMELINE_LAMPS = 120


def run(dataset: Dataset, options: FailureOptions, progress: Progress) -> Result:
    progress(0, "Fitting the distributions")
    everything, dead, cautions = read_lives(dataset)
    cautions += about_selection(everything, options)
    stages = stages_run(dataset, everything)
    model, stress_cautions = choose_model(stages, options)
    design, lives = Design.of(stages, model), selected(everything, options)
    rows = design.rows(lives)
    cautions += stress_cautions
    details: dict[str, Any] = {
        "selection": {name: getattr(options, name) for name in ("mode", "without_mode", "subsystem")},
        "stress_model": law_name(options),
        "terms": list(model.names),
        "cumulative_exposure": design.stepped,
        "pareto": pareto(everything, "mode"),
        "timeline": _timeline(everything),
        "diagnostics": {
            "lamps": rows.lamps,
            "failures": rows.failures,
            "censored": rows.lamps - rows.failures,
            "dead_on_arrival": dead,
        },
    }
    if not rows.failures:
        return _bound(design, rows, options, cautions, details)

    fitted, ranking = fit_and_rank(design, rows, options)
    estimates = fitted.estimates(lambda done: progress(0.05 + 0.35 * done, "Finding the intervals"))
    whole, tests = model_block(fitted, estimates), ratio_tests(fitted)
    cautions += [
        *about_fit(fitted, tests),
        *about_model(estimates, design.levels),
        *about_ranking(fitted, ranking, options.distribution),
    ]
    details["diagnostics"] |= {f"{name}_p": test and test["p"] for name, test in tests.items()}
    details["diagnostics"] |= resample_counts(estimates.pivots)
    details |= {
        "distribution": fitted.options.distribution,
        "fixed": list(_fixed(design, fitted.options)),
        "at_use": {key: whole[key] for key in ("distribution", "location", "sigma", "covariance")},
        "ranking": ranking,
        "tests": tests,
        "stages": level_blocks(fitted),
        "positions": "Kaplan-Meier" if _all_exact(rows) else "Turnbull",
        "residuals": residual_block(fitted),
        "cdf": whole["cdf"],
        "life_stress": estimates.life_stress(design.levels) if _has_line(design) else None,
        "modes": parts_block(lives, "mode", fitted, whole, lambda done: progress(0.4 + 0.4 * done, "Fitting modes")),
        "subsystems": parts_block(
            lives, "subsystem", fitted, whole, lambda done: progress(0.8 + 0.15 * done, "Fitting subsystems")
        ),
    }
    if dataset.reference:
        details["reference"], doubts = reference_block(dataset.reference, fitted, estimates)
        cautions += doubts
    interval_method = estimates.pivots.description
    if estimates.pivots.shifts is not None:
        interval_method += f", with temperatures uncertain by {options.temperature_uncertainty_k:g} K"
    life = estimates.life()
    return Result(
        method="life",
        summary=summary(life, model.use, f"fail{_which(options)}", options.confidence),
        confidence=options.confidence,
        interval_method=interval_method,
        parameters=estimates.parameters() | _fixed(design, fitted.options),
        life=life,
        use=model.use,
        log_likelihood=fitted.fit.log_likelihood,
        warnings=cautions,
        details=_present(details),
    )


def _bound(
    design: Design, rows: Rows, options: FailureOptions, cautions: list[Caution], details: dict[str, Any]
) -> Result:
    location, sigma = unfailed.least_location(design, rows, options), known_sigma(options)
    distribution, fixed = DISTRIBUTIONS[options.distribution], _fixed(design, options)
    least = {name: np.exp(location + sigma * distribution.family.quantile(share)) for name, share in B_LIVES.items()}
    message = (
        f"No lamp has failed{_which(options)}, so there is only a lower bound on life. It rests on the fixed "
        f"{distribution.spread}, {fixed[distribution.spread].estimate:g}, which this test cannot check."
    )
    details |= {
        "distribution": options.distribution,
        "fixed": list(fixed),
        "at_use": {"distribution": options.distribution, "location": None, "least_location": location, "sigma": sigma},
    }
    return Result(
        method="life",
        summary=f"With no failure among {counted(rows.lamps, 'lamp')}, the time by which 10 % fail{_which(options)} "
        f"at {condition(design.model.use) or 'the test condition'} is at least {lifetime(least['B10'])} "
        f"({percent((1 + options.confidence) / 2)} one-sided confidence).",
        confidence=options.confidence,
        interval_method=unfailed.INTERVAL_METHOD,
        parameters=fixed | {"scale": Estimate(None, float(np.exp(location)))},
        life={name: Estimate(None, float(bound)) for name, bound in least.items()},
        use=design.model.use,
        warnings=[Caution("no-failures", message), *cautions],
        details=_present(details),
    )


def _fixed(design: Design, options: FailureOptions) -> dict[str, Estimate]:
    values = {TRANSFORMS[name].coefficient: float(value) for name, value in design.model.fixed.items()}
    if known_sigma(options) is not None:
        values[DISTRIBUTIONS[options.distribution].spread] = options.shape or options.sigma or 1.0
    return {name: Estimate(value) for name, value in values.items()}


def _which(options: FailureOptions) -> str:
    words = f' in the subsystem "{options.subsystem}"' if options.subsystem else ""
    if options.mode:
        return f'{words} by the mode "{options.mode}"'
    return f'{words} by a mode other than "{options.without_mode}"' if options.without_mode else words


def _all_exact(rows: Rows) -> bool:
    return bool(np.all(np.isinf(rows.failed_by) | (rows.last_ok == rows.failed_by)))


def _has_line(design: Design) -> bool:
    """Whether the test and the use condition differ in the first stress, so that life can be drawn against it."""
    model = design.model
    return any(len({model.value(name, level) for level in (*design.levels, model.use)}) > 1 for name in model.names[:1])


def _timeline(lives: pd.DataFrame) -> list[dict[str, Any]]:
    if len(lives) > MAX_TIMELINE_LAMPS or not all(lives["lamp"]):
        return []
    ordered = lives.sort_values("lamp", key=lambda names: names.map(natural))
    return ordered[["lamp", "group", "last_ok", "failed_by", "mode"]].to_dict("records")  # type: ignore[return-value]


def _present(details: dict[str, Any]) -> dict[str, Any]:
    return {key: block for key, block in details.items() if block not in (None, [])}
