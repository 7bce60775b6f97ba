"""One likelihood over all lamps, groups and stages on the accelerated clock, with lamp-to-lamp variation.

After Meeker, Escobar and Lu, Technometrics 40 (1998).
"""

import numpy as np

from analysis.engine.bounds import Wald
from analysis.engine.mixed.draws import Posterior, draw_posterior
from analysis.engine.mixed.fit import MixedFit
from analysis.methods.answer import build_drawn_result
from analysis.methods.base import Method, Progress
from analysis.methods.cautions import about_lamps, about_model
from analysis.methods.drawn_reference import drawn_reference
from analysis.methods.estimates import Estimates
from analysis.methods.mixed_effects.blocks import details_of
from analysis.methods.mixed_effects.checks import about_fit
from analysis.methods.mixed_effects.findings import find
from analysis.methods.mixed_effects.options import MixedEffectsOptions
from analysis.methods.mixed_effects.outlook import outlook
from analysis.methods.mixed_effects.study import Study, fit_study, read_study, unsettled_error
from analysis.methods.result import Result
from labtests.tables.dataset import Dataset


def run(dataset: Dataset, options: MixedEffectsOptions, progress: Progress) -> Result:
    progress(0, "Fitting all lamps together")
    study = read_study(dataset, options)
    fit, rng = fit_study(study), np.random.default_rng(options.seed)
    progress(0.3, "Drawing the parameters for intervals")
    posterior = _draw(study, fit, rng)
    findings = find(study, posterior, rng)
    progress(0.6, "Forecasting each lamp")
    forecast, remaining, about_forecast = outlook(study, posterior, rng)
    progress(0.9, "Checking the fit")
    levels = [level for level, _ in study.lamps_by_level()]
    reference, about_reference = drawn_reference(
        dataset, findings.lives, study.stages[0], study.criterion, study.path, options.burn_in
    )
    interval_method = f"{options.resamples:,} draws from the posterior of the linearised model, spreads included"
    if posterior.widening > 1:
        interval_method += ", widened since the lamps disagree more than their noise explains"
    if options.temperature_uncertainty_k and study.stress.has_free_temperature:
        interval_method += f", with temperatures uncertain by {options.temperature_uncertainty_k:g} K"
    return build_drawn_result(
        "mixed-effects",
        findings.lives,
        study.criterion,
        parameters=findings.parameters,
        levels=levels,
        interval_method=interval_method,
        cautions=[
            *study.cautions,
            *about_fit(study, posterior),
            *about_model(_as_life_fit(study, fit), levels),
            *about_lamps(study.read, study.criterion, []),
            *about_forecast,
            *about_reference,
        ],
        details={**details_of(study, fit, findings), "reference": reference, "remaining_life": remaining},
        log_likelihood=fit.log_likelihood,
        forecast=forecast,
    )


def _draw(study: Study, fit: MixedFit, rng: np.random.Generator) -> Posterior:
    try:
        return draw_posterior(fit, study.options.resamples, rng)
    except np.linalg.LinAlgError:
        raise unsettled_error(study) from None


def _as_life_fit(study: Study, fit: MixedFit) -> Estimates:
    """The stress coefficients alone, for the warnings about them that all methods share."""
    parameters = np.array([0, *fit.coefficients, 1])
    return Estimates(Wald(parameters, np.eye(len(parameters))), study.stress, study.options)


METHOD = Method(
    name="mixed-effects",
    title="Mixed effects",
    description="Fits all lamps, groups and stages together. The lamps follow one path law, each at its own rate, and "
    "stress speeds up the clock. Suits constant and stepped stress, and lamps with few or noisy readings.",
    assumptions=(
        "Every lamp follows the chosen path, also beyond its last reading. Only its rate differs (and, for the "
        "saturating path, its asymptote), lognormally from lamp to lamp.",
        "Stress multiplies the speed of ageing: by Arrhenius for temperature, by a power law otherwise. After a change "
        "of stress a lamp goes on from the damage done so far.",
        "Readings have independent normal errors of one size.",
        "Outright deaths are independent of decay, follow a Weibull law, and speed up with stress as decay does.",
        "The lamps are a random sample, and age by the same mechanism in use as in the test.",
        "The intervals cover the choice of lamps and the noise of the readings, not a wrong path or stress law.",
    ),
    options=MixedEffectsOptions,
    run=run,
)
