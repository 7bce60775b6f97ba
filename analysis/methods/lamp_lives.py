"""A life for each lamp at constant stress, from its path or from its death."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.engine.distributions import Floats
from analysis.engine.path_fit import Sharing
from analysis.engine.paths import MEASURABLE, SMALLEST_CHANGE, Path, observed_crossing
from analysis.methods.criterion import Criterion
from analysis.methods.lamp_paths import LampPaths, fit_lamp_paths
from analysis.methods.traces import Trace
from labtests.tables.errors import DataError

# Two-sided, so a lamp outlives the time at which it is censored 19 times in 20.
CENSORING_CONFIDENCE = 0.9
CENSORED = ("no-decay", "never-crosses", "withdrawn")


@dataclass(frozen=True)
class LampLife:
    """`basis` is "fitted", "observed", "died", or for a lamp without `failed_by`, one of `CENSORED`."""

    trace: Trace
    last_ok: float
    failed_by: float
    basis: str
    parameters: dict[str, float]


@dataclass(frozen=True)
class PathFit:
    """One lamp's readings and its path at the same times, as changes relative to its initial value.

    Where the quantity has no ratios, they are relative to the distance to the threshold.
    """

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
    traces: Sequence[Trace],
    path: Path,
    *,
    burn_in_h: float = 0,
    observed_crossings: bool = True,
    exponent: Sharing = "auto",
) -> tuple[list[LampLife], list[PathFit]]:
    paths = fit_lamp_paths(traces, path, burn_in_h, exponent)
    return lives_on_paths(traces, paths, burn_in_h=burn_in_h, observed_crossings=observed_crossings)


def lives_on_paths(
    traces: Sequence[Trace], paths: LampPaths | None, *, burn_in_h: float, observed_crossings: bool
) -> tuple[list[LampLife], list[PathFit]]:
    fits, projected = _projected(paths) if paths else ([], {})
    lives = []
    for place, trace in enumerate(traces):
        unfitted = "no-decay" if len(trace.hours) or not trace.ended else "withdrawn"
        life, basis, parameters = projected.get(place, (np.inf, unfitted, {}))
        if len(trace.hours):
            seen = observed_crossing(trace.hours, trace.loss, trace.limit, burn_in_h)
            # A lamp that was seen to fail is never censored, whatever its path does.
            if np.isfinite(seen) and (observed_crossings or np.isinf(life)):
                life, basis = seen, "observed"
        times = (life, life) if np.isfinite(life) else (trace.last_h, np.inf)
        if trace.ended and trace.died and life > trace.ended[0]:
            times, basis = (trace.ended[0], min(life, trace.ended[1])), "died"
        lives.append(LampLife(trace, *times, basis, parameters))
    return (_censored_late(lives, paths) if paths else lives), fits


def _projected(paths: LampPaths) -> tuple[list[PathFit], dict[int, tuple[float, str, dict[str, float]]]]:
    """Each path's fit, and by the lamp's place its crossing, basis and parameters."""
    readings, path = paths.curves.readings, paths.curves.path
    rows = zip(readings.change, paths.curves.change(readings.hours), readings.read, strict=True)
    fits = [PathFit(measured[read], fitted[read], paths.curves.parameters_a_lamp) for measured, fitted, read in rows]
    # The median, so that one wild lamp does not hide the decay of the others.
    noise = float(np.median([sd for fit in fits if (sd := residual_sd([fit])) is not None] or [0]))
    least = max(MEASURABLE * noise * np.sqrt(paths.curves.parameters_a_lamp - path.free_start), SMALLEST_CHANGE)
    projected = {}
    for row, (fit, crossing) in enumerate(zip(fits, paths.crossings(), strict=True)):
        change = fit.fitted - (fit.fitted.mean() if path.free_start and paths.own[row] else 0)
        if np.linalg.norm(change) > least and 0 < crossing < np.inf:
            life, basis = float(crossing), "fitted"
        else:
            decays = np.linalg.norm(change) > least and readings.sign * change[-1] > 0
            life, basis = np.inf, "never-crosses" if decays else "no-decay"
        projected[paths.places[row]] = life, basis, paths.parameters(row)
    return fits, projected


def _censored_late(lives: list[LampLife], paths: LampPaths) -> list[LampLife]:
    """Censors each lamp that does not cross at a lower bound of its own life, up to the longest of its group's lives.

    Censored at its last reading it would say nothing beside lives projected far beyond the test, and the best lamps
    would in effect be dropped. The cap keeps it from being projected further than any lamp that does decay.
    """
    longest: dict[str, float] = {}
    for life in lives:
        if life.basis == "fitted":
            longest[life.trace.group] = max(longest.get(life.trace.group, 0), life.failed_by)
    rows = [row for row, place in enumerate(paths.places) if lives[place].basis in CENSORED and paths.has_errors[row]]
    if rows and longest:
        bounds = paths.lives_at_least(CENSORING_CONFIDENCE)
        for row in rows:
            life = lives[paths.places[row]]
            cap = longest.get(life.trace.group, max(longest.values()))
            lives[paths.places[row]] = replace(life, last_ok=max(life.last_ok, min(float(bounds[row]), cap)))
    return lives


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
