import math
import random
from itertools import islice

import pytest

from labtests.today.schedule import readouts_after
from labtests.today.trend import Light, jumps


@pytest.mark.parametrize(
    ("last_h", "interval_h", "ends_h", "expected"),
    [
        (288, 72, [424, 600], [360, 424, 496, 568, 600]),
        (350, 72, [424, 500], [424, 500]),  # 422 h and 496 h are too near an end to be readouts of their own
        (422, 72, [424, 600], [494, 566, 600]),
        (5990, 1000, [6000], []),
        (0, None, [424, math.inf], [424]),
        (0, 100, [], [100, 200, 300, 400, 500]),
    ],
)
def test_readouts_follow_the_interval_and_the_ends_of_stages(last_h, interval_h, ends_h, expected):
    assert list(islice(readouts_after(last_h, interval_h, ends_h), 5)) == expected


def flagged(lamps, factors):
    chance = random.Random(1)
    lights = [
        Light(1, "flux_lm", lamp, 1, h, 800 * math.exp(chance.gauss(-2e-4 * h, 0.003)) * factors.get((lamp, h), 1), 0)
        for lamp in range(lamps)
        for h in range(0, 1000, 100)
    ]
    return [(jump.after.lamp, jump.after.hours) for jump in jumps(lights)]


def test_stray_reading_is_flagged_once_and_ordinary_ageing_never():
    assert flagged(10, {}) == []
    assert flagged(10, {(3, 400): 0.93, (5, 900): 10}) == [(3, 400), (5, 900)]
    assert flagged(1, {(0, 200): 0.93, (0, 500): 0.1}) == [(0, 500)]
