"""Each lamp's life at each stress that it has met, averaged over the laws."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.engine.averaging.lives import Lives, lamp_ages
from analysis.engine.distributions import Distribution, Flags, Floats
from analysis.methods.auto.weighing import Weighing
from analysis.methods.blocks import lamp_block, stage_block
from analysis.methods.display import stress_values


@dataclass(frozen=True)
class LampLives:
    """`ages` are in hours of use, on a clock with these `slopes`. A lamp that has not `failed` outlives its age."""

    weighing: Weighing
    ages: Floats
    failed: Flags
    slopes: Floats

    @classmethod
    def of(cls, weighing: Weighing, lives: Lives) -> "LampLives":
        weights = np.array([each.weight for each in weighing.candidates]) * (lives.by_law[:, -1] > 0)
        fits, weights = [each.fit for each in weighing.candidates], weights / weights.sum()
        ages, failed, _ = np.concatenate([lamp_ages(fit, fit.shared[None], fit.paths) for fit in fits], axis=1)
        slopes = weights @ np.array([fit.model.slopes(fit.shared) for fit in fits])
        return cls(weighing, np.exp(weights @ np.log(ages)), weights @ failed >= 0.5, slopes)

    @property
    def without_decay(self) -> list[str]:
        return [trace.lamp for trace, failed in zip(self.weighing.traces, self.failed, strict=True) if not failed]

    @property
    def projection(self) -> float:
        """How many times its age so far the typical lamp needs to cross."""
        panel = self.weighing.panel
        return float(np.median(self.ages / panel.clock[panel.last].age(self.slopes)))

    def blocks(self, best: Floats, distribution: Distribution) -> dict[str, list[dict[str, Any]]]:
        """`stages` and `lamps` of a result's details."""
        model, traces = self.weighing.model, self.weighing.traces
        visitors: dict[tuple[float, ...], set[str]] = {}
        for stage in self.weighing.stages:
            visitors.setdefault(tuple(model.level(stage.stresses).values()), set()).add(stage.group)
        stages, lamps = [], []
        for values, groups in sorted(visitors.items()):
            level = dict(zip(model.use, values, strict=True))
            label, covariates = stress_values(level) or "Test condition", model.covariates([level])[0]
            own = np.flatnonzero([trace.group in groups for trace in traces])
            last_ok = self.ages[own] * np.exp(covariates @ self.slopes)
            failed_by = np.where(self.failed[own], last_ok, np.inf)
            line = np.array([best[0] + covariates @ best[1:-2], best[-2]])
            stages.append(stage_block(label, level, last_ok, failed_by, distribution, line))
            lamps += [
                lamp_block(traces[lamp], label, since, by, "fitted" if self.failed[lamp] else "no-decay")
                for lamp, since, by in zip(own, last_ok, failed_by, strict=True)
            ]
        return {"stages": stages, "lamps": lamps}
