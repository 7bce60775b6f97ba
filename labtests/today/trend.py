"""Readings of light output that leave their lamp's trend. No Django."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

# As in the entry grid: five standard deviations, of no less than a good instrument repeats to.
LIMIT, LEAST_NOISE = 5, 0.003
FEWEST_PEERS, FEWEST_MISSES = 3, 8
# With too few lamps to compare, only a jump that ageing between two readouts hardly makes.
LONE_JUMP = math.log(1.25)
_NORMAL_80 = 1.28


class Light(NamedTuple):
    group: int
    quantity: str
    lamp: int
    replicate: int
    hours: float
    value: float
    reading: int


class Jump(NamedTuple):
    """`usual` is the ratio of the group's other readings over the same hours, where there are enough."""

    before: Light
    after: Light
    usual: float | None


def jumps(lights: Iterable[Light]) -> Iterator[Jump]:
    """Steps far from the median step of their group. The step back from a single stray value is not another."""
    for _, alike in groupby(sorted(light for light in lights if light.value > 0), key=lambda light: light[:2]):
        series = [list(own) for _, own in groupby(alike, key=lambda light: light[:4])]
        peers = defaultdict(list)
        for own in series:
            for before, after in pairwise(own):
                peers[before.hours, after.hours].append(_step(before, after))
        usual = {hours: median(steps) for hours, steps in peers.items() if len(steps) >= FEWEST_PEERS}
        misses = sorted(abs(step - usual[hours]) for hours in usual for step in peers[hours])
        noise = None
        if len(misses) >= FEWEST_MISSES:
            noise = max(LEAST_NOISE, misses[int(0.8 * (len(misses) - 1))] / _NORMAL_80 * (1 + 4 / len(misses)))
        for own in series:
            yield from _jumps_of(own, usual, noise)


def _jumps_of(own: list[Light], usual: dict[tuple[float, float], float], noise: float | None) -> Iterator[Jump]:
    strayed = 0.0
    for before, after in pairwise(own):
        shared = usual.get((before.hours, after.hours))
        miss = _step(before, after) - (shared or 0)
        limit = LONE_JUMP if shared is None or noise is None else LIMIT * noise + abs(shared)
        far = abs(miss) > limit and abs(miss + strayed) > limit
        strayed = miss if far else 0.0
        if far:
            yield Jump(before, after, None if shared is None else math.exp(shared))


def _step(before: Light, after: Light) -> float:
    return math.log(after.value) - math.log(before.value)
