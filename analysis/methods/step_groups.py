"""The lamps of a step-stress test, group by group, with their rates in each stage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.engine.distributions import Distribution, Floats
from analysis.engine.nelson import SteppedGroup, equal_degradation
from analysis.engine.stage_rates import exposure, fit_stage_rates
from analysis.methods.criterion import Criterion
from analysis.methods.display import counted
from analysis.methods.lamp_lives import PathFit
from analysis.methods.profiles import Stage
from analysis.methods.traces import MIN_LAMPS, Trace
from labtests.tables.errors import DataError

MAX_STAGES = 50


@dataclass(frozen=True)
class GroupData:
    """`left_out` says, for each stage by index that cannot be fitted, why not."""

    traces: list[Trace]
    stages: list[Stage]
    stepped: SteppedGroup
    sign: int
    left_out: dict[int, str]

    @property
    def starts_h(self) -> Floats:
        return np.array([stage.start_h for stage in self.stages])

    def ratios(self, lamp: int, hours: Floats) -> Floats:
        """A lamp's fitted path, NaN from the first stage in which it has no rate."""
        spent = exposure(hours, self.starts_h)
        return np.exp(self.sign * np.where(spent > 0, spent * self.stepped.rates.rate[lamp], 0).sum(axis=1))

    def values(self, lamp: int, hours: Floats) -> Floats:
        return self.traces[lamp].initial * self.ratios(lamp, hours)

    def path_fits(self) -> list[PathFit]:
        fits = []
        for lamp, trace in enumerate(self.traces):
            fitted = np.log(self.ratios(lamp, trace.hours))
            if (known := np.isfinite(fitted)).any():
                rates = int(np.isfinite(self.stepped.rates.rate[lamp]).sum())
                fits.append(PathFit(np.log(trace.ratios[known]), fitted[known], rates))
        return fits

    def with_ends(self, log_scales: Floats) -> "GroupData":
        """Restates each death or withdrawal in hours at each stage's stress, by cumulative exposure."""
        ended, scales = self.stepped.ended.copy(), np.exp(log_scales)
        for lamp, trace in enumerate(self.traces):
            if trace.ended and (trace.died or not len(trace.hours)):
                used = (exposure(np.array(trace.ended), self.starts_h) / scales).sum(axis=1)
                ended[:, lamp] = np.outer(used, scales)
        return replace(self, stepped=replace(self.stepped, ended=ended))


def fit_group(
    traces: Sequence[Trace], stages: list[Stage], criterion: Criterion, distribution: Distribution, *, in_sequence: bool
) -> GroupData:
    """With `in_sequence`, each stage builds on the one before, so none counts after one that cannot be fitted."""
    if len(stages) > MAX_STAGES:
        raise DataError(
            f'The stress on group "{stages[0].group}" changes {len(stages) - 1} times, and step-stress fits at most '
            f"{MAX_STAGES} stages. Give each stage's set stress, not the value logged at each reading."
        )
    # In a fixed order, so that the order of the rows cannot change the random numbers that a lamp gets.
    own = sorted((trace for trace in traces if trace.group == stages[0].group), key=lambda trace: trace.lamp)
    starts_h, ends_h = np.array([[stage.start_h, stage.end_h] for stage in stages]).T
    read = np.concatenate([trace.hours for trace in own])
    last_read_h = np.array([read[read <= end].max(initial=0) for end in ends_h])
    read_until_h = np.where(last_read_h > starts_h, last_read_h, ends_h)
    losses = [criterion.sign * np.log(trace.ratios) for trace in own]
    rates = fit_stage_rates([trace.hours for trace in own], losses, starts_h, read_until_h)
    limit = np.array([criterion.sign * np.log(trace.target) if len(trace.hours) else 1 for trace in own])
    ended = np.full((2, len(own), len(stages)), np.nan)
    stepped = SteppedGroup(rates, limit, ends_h - starts_h, read_until_h - starts_h, np.ones(len(stages), bool), ended)

    fits = equal_degradation(distribution, stepped, rates.rate[None])
    measured, decaying = np.isfinite(rates.rate).sum(axis=0), np.isfinite(fits.failed_by[0]).sum(axis=0)
    left_out: dict[int, str] = {}
    for index in range(len(stages)):
        if measured[index] < MIN_LAMPS:
            left_out[index] = f"its readings cover {counted(measured[index], 'lamp')}, and it needs {MIN_LAMPS}"
        elif decaying[index] < max(MIN_LAMPS, measured[index] / 2):
            left_out[index] = (
                f"only {decaying[index]} of its {measured[index]} lamps show a decay that stands out from the noise"
            )
        elif np.isnan(fits.parameters[0, index]).any():
            left_out[index] = "its lamps' lives are identical, so their scatter cannot be estimated"
        elif in_sequence and left_out:
            left_out[index] = "the equal-probability model needs the stages before it"
    fitted = np.array([index not in left_out for index in range(len(stages))])
    return GroupData(own, stages, replace(stepped, fitted=fitted), criterion.sign, left_out)
