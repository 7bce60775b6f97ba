"""A path of one law for each lamp, in the quantity's own values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from analysis.engine.distributions import Floats
from analysis.engine.path_errors import PathErrors, path_errors, with_drift
from analysis.engine.path_fit import Curves, Readings, Sharing, fit_curves, scaled_to
from analysis.engine.paths import Coefficients, Path, first_crossing
from analysis.methods.display import counted
from analysis.methods.traces import Trace
from labtests.tables.errors import DataError


@dataclass(frozen=True)
class LampPaths:
    """Arrays have a row for each of `traces`: the lamps with a reading to fit, at `places` among all lamps.

    A change of 1 is `unit` in the quantity's own unit. A lamp that is not `own` borrows the shape of another's path.
    """

    places: list[int]
    traces: list[Trace]
    curves: Curves
    unit: Floats
    own: Any

    @cached_property
    def errors(self) -> PathErrors:
        return path_errors(self.curves, self.own)

    @cached_property
    def _forecast_errors(self) -> PathErrors:
        return with_drift(self.errors, np.array([trace.group for trace in self.traces]))

    @cached_property
    def _limit(self) -> Floats:
        thresholds = np.array([[trace.threshold] for trace in self.traces])
        return self.curves.path.change(thresholds, self._initial, self.unit[:, None], self.curves.readings.sign)

    @cached_property
    def _initial(self) -> Floats:
        return np.array([[trace.initial] for trace in self.traces])

    def parameters(self, row: int) -> dict[str, float]:
        curves = self.curves
        fit = Coefficients(
            curves.amplitudes[row], curves.shape[row], curves.span_h[row], self.unit[row], curves.readings.sign
        )
        return dict(zip(curves.path.parameters, map(float, curves.path.report(fit)), strict=True))

    def curve(self, row: int) -> Callable[[Floats], Floats]:
        one = self.curves.rows([row])
        return lambda hours: self._values(one.change(hours[None]), [row])[0]

    def crossings(self) -> Floats:
        """When each path reaches the threshold; 0 if it starts beyond it."""
        return self._crossing(self.curves.change, self._from_h)

    def crossing_bounds(self, confidence: float) -> tuple[Floats, Floats]:
        """Where the two edges of each path's band cross, from the noise of the readings alone."""
        early, late = (self._crossing(self._edge(self.errors, confidence, side), self._from_h) for side in (1, -1))
        return early, late

    def lives_at_least(self, confidence: float) -> Floats:
        """A lower bound on each life that gives no credit for having improved. Infinite if the errors are unknown."""
        curves, errors = self.curves, self._forecast_errors
        sign, reach = curves.readings.sign, errors.multiplier(confidence)

        def pessimistic(hours: Floats) -> Floats:
            return sign * (np.maximum(sign * curves.change(hours), 0) + reach * errors.sd(hours, of_reading=False))

        return self._crossing(pessimistic, curves.readings.last_h)

    @property
    def has_errors(self) -> Any:
        return self.own & bool(self.errors.freedom)

    def readings_at(self, hours: Sequence[float], confidence: float) -> Floats:
        """Bands shaped (lamps, times, 3) for a reading made at each of `hours`."""
        at_h = np.tile(np.array(hours, dtype=float), (len(self.traces), 1))
        edges = [self._edge(self._forecast_errors, confidence, side, of_reading=True)(at_h) for side in (-1, 1)]
        changes = [self.curves.change(at_h), *edges]
        return np.stack([self._values(change, slice(None)) for change in changes], axis=-1)

    def crossings_ahead(self, confidence: float) -> Floats:
        """Bands shaped (lamps, 3) for the first crossing from each lamp's last reading on."""
        edges = [self._edge(self._forecast_errors, confidence, side) for side in (1, -1)]
        last_h = self.curves.readings.last_h
        return np.column_stack([self._crossing(change, last_h) for change in (self.curves.change, *edges)])

    @cached_property
    def _from_h(self) -> Floats:
        """What a path does before its first reading counts only if it has crossed by then."""
        first_h = self.curves.readings.first_h
        beyond = self.curves.readings.sign * (self.curves.change(first_h[:, None]) - self._limit)[:, 0] >= 0
        return np.where(beyond, 0, first_h)

    def _edge(
        self, errors: PathErrors, confidence: float, side: int, *, of_reading: bool = False
    ) -> Callable[[Floats], Floats]:
        """Side 1 is the edge nearer to failure."""
        reach = side * self.curves.readings.sign * errors.multiplier(confidence)
        return lambda hours: self.curves.change(hours) + reach * errors.sd(hours, of_reading=of_reading)

    def _crossing(self, change: Callable[[Floats], Floats], from_h: Floats) -> Floats:
        readings = self.curves.readings
        return first_crossing(lambda hours: readings.sign * (change(hours) - self._limit), from_h, readings.last_h)

    def _values(self, change: Floats, rows: Any) -> Floats:
        return self.curves.path.values(change, self._initial[rows], self.unit[rows, None], self.curves.readings.sign)


