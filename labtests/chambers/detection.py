"""Where a logged series left its band, or fell silent. Times are seconds since 1970. No Django."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# A controller that hunts around the limit is one excursion, not hundreds.
JOIN_S = 30 * 60
# So that 25.3 is within 25 ± 0.3, whatever floating point makes of the sum.
_SLACK = 1e-9


@dataclass(frozen=True)
class Spell:
    """`kind` is high, low or gap. `lasted_s` leaves out any brief returns into the band."""

    kind: str
    start: float
    end: float
    lasted_s: float
    extreme: float | None = None
    limit: float | None = None


def spells(
    times: Floats, values: Floats, band: tuple[float, float], windows: Sequence[tuple[float, float]], gap_s: float
) -> list[Spell]:
    """Those within `windows`, each of which includes its start but not its end. `times` rise.

    A value holds until the next sample, unless that is more than `gap_s` away.
    """
    silent = np.diff(times) > gap_s
    held_until = np.append(np.where(silent, times[:-1], times[1:]), times[-1:])
    silences = np.column_stack([times[:-1][silent], times[1:][silent]])
    found: list[Spell] = []
    for start, end in windows:
        inside = slice(*np.searchsorted(times, [start, end]))
        series = times[inside], np.minimum(held_until[inside], end), values[inside]
        found += _joined(_beyond("low", band[0], *series))
        found += _joined(_beyond("high", band[1], *series))
        clipped = silences.clip(start, end)
        found += [Spell("gap", a, b, b - a) for a, b in clipped[clipped[:, 1] - clipped[:, 0] > gap_s].tolist()]
    return sorted(found, key=lambda spell: spell.start)


def _beyond(kind: str, limit: float, times: Floats, held_until: Floats, values: Floats) -> Iterator[Spell]:
    sign = 1 if kind == "high" else -1
    for place in np.flatnonzero(sign * (values - limit) > _SLACK):
        start, end = float(times[place]), float(held_until[place])
        yield Spell(kind, start, end, end - start, float(values[place]), limit)


def _joined(samples: Iterator[Spell]) -> list[Spell]:
    joined: list[Spell] = []
    for spell in samples:
        if joined and spell.start - (last := joined[-1]).end <= JOIN_S:
            extreme = (max if spell.kind == "high" else min)(last.extreme or 0.0, spell.extreme or 0.0)
            joined[-1] = replace(last, end=spell.end, lasted_s=last.lasted_s + spell.lasted_s, extreme=extreme)
        else:
            joined.append(spell)
    return joined


def thinned(times: Floats, values: Floats, bins: int) -> NDArray[np.intp]:
    """The places of the samples to draw: of each of `bins` equal spans of time, the first, last, lowest and highest."""
    if len(times) <= 4 * bins:
        return np.arange(len(times))
    edges = np.unique([*np.searchsorted(times, np.linspace(times[0], times[-1], bins + 1)[:-1]), len(times)])
    return np.unique(
        [
            (first, first + values[first:stop].argmin(), first + values[first:stop].argmax(), stop - 1)
            for first, stop in pairwise(edges)
        ]
    )
