"""Weights for the laws, from how well each forecasts the study's later readings from its earlier ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from analysis.engine.averaging.fitting import LawFit, Model, fit_law
from analysis.engine.averaging.laws import laws_for
from analysis.engine.averaging.panel import Panel
from analysis.engine.averaging.prediction import crossing_ages, expected_losses
from analysis.engine.distributions import Floats
from analysis.engine.paths import SMALLEST_CHANGE

# The shares of each group's test from which the rest is forecast.
CUTS = (1 / 3, 1 / 2, 2 / 3, 5 / 6)
# Readouts after 0 h that the law with most parameters needs.
LEAST_READOUTS = 3
LEAST_WEIGHT = 0.01
# A lamp's misses go together, so each lamp is one check of a law. Every law is somewhat wrong beyond the test, which
# no number of lamps can show, so more lamps than this do not sharpen the weights.
MOST_CHECKS = 30
# No test can show that decay has stopped for good, so a law that says so never holds the majority.
MOST_WEIGHT_LEVELLING = 0.4


@dataclass(frozen=True)
class Candidate:
    """`error` is the root mean square error of its forecasts, in loss; NaN if none could be tried.

    `drift` is the part of that error which noise does not explain, as a share of the change that was forecast.
    """

    fit: LawFit
    weight: float
    error: float
    drift: float


def weigh_laws(panel: Panel, report: Callable[[float], None] = lambda done: None) -> list[Candidate]:
    """The laws that the readings allow, the weightiest first."""
    models = [model for law in laws_for(panel.sign) if (model := Model(law, panel)).possible]
    laws = [model.law for model in models if model.freedom > 0] or [model.law for model in models]
    cuts = [cut for cut in earlier_panels(panel) if all(Model(law, cut).possible for law in laws)]
    fits, scores = [], []
    for done, law in enumerate(laws):
        report(done / len(laws))
        fits.append(fit_law(law, panel))
        scores.append(_score(fits[-1], cuts))
    errors, drifts = np.array(scores).T
    weights = _weights(errors if cuts else np.array([fit.noise for fit in fits]), fits)
    found = [Candidate(*each) for each in zip(fits, weights.tolist(), errors.tolist(), drifts.tolist(), strict=True)]
    return sorted(found, key=lambda each: (-each.weight, np.nan_to_num(each.error)))


def earlier_panels(panel: Panel) -> list[Panel]:
    """The readings as they stood at each of `CUTS`."""
    least_h = panel.hours[panel.last[0], np.minimum(panel.last[1], LEAST_READOUTS)]
    cuts = (panel.until(np.maximum(share * panel.duration_h * (1 + 1e-9), least_h)) for share in CUTS)
    return list({int(cut.read.sum()): cut for cut in cuts if cut.read.sum() < panel.read.sum()}.values())


def _score(whole: LawFit, cuts: list[Panel]) -> tuple[float, float]:
    if not cuts:
        return np.nan, 0
    panel, squares, excess, changes = whole.model.panel, [], 0.0, 0.0
    for cut in cuts:
        fit = fit_law(whole.model.law, cut, whole if panel.stepped.any() else None)
        loss, variance = expected_losses(fit, panel.clock)
        later = panel.read & (np.arange(panel.read.shape[1]) > cut.last[1][:, None])
        misses = ((loss - panel.loss)[later]) ** 2
        squares.append(misses.mean())
        excess += (misses - variance[later] - whole.noise**2).sum()
        changes += ((loss - loss[cut.last][:, None])[later] ** 2).sum()
    drift = np.sqrt(max(excess, 0) / max(changes, SMALLEST_CHANGE**2))
    # The geometric mean, so that the longest forecast, whose errors are the largest, does not decide alone.
    return float(np.exp(np.log(np.maximum(squares, SMALLEST_CHANGE**2)).mean() / 2)), min(float(drift), 1)


def _weights(errors: Floats, fits: list[LawFit]) -> Floats:
    weights = special.softmax(-min(len(fits[0].model.panel.loss), MOST_CHECKS) * np.log(errors))
    for place, fit in enumerate(fits):
        if weights[place] > MOST_WEIGHT_LEVELLING and fit.model.law.levels_off and len(fits) > 1 and _stops_short(fit):
            others = _weights(np.delete(errors, place), fits[:place] + fits[place + 1 :])
            weights = np.insert((1 - MOST_WEIGHT_LEVELLING) * others, place, MOST_WEIGHT_LEVELLING)
    weights[weights < LEAST_WEIGHT] = 0
    return weights / weights.sum()


def _stops_short(fit: LawFit) -> bool:
    return bool(np.isinf(crossing_ages(fit.model, fit.shared[None], fit.paths.coefficients)).mean() > 0.5)
