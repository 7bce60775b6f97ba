"""The data that a stochastic process cannot describe, each with its way out."""

from collections.abc import Sequence

import numpy as np

from analysis.engine.distributions import Floats
from analysis.engine.increments import Increments
from analysis.engine.paths import MEASURABLE
from analysis.engine.process import ProcessModel
from analysis.methods.display import counted
from analysis.methods.traces import MIN_LAMPS, Trace
from labtests.tables.errors import DataError

_MOST_STILL = 0.5


def require_lamps(lamps: int) -> None:
    if lamps < MIN_LAMPS:
        raise DataError(
            f"Too few lamps: only {counted(lamps, 'lamp')} read after 0 h, and a process needs at least {MIN_LAMPS}. "
            "For lamps that failed outright, use the method life."
        )


def require_drift(data: Increments) -> None:
    latest = data.loss[:, -1]
    if latest.min() <= 0 and latest.mean() <= MEASURABLE * latest.std(ddof=1) / np.sqrt(len(latest)):
        raise DataError(
            "No drift towards the threshold stands out from the scatter: when last read, "
            f"{(latest > 0).sum():,} of {counted(len(latest), 'lamp')} had moved towards it. There is no lifetime to "
            "project yet. Check the threshold and the direction, or go on testing."
        )


def require_one_way(traces: Sequence[Trace], data: Increments) -> None:
    steps = int(data.seen.sum())
    if (back := np.argwhere(data.seen & ~data.still & (data.steps < 0))).size:
        lamp, step = back[0]
        before, after = traces[lamp].value_at(data.loss[lamp, step : step + 2])
        raise DataError(
            f"A gamma process only moves towards failure, but {len(back):,} of {counted(steps, 'reading')} went back: "
            f"lamp {traces[lamp].lamp} from {before:.6g} to {after:.6g} at {data.hours[lamp, step + 1]:g} h, for one. "
            "Use the method wiener, with measurement error if the readings are noisy."
        )
    if (still := int(data.still.sum())) > _MOST_STILL * steps:
        raise DataError(
            f"{still:,} of {counted(steps, 'reading')} repeat the one before, so the steps of a gamma process cannot "
            "be seen. Record more digits, or use the method wiener with measurement error."
        )


def require_support(model: ProcessModel, path: str, *, fits_stresses: bool) -> None:
    data, form = model.data, model.form
    require_lamps(len(data.loss))
    require_drift(data)
    if fits_stresses and not model.tells_stresses_apart:
        raise DataError(
            "The readings cannot tell the effect of each stress in the use condition. Read the lamps at the end of "
            "every stage, or add readings from a group at another stress."
        )
    most, curved = int(data.seen.sum(axis=1).max()), form.law.has_exponent or form.law.bend == "fitted"
    slopes = len(model.centre) if fits_stresses else 0
    points = len(np.unique(model.clock.spent[:, 1:][data.seen], axis=0))
    if curved and (len(np.unique(data.hours)) < 3 or points < 2 + slopes):
        raise DataError(
            f"There are too few readouts to give the bend of the {path} path. Use the linear path, or wait for the "
            "next readout."
        )
    if most < (needed := 1 + form.random_drift + form.measurement_error):
        raise DataError(
            f"Random drift and measurement error each need one more readout to be told from the lamps' wandering: "
            f"{needed} after 0 h, and no lamp has more than {most}. Switch them off, or wait for the next readout."
        )
    if data.seen.sum() <= (parameters := len(model.names) + slopes):
        raise DataError(
            f"{counted(int(data.seen.sum()), 'reading')} after 0 h are too few for a model with {parameters} "
            "parameters. Add lamps or readouts."
        )


def require_estimate(model: ProcessModel, best: Floats) -> None:
    if model.is_too_steep(best):
        raise DataError(
            "The effect of stress has no finite estimate, since the lamps show no drift at the milder stress. Go on "
            "testing, or add a group at a stress in between."
        )
    if model.is_noiseless(best):
        raise DataError(
            "The readings lie exactly on smooth paths, as reconstructed or simulated values do, so there is no random "
            "process to fit. Use the method decay or step-stress, which fit a path to each lamp."
        )
