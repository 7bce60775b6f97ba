"""One condition's fit, and the figure that may be reported from it."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.engine.distributions import Floats
from analysis.methods.display import counted
from analysis.methods.standard_rules import GAP, ROUNDING, TOLERANCE, WINDOW, RuleError
from analysis.methods.tm21.averages import Averages
from analysis.methods.tm21.options import ProjectionOptions
from labtests.tables.columns import STRESSES


@dataclass(frozen=True)
class Limits:
    """A standard's figures after any overrides. `caps` pairs the fewest survivors with a multiple of the duration."""

    standard: str
    min_duration_h: float
    caps: tuple[tuple[int, float], ...]
    alpha_floor: float


@dataclass(frozen=True)
class Curve:
    """B·exp(-αt), which may be reported up to `cap_h`. `crossing_h` is where the average itself met the threshold."""

    alpha: float
    b: float
    duration_h: float
    cap_h: float
    crossing_h: float | None = None

    def life_h(self, threshold: float) -> float:
        """Uncapped, and so never for a result."""
        if self.crossing_h is not None:
            return self.crossing_h
        return math.log(self.b / threshold) / self.alpha if self.alpha > 0 else math.inf

    def reported_h(self, threshold: float) -> float:
        life_h, step = self.life_h(threshold), ROUNDING.value
        if life_h > self.cap_h:
            return math.floor(self.cap_h)
        return min(step * math.floor(life_h / step + 0.5) or round(life_h), math.floor(self.cap_h))

    def maintenance(self, hours: float) -> float | None:
        """None beyond the cap, and for a curve that rises for ever."""
        return self.b * math.exp(-self.alpha * hours) if hours <= self.cap_h and self.alpha >= 0 else None


@dataclass(frozen=True)
class Projection:
    """`raw_alpha` and `raw_b` are the least-squares values, before any floor."""

    curve: Curve
    raw_alpha: float
    raw_b: float
    window_h: tuple[float, float]


def project(averages: Averages, limits: Limits, options: ProjectionOptions) -> Projection:
    """Raises `RuleError` for a condition that breaks a rule."""
    _check(averages, limits)
    start = window_start(averages.hours, exact=options.window == "pnnl")
    hours, values = averages.hours[start:], averages.maintenance[start:]
    _check_gaps(averages.hours, start, limits)
    slope, intercept = np.polyfit(hours, np.log(values), 1)
    alpha, b = raw = -float(slope), math.exp(intercept)
    if limits.alpha_floor and alpha < limits.alpha_floor and not math.isclose(alpha, limits.alpha_floor):
        alpha, b = limits.alpha_floor, float(values[-1] * math.exp(limits.alpha_floor * hours[-1]))
    factor = max(factor for fewest, factor in limits.caps if averages.survivors >= fewest)
    crossing_h = _crossing_h(averages, options.p) if options.observed_crossings else None
    curve = Curve(alpha, b, averages.duration_h, factor * averages.duration_h, crossing_h)
    if curve.life_h(options.p) <= 0:
        message = "The fitted curve starts below the threshold, so it gives no life. Allow observed crossings."
        raise RuleError(message, "crossing", "The fit gives no life")
    return Projection(curve, *raw, (float(hours[0]), float(hours[-1])))


def _nominal_start_h(duration_h: float) -> float:
    is_long = duration_h > WINDOW.value["long_h"] + TOLERANCE.value
    return duration_h / 2 if is_long else max(duration_h - WINDOW.value["span_h"], 0)


def window_start(hours: Floats, *, exact: bool = False) -> int:
    """The index of the first readout to fit.

    >>> window_start(np.array([500, 960, 2010, 3000, 3990, 5020, 6040.0]))
    1
    """
    slack, start_h = TOLERANCE.value, _nominal_start_h(hours[-1])
    if exact:
        return max(int(np.searchsorted(hours, start_h, side="right")) - 1, 0)
    first = int(np.searchsorted(hours, start_h - slack))
    if first and hours[first] > start_h + slack:
        is_long = hours[-1] > WINDOW.value["long_h"] + slack
        # In a short test the last readout may be late while the one 5,000 h before it was early.
        first -= bool(is_long or hours[first - 1] >= start_h - 2 * slack)
    return max(first, int(np.searchsorted(hours, WINDOW.value["first_h"] - slack)))


def _check(averages: Averages, limits: Limits) -> None:
    if averages.changing:
        names = " and ".join(STRESSES[name].label.lower() for name in averages.changing)
        raise RuleError(
            f"The {names} changed during the test, and {limits.standard} needs constant stress. Use the method auto or "
            "step-stress.",
            "constant-stress",
            "Needs constant stress",
        )
    fewest, needed_h = limits.caps[0][0], limits.min_duration_h
    if averages.survivors and averages.duration_h < needed_h - TOLERANCE.value:
        raise RuleError(
            f"The test is too short: its duration is {averages.duration_h:,.10g} h, and {limits.standard} needs at "
            f"least {needed_h:,.0f} h ({needed_h - TOLERANCE.value:,.0f} h with the tolerance). Test for longer, or "
            "use the method auto for an early estimate.",
            "duration",
            f"Needs {needed_h:,.0f} h of test",
        )
    if averages.survivors < fewest:
        raise RuleError(
            f"Too few units: {averages.survivors} of {counted(averages.units, 'unit')} worked and were read at the "
            f"last readout, and {limits.standard} needs at least {fewest}. Enter any missing readings, or use the "
            "method auto.",
            "units",
            f"Needs {fewest} surviving units",
        )


def _check_gaps(hours: Floats, start: int, limits: Limits) -> None:
    """A gap across the start of the window counts too: it would shorten the fit unseen."""
    spanned = hours[start:]
    if hours[start] > max(_nominal_start_h(hours[-1]), WINDOW.value["first_h"]) + 2 * TOLERANCE.value:
        spanned = np.append(0, hours)[start:]
    gaps = np.diff(spanned).round(6)
    if (wide := np.flatnonzero(gaps > GAP.value)).size:
        at = wide[0]
        raise RuleError(
            f"There is a gap of {gaps[at]:,.10g} h between the readouts at {spanned[at]:,.10g} and "
            f"{spanned[at + 1]:,.10g} h, and {limits.standard} allows at most {GAP.value:,} h in the fitted window. "
            "Enter the missing readout, or use the method auto.",
            "gap",
            f"Readouts over {GAP.value:,} h apart",
        )


def _crossing_h(averages: Averages, threshold: float) -> float | None:
    hours, values = np.append(0, averages.hours), np.append(1, averages.maintenance.round(12))
    if not (below := np.flatnonzero(values <= threshold)).size:
        return None
    around = [below[0], below[0] - 1]
    return float(np.interp(threshold, values[around], hours[around]))
