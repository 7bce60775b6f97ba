"""Whether the model describes the readings: their residuals, and the lamps' own effects."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats
from analysis.engine.mixed.draws import Posterior
from analysis.engine.mixed.fit import MixedFit
from analysis.methods.cautions import MISFIT_P, MISFIT_SHARE_OF_CHANGE
from analysis.methods.display import lamp_list
from analysis.methods.mixed_effects.study import Study, steady_groups
from analysis.methods.result import Caution

# As a share of the largest loss: far below what any instrument resolves.
NOISELESS_SHARE = 1e-4
STRESS_LAW_P = 0.01
OUTLIER_P = 0.01
MIN_EFFECTIVE_DRAWS = 25
MAX_CORRELATION = 0.5
MAX_SHAPE_VARIANCE = 1.5
_PARTS = 3


def is_noiseless(fit: MixedFit) -> bool:
    return fit.residual_sd < NOISELESS_SHARE * np.abs(fit.readings.loss).max()


def departures(fit: MixedFit) -> Floats:
    """Each loss less its lamp's path. The offsets are left in, since they would soak up a wrong path."""
    readings = fit.readings
    return (readings.loss - fit.loss(readings.clock) + fit.baseline) * readings.seen


def about_fit(study: Study, posterior: Posterior) -> Iterator[Caution]:
    fit = posterior.fit
    if is_noiseless(fit):
        yield Caution(
            "noiseless-data",
            "The readings lie exactly on the fitted paths, as reconstructed or simulated values do. Real readings "
            "would give wider intervals.",
        )
    elif _bends(fit):
        yield Caution(
            "lack-of-fit",
            f"The readings bend away from the {study.path} path in the same way from lamp to lamp, so the path does "
            "not fit. Projected lives may be far out, and the intervals do not allow for that. Look at the residuals, "
            "and try another path.",
        )
    elif (serial_correlation(fit) or 0) > MAX_CORRELATION or _shapes_differ(fit):
        remedy = "another path" if fit.model.has_lamp_level else "a random initial level"
        if any(stage.start_h > 0 for stage in study.stages):
            remedy += ", the method step-stress (which lets each lamp respond to stress in its own way)"
        yield Caution(
            "correlated-residuals",
            "Lamps stray from their paths for several readouts on end, each in its own way, so forecasts and remaining "
            f"lives are less sure than their intervals show. Try {remedy}, or the method wiener.",
        )
    if not (is_noiseless(fit) or fit.model.readout_offsets) and _drifts(fit):
        yield Caution(
            "readout-drift",
            "At some readouts all lamps read high or low together, as when the sphere drifts, and the intervals do not "
            'allow for that. Switch on "readout_offsets".',
        )
    if (p := stress_law_p(study, fit)) is not None and p < STRESS_LAW_P:
        yield Caution(
            "stress-law-misfit",
            f"The groups differ by more than the stress law explains (p = {p:.2g}), so the life in use may be far "
            "out. The mechanism may change with stress, or the groups may differ in something else.",
        )
    if steady := steady_groups(study):
        names = ", ".join(f'"{name}"' for name in steady[:5]) + (" and more" if len(steady) > 5 else "")
        yield Caution(
            "no-decay",
            f"No decay stands out from the noise in group {names}. Its lamps are fitted with the rest, and say mainly "
            "that ageing there is slow.",
        )
    if odd := [study.read[row].lamp for row in _outliers(fit)]:
        yield Caution(
            "outlying-lamps",
            f"The rate of {lamp_list(odd)} lies far from the others'. The model takes rates to be lognormal, so such a "
            "lamp widens the spread on both sides, and moves B1 and B10. Check its readings.",
        )
    if posterior.effective < MIN_EFFECTIVE_DRAWS:
        yield Caution(
            "unstable-interval",
            "The readings leave the scatter between lamps so uncertain that the intervals are rough. More lamps, more "
            "readouts or a simpler path would help.",
        )


