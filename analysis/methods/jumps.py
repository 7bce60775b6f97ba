"""Readings that jump out of line with their lamp's path and with the other lamps, as a typing error does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from analysis.engine.distributions import Floats
from analysis.methods.result import Caution

if TYPE_CHECKING:
    from analysis.methods.traces import Trace

_LEAST_LAMPS, _LEAST_READINGS = 4, 5
# Times the typical lamp's largest departure, and times the lamp's own third largest: a wrong reading spoils two steps.
_JUMP_FACTOR = 5
# Of the way from new to the threshold.
_LEAST_JUMP = 0.05
_NAMED = 5


def about_jumps(traces: Sequence[Trace]) -> Iterator[Caution]:
    """Only lamps of one group that were read at the same hours can vouch for each other."""
    alike: dict[tuple[str, bytes], list[Trace]] = {}
    for trace in traces:
        if len(trace.hours) >= _LEAST_READINGS:
            alike.setdefault((trace.group, trace.hours.tobytes()), []).append(trace)
    places = sorted(place for lamps in alike.values() if len(lamps) >= _LEAST_LAMPS for place in _jumps(lamps))
    if places:
        more = f" and {len(places) - _NAMED} more" if len(places) > _NAMED else ""
        yield Caution(
            "sudden-jump",
            f"The readings jump out of line with the other lamps' for {'; '.join(places[:_NAMED])}{more}. They are "
            "fitted as they stand, and one wrong reading can move the lifetime a long way. Check them, and correct or "
            "exclude any that is wrong.",
        )


def _jumps(lamps: Sequence[Trace]) -> Iterator[str]:
    progress = np.array([trace.loss / trace.limit for trace in lamps])
    steps = np.diff(progress, prepend=0)
    typical = np.median(steps, axis=0)
    paces = _paces(steps, typical)[:, None]
    # A fast lamp is further along its curve than the others, so it may depart by more.
    departures = np.abs(steps - paces * typical) / np.maximum(paces, 1)
    usual = np.maximum(np.median(departures.max(axis=1)), np.sort(departures, axis=1)[:, [-3]])
    # Past the threshold the paths part ways, and no longer decide a life.
    jumped = (departures > np.maximum(_JUMP_FACTOR * usual, _LEAST_JUMP)) & (progress - steps < 1)
    hours = np.append(0, lamps[0].hours)
    for row in np.flatnonzero(jumped.any(axis=1)).tolist():
        step = jumped[row].argmax()
        yield f"lamp {lamps[row].lamp} between {hours[step]:,.10g} and {hours[step + 1]:,.10g} h"


def _paces(steps: Floats, typical: Floats) -> Floats:
    """How many times as fast as the typical lamp each one ages. A median, so that a jump does not pass for pace."""
    # The root keeps one long gap between readouts from deciding alone.
    weights = np.sqrt(np.abs(typical))
    ratios = np.divide(steps, typical, out=np.zeros_like(steps), where=typical != 0)
    order = ratios.argsort(axis=1)
    middle = (weights[order].cumsum(axis=1) >= weights.sum() / 2).argmax(axis=1)
    return np.take_along_axis(ratios, order, axis=1)[np.arange(len(steps)), middle]
