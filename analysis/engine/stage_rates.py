"""Each lamp's rate of loss in each stage of a step-stress test. Loss is |ln(reading / initial)| towards failure."""

from dataclasses import dataclass

import numpy as np

from analysis.engine.distributions import Floats


@dataclass(frozen=True)
class StageRates:
    """Arrays are (lamp, stage), NaN where a lamp's readings do not give the value.

    `end_loss` is a lamp's last reading in a stage, carried along its fitted path to the stage's last readout.
    `watched_h` is how long it was followed in the stage. `noise` is (lamp, 2 · stage, source): independent standard
    normal sources times this matrix are errors like those of its rates and its end losses, in that order.
    """

    rate: Floats
    end_loss: Floats
    watched_h: Floats
    noise: Floats

    @property
    def rate_error(self) -> Floats:
        return np.linalg.norm(self.noise[:, : self.rate.shape[1]], axis=2)


def exposure(hours: Floats, starts_h: Floats) -> Floats:
    """The time spent in each stage by each of `hours`. The last stage has no end.

    >>> exposure(np.array([50.0, 130.0]), np.array([0.0, 100.0])).tolist()
    [[50.0, 0.0], [100.0, 30.0]]
    """
    return np.clip(hours[:, None] - starts_h, 0, np.diff(starts_h, append=np.inf))


def fit_stage_rates(hours: list[Floats], losses: list[Floats], starts_h: Floats, read_until_h: Floats) -> StageRates:
    """Least squares a stage at a time: the first through the origin, each later one on from the fitted loss so far."""
    stages = len(starts_h)
    # Lamps that were read at the same times share all the algebra.
    schedules: dict[bytes, list[int]] = {}
    for lamp, times in enumerate(hours):
        schedules.setdefault(times.tobytes(), []).append(lamp)
    tables = [(hours[lamps[0]], np.array([losses[lamp] for lamp in lamps])) for lamps in schedules.values()]
    reading_sd, baseline_sd = _reading_noise(tables, starts_h)
    values, watched = np.full((len(hours), 2 * stages), np.nan), np.zeros((len(hours), stages))
    noise = np.zeros((len(hours), 2 * stages, 2 * stages + 1))
    for lamps, (times, loss) in zip(schedules.values(), tables, strict=True):
        weights = _weights(times, starts_h, read_until_h)
        known = np.asarray(np.isfinite(weights).all(axis=1)) & (len(times) > 0)
        if known.any():
            cells = np.ix_(np.array(lamps), np.flatnonzero(known))
            root = np.linalg.qr(weights[known].T)[1].T
            sources = np.zeros((len(root), noise.shape[2]))
            sources[:, : root.shape[1]], sources[:, -1] = reading_sd * root, baseline_sd * weights[known].sum(axis=1)
            values[cells], noise[cells] = loss @ weights[known].T, sources
            watched[lamps] = exposure(times[-1:], starts_h) * known[:stages]
    return StageRates(values[:, :stages], values[:, stages:], watched, noise)


def _weights(hours: Floats, starts_h: Floats, read_until_h: Floats) -> Floats:
    """The matrix from one lamp's losses to its rates and end losses, NaN in the rows that they do not give."""
    stages = len(starts_h)
    weights = np.full((2 * stages, len(hours)), np.nan)
    stage_of = np.searchsorted(starts_h, hours, side="left") - 1
    for reached in range(int(stage_of.max(initial=-1)) + 1, 0, -1):
        spent = exposure(hours, starts_h)[:, :reached] * (stage_of < reached)[:, None]
        inside = stage_of[:, None] == np.arange(reached)
        # A stage without a reading is measured by the step that it leaves in the later readings.
        own = np.where(inside.any(axis=0), spent * inside, spent)
        normal = own.T @ spent
        if np.linalg.matrix_rank(normal) < reached:
            continue
        rates = np.linalg.solve(normal, own.T)
        ends = exposure(read_until_h[:reached], starts_h)[:, :reached] @ rates
        for stage in np.flatnonzero(inside.any(axis=0)):
            last = np.flatnonzero(inside[:, stage])[-1]
            ends[stage] -= spent[last] @ rates
            ends[stage, last] += 1
        weights[:reached], weights[stages : stages + reached] = rates, ends
        break
    return weights


def _reading_noise(tables: list[tuple[Floats, Floats]], starts_h: Floats) -> tuple[float, float]:
    """The standard deviation of a reading, and of the 0 h reading, whose error shifts all that follow it."""
    squares, freedom = 0.0, 0
    offsets: list[float] = []
    leverages: list[float] = []
    for times, loss in tables:
        spent = exposure(times, starts_h)
        design = np.column_stack([np.ones(len(times)), spent[:, spent.any(axis=0)] / times.max(initial=1)])
        if len(times) < design.shape[1]:
            continue
        rank, inverse = int(np.linalg.matrix_rank(design)), np.linalg.pinv(design)
        squares += float(np.sum((loss.T - design @ (inverse @ loss.T)) ** 2))
        freedom += len(loss) * (len(times) - rank)
        if rank == design.shape[1]:
            offsets.extend(loss @ inverse[0])
            leverages.extend([inverse[0] @ inverse[0]] * len(loss))
    variance = squares / freedom if freedom else 0.0
    baseline = np.var(offsets, ddof=1) - variance * np.mean(leverages) if len(offsets) > 1 else 0.0
    # The 0 h reading is one more reading: scatter beyond that is the lamps' own.
    return float(np.sqrt(variance)), float(np.sqrt(np.clip(baseline, 0, variance)))
