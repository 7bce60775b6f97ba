"""Timing that holds up on a machine whose speed drifts."""

import time
from collections.abc import Callable, Mapping
from statistics import median
from typing import Any

ROUND_S = 0.2


def milliseconds(calls: Mapping[str, Callable[[], Any]], rounds: int) -> dict[str, float]:
    """Median CPU time a call. The calls take turns, so that a drift in the machine's speed meets all alike."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            start, done = time.process_time(), 0
            while (spent := time.process_time() - start) < ROUND_S:
                call()
                done += 1
            times[name].append(1000 * spent / done)
    return {name: median(values) for name, values in times.items()}