def _bends(fit: MixedFit) -> bool:
    """Whether the lamps depart alike over a third of their readings, or at their last. Each lamp gives one value."""
    seen, left = fit.readings.seen, departures(fit)
    counts, places = seen.sum(axis=1, keepdims=True), np.arange(seen.shape[1])
    parts = [seen & (_PARTS * places // counts == part) for part in range(_PARTS)] + [places == counts - 1]
    # Drift from one readout to the next, which a smooth misfit hardly adds to.
    drift = np.mean(np.diff(fit.state.offsets[:-1], 2) ** 2) / 6 if len(fit.state.offsets) else 0
    change = np.abs(fit.readings.loss[parts[-1]]).mean()
    for part in parts:
        sizes = part.sum(axis=1)
        if (lamps := np.count_nonzero(sizes)) < 3:
            continue
        means = (left * part).sum(axis=1)[sizes > 0] / sizes[sizes > 0]
        error = np.sqrt(means.var(ddof=1) / lamps + drift * (1 + 1 / sizes.max()))
        freedom = min(lamps - 1, len(fit.state.offsets) - 3) if drift else lamps - 1
        if abs(means.mean()) > max(special.stdtrit(freedom, 1 - MISFIT_P / 2) * error, MISFIT_SHARE_OF_CHANGE * change):
            return True
    return False


def _shapes_differ(fit: MixedFit) -> bool:
    """Whether the lamps' residuals vary by more than noise along the smoothest curve that their effects leave free."""
    readings, effects = fit.readings, fit.model.effects
    rows = readings.seen.sum(axis=1) > effects + 1
    if rows.sum() < 3:
        return False
    curves = np.stack([fit.loss(readings.clock), *(readings.clock.hours**power for power in range(effects))], axis=-1)
    free = np.linalg.qr((curves * readings.seen[..., None])[rows])[0][..., -1]
    squares = np.sum((free * fit.residuals[rows]).sum(axis=1) ** 2) / fit.residual_sd**2
    return bool(squares > MAX_SHAPE_VARIANCE * rows.sum() and special.chdtrc(rows.sum(), squares) < MISFIT_P)


def _drifts(fit: MixedFit) -> bool:
    """Whether the readouts' mean residuals jump about by more than noise explains. A wrong path moves them smoothly."""
    seen = fit.readings.seen
    index = fit.readings.readouts()[1][seen]
    counts = np.bincount(index)
    shared = counts >= 3
    if shared.sum() < 5:
        return False
    means, counts = (np.bincount(index, fit.residuals[seen]) / counts)[shared], counts[shared]
    ratios = np.diff(means, 2) ** 2 / (fit.residual_sd**2 * np.convolve(1 / counts, [1, 4, 1], "valid"))
    # Second differences overlap, so they count as about half as many.
    return bool(special.chdtrc(len(ratios) / 2, ratios.sum() / 2) < MISFIT_P and np.median(ratios) > 1)


def serial_correlation(fit: MixedFit) -> float | None:
    pairs = fit.readings.seen[:, 1:]
    before, after = fit.residuals[:, :-1][pairs], fit.residuals[:, 1:][pairs]
    if is_noiseless(fit) or len(before) < 30:
        return None
    return float(before @ after / np.sqrt((before @ before) * (after @ after)))


def rate_scores(fit: MixedFit) -> Floats:
    """Each lamp's effect on log rate over its own standard deviation, which shrinkage makes less than the spread's."""
    solution, design = fit.linear.solve(fit.spread[None]), fit.linear.design
    pull = design @ solution.covariance[0, :, :1]
    variance = (pull.swapaxes(1, 2) @ solution.weights[0] @ pull)[:, 0, 0] * fit.residual_sd**2
    return fit.state.effects[:, 0] / np.sqrt(np.maximum(variance, np.finfo(float).tiny))


def _outliers(fit: MixedFit) -> list[int]:
    """Grubbs's test, on each lamp against the others."""
    scores = rate_scores(fit)
    count, centred = len(scores), scores - scores.mean()
    if count < 6 or not centred.any():
        return []
    others = (centred @ centred - centred**2 * count / (count - 1)) / (count - 2)
    limit = special.stdtrit(count - 2, 1 - OUTLIER_P / (2 * count))
    return np.flatnonzero((centred**2 * count / (count - 1) > limit**2 * others) & (np.abs(scores) > 2)).tolist()


def stress_law_p(study: Study, fit: MixedFit) -> float | None:
    """An F test of the lamps' rates between stress profiles; None unless there are more than the law can match."""
    profiles: dict[str, tuple[float, ...]] = {}
    for stage in study.stages:
        profiles[stage.group] = (
            *profiles.get(stage.group, ()),
            stage.start_h,
            *study.stress.level(stage.stresses).values(),
        )
    numbers = {profile: number for number, profile in enumerate({profiles[trace.group] for trace in study.read})}
    index, scores = np.array([numbers[profiles[trace.group]] for trace in study.read]), rate_scores(fit)
    between, within = len(numbers) - 1 - len(study.stress.names), len(index) - len(numbers)
    if between < 1 or within < 2:
        return None
    means = (np.bincount(index, scores) / np.bincount(index))[index]
    if not (scatter := np.sum((scores - means) ** 2)):
        return None
    return float(special.fdtrc(between, within, np.sum((means - scores.mean()) ** 2) / between / (scatter / within)))
