"""How a running test may end, simulated for its own lamps."""

from collections.abc import Sequence

import numpy as np

from analysis.engine.averaging.backtest import LEAST_READOUTS
from analysis.engine.averaging.futures import drawn_losses
from analysis.engine.distributions import Flags, Floats
from analysis.methods.auto.panels import panel_of
from analysis.methods.clocks import StudyClock
from analysis.methods.profiles import StressModel, stages_begun
from analysis.methods.traces import MIN_LAMPS, Trace
from labtests.tables.dataset import Dataset

DRAWS = 2000
MOST_READINGS = 5000
# No model of an unfinished test earns more certainty than this.
LEAST_CHANCE = 0.01
# The shape of the gamma prior on the failure rate. Jeffreys's: it counts as half a failure.
_PRIOR_FAILURES = 0.5


def undecided(passes: Flags) -> float:
    return float(np.clip(passes.mean(), LEAST_CHANCE, 1 - LEAST_CHANCE))


def drawn_deaths(
    left: Floats, deaths: int, exposure: float, prior_failed_pct: float, rng: np.random.Generator
) -> Flags:
    """(draw, lamp): who dies in the time `left`, at a constant rate that all share. Times are in whole tests."""
    prior_exposure = _PRIOR_FAILURES / -np.log1p(-prior_failed_pct / 100)
    rates = rng.gamma(_PRIOR_FAILURES + deaths, 1 / (prior_exposure + exposure), (DRAWS, 1))
    return rng.random((DRAWS, len(left))) < -np.expm1(-rates * left)


def obstacle(traces: Sequence[Trace | None]) -> str | None:
    """Why these lamps' readings allow no forecast."""
    sizes = [len(trace.hours) if trace else 0 for trace in traces]
    if len(sizes) < MIN_LAMPS or min(sizes) == 0 or np.median(sizes) < LEAST_READOUTS:
        return f"A chance needs {LEAST_READOUTS} readouts after 0 h, of {MIN_LAMPS} lamps or more, and none unread."
    if sum(sizes) > MOST_READINGS:
        return f"A chance is simulated for at most {MOST_READINGS:,} readings."
    return None


def drawn_readings(dataset: Dataset, traces: Sequence[Trace], due_h: float, rng: np.random.Generator) -> Floats:
    """(draw, lamp): what each lamp reads at `due_h`."""
    model = StressModel({})
    clock = StudyClock.of(dataset, stages_begun(dataset, traces), model)
    panel, units = panel_of(traces, clock, model)
    then = clock.at([trace.group for trace in traces], np.full((len(traces), 1), due_h))
    initial = np.array([trace.initial for trace in traces])
    return initial + traces[0].sign * units * drawn_losses(panel, then, DRAWS, rng)
