"""One sample against one standard: each criterion's measured value, limit, margin, outcome and chance."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from analysis.engine.distributions import Flags, Floats
from analysis.methods.claim_check import chance
from analysis.methods.claim_check.options import ClaimOptions
from analysis.methods.claim_check.samples import Lamp, Sample, reading_at
from analysis.methods.claim_check.standards import Standard
from analysis.methods.display import counted, lamp_list
from analysis.methods.traces import Trace

PASS, FAIL, RUNNING, NOT_CHECKED = "pass", "fail", "running", "not-checked"
# A mean that equals its limit on paper must not fail by the rounding of a sum.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Finding:
    """`margin` is positive on the safe side. While `outcome` is running, `measured` is the latest value."""

    name: str
    outcome: str
    limit: float
    measured: float | None = None
    margin: float | None = None
    note: str = ""
    passes: Flags | None = field(default=None, repr=False)  # in each simulated ending

    @property
    def chance(self) -> float | None:
        if self.outcome == RUNNING:
            return None if self.passes is None else chance.undecided(self.passes)
        return {PASS: 1.0, FAIL: 0.0}.get(self.outcome)


@dataclass(frozen=True)
class Trial:
    """`due_h` and `tolerance_h` are in the sample's own hours."""

    sample: Sample
    standard: Standard
    due_h: float
    tolerance_h: float
    options: ClaimOptions

    def lamps(self, *states: str) -> list[Lamp]:
        return [lamp for lamp in self.sample.lamps if lamp.state(self.due_h, self.tolerance_h) in states]

    @cached_property
    def alive(self) -> list[Lamp]:
        """In a fixed order, so that the order of the rows cannot change a chance."""
        return sorted(self.lamps("survived", "running"), key=lambda lamp: (len(lamp.name), lamp.name))

    @cached_property
    def running(self) -> Flags:
        return np.array([lamp.state(self.due_h, self.tolerance_h) == "running" for lamp in self.alive], dtype=bool)

    @cached_property
    def size(self) -> int:
        return len(self.sample.lamps) - len(self.lamps("withdrawn"))

    @cached_property
    def survive(self) -> Flags:
        """(draw, lamp of `alive`)."""
        seen = np.array([min(lamp.seen_h / self.due_h, 1) for lamp in self.sample.lamps])
        left = np.array([1 - lamp.seen_h / self.due_h for lamp in self.alive]) * self.running
        deaths, rng = len(self.lamps("died", "doubtful")), np.random.default_rng([self.options.seed, 0])
        return ~chance.drawn_deaths(left, deaths, seen.sum(), self.options.prior_failed_pct, rng)

    def findings(self) -> list[Finding]:
        found = [self._survival(), self._maintenance()]
        if self.standard.colour_limit is not None:
            found.append(self._colour(self.standard.colour_limit))
        if self.size >= self.standard.lamps:
            return found
        # More lamps could mend a mean, but could not undo a death or a shift beyond the limit.
        short = f"The check needs {self.standard.lamps} lamps, and has {self.size}."
        return [
            each
            if each.outcome == NOT_CHECKED or (each.outcome == FAIL and each.name != "maintenance")
            else replace(each, outcome=NOT_CHECKED, note=short)
            for each in found
        ]

    def _survival(self) -> Finding:
        standard, alive, doubtful = self.standard, len(self.alive), self.lamps("doubtful")
        full = max(self.size, standard.lamps)
        needed = -(-full * standard.survivors // standard.lamps)
        found = Finding("survival", PASS, needed, alive, alive - needed, f"Of {counted(self.size, 'lamp')}.")
        if len(self.lamps("died")) > full - needed:
            return replace(found, outcome=FAIL)
        if alive < needed and doubtful:
            note = f"It is not known whether {_names(doubtful)} died before {self.due_h:,.0f} h or after."
            return replace(found, outcome=NOT_CHECKED, note=note)
        if (~self.running).sum() >= needed:
            return found
        return replace(found, outcome=RUNNING, passes=self.survive.sum(axis=1) >= needed)

    def _maintenance(self) -> Finding:
        limit, traces = self.standard.maintenance_limit, [lamp.lumens for lamp in self.alive]
        values = self._values(traces, "flux or maintenance")
        if isinstance(values, str):
            return Finding("maintenance", NOT_CHECKED, limit, note=values)
        mean = float(values.mean()) if np.isfinite(values).all() else None
        found = Finding("maintenance", RUNNING, limit, mean, None if mean is None else mean - limit)
        if not self.running.any():
            return replace(found, outcome=PASS if values.mean() >= limit - _ROUNDING else FAIL)
        if why := chance.obstacle(traces):
            return replace(found, note=why)
        drawn = np.where(self.running, self._drawn(traces, 1), values)
        survivors = self.survive.sum(axis=1)
        return replace(found, passes=((drawn * self.survive).sum(axis=1) >= limit * survivors) & (survivors > 0))

    def _colour(self, limit: float) -> Finding:
        """The largest shift of any lamp at any reading up to the check. A later death does not undo it."""
        traces, end_h = [lamp.colour for lamp in self.alive], self.due_h + self.tolerance_h
        values, lamps = self._values(traces, "Δu′v′ since 0 h"), [*self.alive, *self.lamps("died", "doubtful")]
        shifts = [lamp.colour.values[lamp.colour.hours <= end_h] if lamp.colour else np.empty(0) for lamp in lamps]
        largest = np.array([own.max(initial=0) for own in shifts])
        if not isinstance(values, str):
            largest[: len(values)] = np.fmax(largest[: len(values)], values)
        worst = float(largest.max(initial=0))
        found = Finding("colour", RUNNING, limit, worst, limit - worst)
        if over := [lamp for lamp, shift in zip(lamps, largest, strict=True) if shift > limit + _ROUNDING]:
            return replace(found, outcome=FAIL, note=f"Beyond the limit: {_names(over)}.")
        if isinstance(values, str):
            return Finding("colour", NOT_CHECKED, limit, note=values)
        if not self.running.any():
            return replace(found, outcome=PASS)
        if why := chance.obstacle(traces):
            return replace(found, note=why)
        beyond = self._drawn([trace for trace in traces if trace], 2) > limit
        return replace(found, passes=(beyond & self.running & self.survive).sum(axis=1) == 0)

    def _values(self, traces: Sequence[Trace | None], what: str) -> Floats | str:
        """Each survivor's value at the check and each running lamp's latest (NaN if none), or why there are none."""
        if not traces:
            return "No lamp is left to measure."
        if not any(traces):
            return f"There are no readings of {what}."
        values, unread = np.full(len(traces), np.nan), []
        for place, trace in enumerate(traces):
            if self.running[place]:
                values[place] = trace.values[-1] if trace and len(trace.values) else np.nan
            elif reading := reading_at(trace, self.due_h, self.tolerance_h):
                values[place] = reading[0]
            else:
                unread.append(self.alive[place])
        if unread:
            return f"No reading of {what} within {self.tolerance_h:g} h of {self.due_h:,.0f} h for {_names(unread)}."
        return values

    def _drawn(self, traces: Sequence[Trace], stream: int) -> Floats:
        rng = np.random.default_rng([self.options.seed, stream])
        return chance.drawn_readings(self.sample.dataset, traces, self.due_h, rng)


def overall(findings: Sequence[Finding]) -> tuple[str, float | None]:
    """The outcome, and the chance that all criteria pass together. What was not checked has not passed."""
    outcomes = {each.outcome for each in findings}
    outcome = next(each for each in (FAIL, NOT_CHECKED, RUNNING, PASS) if each in outcomes)
    if outcome != RUNNING:
        return outcome, {PASS: 1.0, FAIL: 0.0}.get(outcome)
    endings = [each.passes for each in findings if each.outcome == RUNNING]
    drawn = [each for each in endings if each is not None]
    return outcome, chance.undecided(np.all(drawn, axis=0)) if len(drawn) == len(endings) else None


def _names(lamps: Sequence[Lamp]) -> str:
    return lamp_list([lamp.name for lamp in lamps])
