"""What the lamps may read at one later readout, drawn together so that they share what is unknown about them all."""

import numpy as np

from analysis.engine.averaging.backtest import Candidate, weigh_laws
from analysis.engine.averaging.draws import refits, shared_residuals
from analysis.engine.averaging.panel import Panel
from analysis.engine.averaging.prediction import Pooled, expected_losses, losses, pooled
from analysis.engine.clock import Clock
from analysis.engine.distributions import Floats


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
    # What all lamps share is judged from the few readouts so far, so its tails are Student's.
    freedom = max(int(np.median(model.used.sum(axis=1))) - model.law.coefficients, 3)
    found = []
    for shared, paths in refits(fit, draws, rng):
        loss, variance = (part[..., 0] for part in losses(model, shared, pooled(model, paths, fit.noise), clock))
        # Drawing lamps towards their mean makes each surer, but not the mean itself.
        alone = losses(model, shared, Pooled(paths.coefficients, fit.noise**2 * paths.spread), clock)[1][..., 0]
        of_mean = np.median(alone, axis=1, keepdims=True) / lamps
        own = np.sqrt(variance) * rng.standard_normal(loss.shape)
        drift, readout = rng.standard_t(freedom, (2, len(loss), 1))
        common = candidate.drift * (loss - now) * drift + np.sqrt(of_mean + readout_error**2) * readout
        noise = fit.noise * rng.standard_normal(loss.shape)
        found.append(loss + own - own.mean(axis=1, keepdims=True) + common + noise)
    return np.vstack(found)
