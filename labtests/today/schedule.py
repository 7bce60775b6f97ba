"""The hours of a group at which it is next read, changes stage and ends. No Django."""

import math
from collections.abc import Iterator
from datetime import datetime

from labtests.running.clock import Clock

# A readout this near to a stage's end serves for it: a tenth of the interval, and at most TM-21's tolerance.
NEAR_SHARE, NEAR_MOST_H = 0.1, 48.0
NEAR_WITHOUT_INTERVAL_H = 4.0


def stage_ends(clock: Clock, now: datetime) -> list[tuple[int, float]]:
    """The place of the current stage and of each later one, with the hour at which its time is up, or infinity.

    A stage that runs late moves those after it. A looping profile counts as one stage.
    """
    plan = clock.plan
    if plan.loop_h:
        return [(len(plan.steps) - 1, plan.loop_h * plan.loops)]
    if (current := clock.stage_at(now)) is None:
        return []
    ends, (first, begin_h) = [], current
    for place in range(first, len(plan.steps)):
        ends.append((place, round(begin_h + (plan.steps[place].duration_h or math.inf), 6)))
        begin_h = max(ends[-1][1], math.floor(clock.hours_at(now)))
    return ends


def readouts_after(last_h: float, interval_h: float | None, ends_h: list[float]) -> Iterator[float]:
    """One interval after the last, and at the end of each stage; none after the last stage.

    >>> list(readouts_after(290, 72, [424, 600]))
    [362, 424, 496, 568, 600]
    """
    near_h = min(NEAR_SHARE * interval_h, NEAR_MOST_H) if interval_h else NEAR_WITHOUT_INTERVAL_H
    for end_h in ends_h or [math.inf]:
        while interval_h and last_h + interval_h < end_h - near_h:
            last_h = round(last_h + interval_h, 6)
            yield last_h
        if last_h + near_h < end_h < math.inf:
            last_h = end_h
            yield last_h
