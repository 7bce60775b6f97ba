"""What the lamps may read at one later readout, drawn together so that they share what is unknown about them all."""

import numpy as np

from analysis.engine.averaging.backtest import Candidate, earlier_panels, weigh_laws
from analysis.engine.averaging.draws import refits, shared_residuals
from analysis.engine.averaging.fitting import LawFit, Model, fit_law
from analysis.engine.averaging.panel import Panel
from analysis.engine.averaging.prediction import Pooled, expected_losses, losses, pooled
from analysis.engine.clock import Clock
from analysis.engine.distributions import Floats

# An assumption: until a law has a record, the change still to come is within about a quarter of what it forecasts.
_PRIOR_BIAS_SD = 0.25


def drawn_losses(panel: Panel, clock: Clock, draws: int, rng: np.random.Generator) -> Floats:
    """(draw, lamp), averaged over the laws. `clock` holds one time a lamp, shaped (lamp, 1)."""
    candidates = weigh_laws(panel)
    counts = rng.multinomial(draws, [each.weight for each in candidates])
    drawn = [_under(each, clock, count, rng) for each, count in zip(candidates, counts, strict=True) if count]
    return rng.permutation(np.vstack(drawn))


def _under(candidate: Candidate, clock: Clock, draws: int, rng: np.random.Generator) -> Floats:
    fit, model = candidate.fit, candidate.fit.model
    panel, lamps = model.panel, len(model.panel.loss)
    now = expected_losses(fit, panel.clock[panel.last][:, None])[0][:, 0]
    readout_error = np.sqrt((shared_residuals(fit)[model.used] ** 2).mean())
    bias, bias_error = _bias(fit, readout_error)
    # What all lamps share is judged from the few readouts so far, so its tails are Student's.
    freedom = max(int(np.median(model.used.sum(axis=1))) - model.law.coefficients, 3)
    found = []
    for shared, paths in refits(fit, draws, rng):
        loss, variance = (part[..., 0] for part in losses(model, shared, pooled(model, paths, fit.noise), clock))
        # Drawing lamps towards their mean makes each surer, but not the mean itself.
        alone = losses(model, shared, Pooled(paths.coefficients, fit.noise**2 * paths.spread), clock)[1][..., 0]
        of_mean = np.median(alone, axis=1, keepdims=True) / lamps
        own = np.sqrt(variance) * rng.standard_normal(loss.shape)
        readout = rng.standard_t(freedom, (len(loss), 1))
        # A factor, since decay can double more readily than it can stop.
        drift = np.expm1(rng.normal(bias, np.hypot(candidate.drift, bias_error), readout.shape))
        common = (loss - now) * drift + np.sqrt(of_mean + readout_error**2) * readout
        noise = fit.noise * rng.standard_normal(loss.shape)
        found.append(loss + own - own.mean(axis=1, keepdims=True) + common + noise)
    return np.vstack(found)


def _bias(fit: LawFit, readout_error: float) -> tuple[float, float]:
    """By what share the law has so far forecast too little of the lamps' mean change, and the error of that share.

    Most laws slow down, so their misses do not cancel in the average. Forecasts that were never tried, or were lost in
    the noise, leave the prior as it is: they are no evidence that the law is right.
    """
    law, panel = fit.model.law, fit.model.panel
    cuts = [cut for cut in earlier_panels(panel) if Model(law, cut).possible]
    precision, evidence = _PRIOR_BIAS_SD**-2, 0.0
    for cut in cuts:
        loss, variance = expected_losses(fit_law(law, cut, fit if panel.stepped.any() else None), panel.clock)
        change, miss = (loss[panel.last] - loss[cut.last]).mean(), (panel.loss - loss)[panel.last].mean()
        # Both ends of a change carry the error. All cuts forecast the same readout, so together they are one check.
        noise = 2 * ((variance[panel.last].mean() + fit.noise**2) / len(loss) + readout_error**2) * len(cuts)
        precision += change**2 / noise
        evidence += change * miss / noise
    return float(np.clip(evidence / precision, -1, 1)), float(precision**-0.5)