def fit_lamp_paths(
    traces: Sequence[Trace], path: Path, burn_in_h: float = 0, exponent: Sharing = "auto"
) -> LampPaths | None:
    """None where no lamp has readings, as in a table of lives."""
    places = [place for place, trace in enumerate(traces) if (trace.hours >= burn_in_h).any()]
    if not places and any(len(trace.hours) for trace in traces):
        raise DataError(f"No reading is as late as the burn-in of {burn_in_h:g} h. Shorten it, or wait for a readout.")
    if not places:
        return None
    read = [traces[place] for place in places]
    in_ratios = all(trace.has_ratios for trace in read)
    if path.needs_ratios and not in_ratios:
        raise DataError(f"The path {path.formula} needs readings above 0. Choose the path linear or power.")
    unit = np.array([trace.initial if in_ratios else trace.limit for trace in read])
    readings = _padded(path, read, unit, burn_in_h)
    counts = readings.read.sum(axis=1)
    own = counts >= path.min_readings
    if not own.any():
        raise DataError(
            f"The path {path.formula} needs {path.min_readings} readings of a lamp after 0 h and any burn-in, and no "
            f"lamp has more than {counted(int(counts.max()), 'reading')}. Choose the path linear or exponential, or "
            "wait for more readouts."
        )
    return LampPaths(places, read, _curves(path, readings, own, [trace.group for trace in read], exponent), unit, own)


def _padded(path: Path, traces: Sequence[Trace], unit: Floats, burn_in_h: float) -> Readings:
    counts = np.array([(trace.hours >= burn_in_h).sum() for trace in traces])
    hours, change = np.zeros((2, len(traces), counts.max()))
    for row, (trace, count) in enumerate(zip(traces, counts, strict=True)):
        hours[row, :count] = trace.hours[-count:]
        change[row, :count] = path.change(trace.values[-count:], np.array(trace.initial), unit[row], trace.sign)
    start = np.array([trace.initial for trace in traces]) / unit
    return Readings(hours, change, np.arange(counts.max()) < counts[:, None], start[:, None], traces[0].sign)


def _curves(path: Path, readings: Readings, own: Any, groups: Sequence[str], exponent: Sharing) -> Curves:
    fitted = fit_curves(path, readings.rows(own), exponent)
    if own.all():
        return fitted
    # The typical lamp is the one whose change is the median of its group's, or of all where the group has none.
    order = np.argsort(fitted.change(fitted.span_h[:, None])[:, 0], kind="stable")
    ranked = np.array(groups)[own][order]
    peers = {group: order[ranked == group] if group in ranked else order for group in set(groups)}
    typical = [peers[group][len(peers[group]) // 2] for group in groups]
    curves = replace(fitted.rows(np.where(own, own.cumsum() - 1, typical)), readings=readings)
    return replace(curves, amplitudes=np.where(own[:, None], curves.amplitudes, scaled_to(curves, readings).amplitudes))
