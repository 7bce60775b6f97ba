"""A life for each lamp at constant stress, from its path or from its death."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.engine.distributions import Floats
from analysis.engine.paths import MEASURABLE, SMALLEST_CHANGE, Path, observed_crossing
from analysis.methods.criterion import Criterion
from analysis.methods.traces import Trace
from labtests.tables.errors import DataError


@dataclass(frozen=True)
class LampLife:
    """`basis` is "fitted", "observed", "died", "no-decay" or "withdrawn"; the last two have no `failed_by`."""

    trace: Trace
    last_ok: float
    failed_by: float
    basis: str
    parameters: Floats | None


@dataclass(frozen=True)
class PathFit:
    """One lamp's readings and its path at the same times, both as ln(reading / initial)."""

    measured: Floats
    fitted: Floats
    parameters: int

    @property
    def residuals(self) -> Floats:
        return self.measured - self.fitted


def residual_sd(fits: Sequence[PathFit]) -> float | None:
    """The scatter of readings about their paths; None while the paths have as many parameters as readings."""
    freedom = sum(max(len(fit.measured) - fit.parameters, 0) for fit in fits)
    return float(np.sqrt(sum(fit.residuals @ fit.residuals for fit in fits) / freedom)) if freedom else None


def lamp_lives(
    traces: Sequence[Trace], path: Path, *, burn_in_h: float = 0, observed_crossings: bool = True
) -> tuple[list[LampLife], list[PathFit]]:
    parameters, fits = {}, {}
    for index, trace in enumerate(traces):
        if (kept := trace.hours >= burn_in_h).any():
            parameters[index] = path.fit(trace.hours[kept], trace.ratios[kept])
            fitted = np.log(path.ratio(parameters[index], trace.hours[kept]))
            fits[index] = PathFit(np.log(trace.ratios[kept]), fitted, len(path.parameters))
    if not fits and any(len(trace.hours) for trace in traces):
        raise DataError(f"No reading is as late as the burn-in of {burn_in_h:g} h. Shorten it, or wait for a readout.")
    # The median, so that one wild lamp does not hide the decay of the others.
    noise = float(np.median([sd for fit in fits.values() if (sd := residual_sd([fit])) is not None] or [0]))

    lives = []
    for index, trace in enumerate(traces):
        life, basis = np.inf, "no-decay" if len(trace.hours) or not trace.ended else "withdrawn"
        if index in fits and np.linalg.norm(fits[index].fitted) > max(MEASURABLE * noise, SMALLEST_CHANGE):
            life = path.crossing(parameters[index], trace.target)
            basis = "fitted" if np.isfinite(life) else basis
        if observed_crossings and len(trace.hours):
            seen = observed_crossing(trace.hours, trace.ratios, trace.target, burn_in_h)
            life, basis = (seen, "observed") if np.isfinite(seen) else (life, basis)
        times = (life, life) if np.isfinite(life) else (trace.last_h, np.inf)
        if trace.ended and trace.died and life > trace.ended[0]:
            times, basis = (trace.ended[0], min(life, trace.ended[1])), "died"
        lives.append(LampLife(trace, *times, basis, parameters.get(index)))
    return lives, list(fits.values())


def no_decay_error(traces: Sequence[Trace], criterion: Criterion, decaying: int) -> DataError:
    """Why lamps that hardly move towards the threshold give no lifetime."""
    moves = [trace.loss[-1] / trace.limit for trace in traces if len(trace.hours)]
    what = "flux" if criterion.is_lumen else f'"{criterion.quantity}"'
    if moves and np.median(moves) < -SMALLEST_CHANGE:
        away = "rising" if criterion.direction == "falling" else "falling"
        return DataError(
            f"The {what} of most lamps is {away}, not {criterion.direction}, so their paths never reach "
            f"{criterion.label}. New lamps often improve at first: check the 0 h readings, and go on testing."
        )
    return DataError(
        f"Only {decaying} of {len(traces)} lamps have failed or show a change in {what} that stands out from the "
        "noise, which is too few for a lifetime. Go on testing, or test at a higher stress."
    )
