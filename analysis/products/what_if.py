"""A study's life in other use: in years, and as the share failed within a warranty."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError

from analysis.dashboard import Line
from analysis.jobs import queue
from analysis.jobs.models import Job
from analysis.methods.display import TERMS, condition, lifetime
from analysis.models import AnalysisRun
from analysis.products.reruns import WHAT_IF
from analysis.products.warranty import share_failed
from analysis.runs.digest import digest_of_result
from analysis.runs.queue import checked_options
from analysis.verdict import WITHOUT_INTERVAL
from labtests.records import Actor
from labtests.tables.columns import TEMPERATURES, Column

DAYS_A_YEAR = 365.25
HOURS_PER_DAY = Column("hours_per_day", "Use a day", "h", 0.1, 24)
WARRANTY_YEARS = Column("warranty_years", "Warranty", "years", 0.1, 50)
BURNING_HOURS = "Years count burning hours only. Wear from switching, and ageing while the lamp is off, are left out."
NO_TEMPERATURE_EFFECT = (
    "This study has not measured how temperature changes life, and LumenLab does not assume it. "
    "Test at two temperatures or more."
)


@dataclass(frozen=True)
class Question:
    """`use` holds the stresses that differ from the study's."""

    hours_per_day: float
    warranty_years: float
    use: Mapping[str, float] = field(default_factory=dict)


class WhatIf:
    """Questions to one study's headline result."""

    def __init__(self, line: Line) -> None:
        self.line = line
        results = AnalysisRun.objects.values_list("result", flat=True)
        self.result: dict[str, Any] = (line.run and results.get(pk=line.run.pk)) or {}

    @property
    def obstacle(self) -> str | None:
        """Why no question can be answered."""
        if figure := WITHOUT_INTERVAL.get(self.result.get("method", "")):
            return f"{figure} says nothing of how lamps differ. An engineer can choose another headline analysis."
        if not self.line.life or "no-lifetime" in self.line.digest["warnings"]:
            return "There is no lifetime estimate yet."
        if self.result["time_unit"] != "hours":
            return f"This life is counted in {self.result['time_unit']}, not burning hours. See the study's page."
        return None

    @property
    def adjustable(self) -> dict[str, float]:
        """The stresses that may be changed, at the study's own values."""
        heat = any(name.startswith("activation_energy") for name in self.result["parameters"])
        heat = heat or bool(self.line.run and self.line.run.options.get("activation_energy_ev"))
        return {name: value for name, value in self.result["use"].items() if heat or name not in TEMPERATURES}

    @property
    def knows_temperature(self) -> bool:
        return any(name in TEMPERATURES for name in self.adjustable)

    def start(self, question: Question, *, by: Actor) -> Job | None:
        """Have a worker fit the other use condition. None where the headline itself has the answer."""
        parameters = self._parameters(question)
        return queue.submit(WHAT_IF, parameters, study=self.line.study, by=by) if parameters else None

    def answer(self, question: Question) -> dict[str, Any]:
        """With `state` None where a worker is needed and has not been asked."""
        parameters = self._parameters(question)
        job = queue.find(WHAT_IF, parameters, study=self.line.study) if parameters else None
        result = (job and job.result) if parameters else self.result
        hours_a_year = question.hours_per_day * DAYS_A_YEAR
        asked = {
            **vars(question),
            "line": self.line,
            "use": self.result["use"] | dict(question.use),
            "warranty_h": question.warranty_years * hours_a_year,
            "job": job,
            "state": (job and job.state) if parameters else "succeeded",
            "error": (job and job.error) or None,
            "note": BURNING_HOURS,
        }
        return asked | (self._figures(result, hours_a_year, asked["warranty_h"]) if result else {"warnings": []})

    def _parameters(self, question: Question) -> dict[str, Any] | None:
        if self.obstacle or not self.line.run:
            raise ValidationError(self.obstacle or "")
        own = self.result["use"]
        changed = {name: float(value) for name, value in question.use.items() if value != own.get(name)}
        for name in changed.keys() - self.adjustable.keys():
            if name in TEMPERATURES and not self.knows_temperature:
                raise ValidationError({"use": NO_TEMPERATURE_EFFECT})
            choice = f"Choose from: {', '.join(self.adjustable)}." if self.adjustable else "Leave it out."
            label = TERMS[name].label.lower() if name in TERMS else f'"{name}"'
            raise ValidationError({"use": f"This study's life does not depend on {label}. {choice}"})
        if not changed:
            return None
        try:
            checked_options(self.line.run.method, self.line.run.options | {"use": own | changed})
        except ValidationError as error:
            raise ValidationError({"use": error.messages}) from error
        return {"run": self.line.run.pk, "use": own | changed}

    def _figures(self, result: dict[str, Any], hours_a_year: float, warranty_h: float) -> dict[str, Any]:
        failed = share_failed(result["details"], warranty_h) if result["details"].get("cdf") else None
        cautions = self._cautions(result, failed, warranty_h)
        return {
            "confidence": result["confidence"],
            "criterion": digest_of_result(result)["criterion"],
            "life_h": result["life"],
            "life_years": {
                name: {side: hours and hours / hours_a_year for side, hours in life.items()}
                for name, life in result["life"].items()
            },
            "failed_in_warranty": failed,
            "warnings": [*({"code": code, "message": text} for code, text in cautions.items()), *result["warnings"]],
        }

    def _cautions(self, result: dict[str, Any], failed: Mapping[str, Any] | None, warranty_h: float) -> dict[str, str]:
        line, found = self.line, {}
        if line.simulated:
            found["simulated-data"] = "The study's data is simulated, so this says nothing about a real product."
        if line.stale:
            found["stale"] = "The study has changed since this result. Ask again when the new one is there."
        if line.study and line.study.subsystem:
            found["subsystem-only"] = f"This covers the {line.study.subsystem} alone. Other parts may fail first."
        if not result["use"]:
            found["as-tested"] = "The life holds under the test's conditions, which may be far from those in service."
        if failed is None:
            found["no-curve"] = "The result has no curve of failures over time, so no share failed can be given."
        elif failed["estimate"] is None:
            where = f" at {condition(result['use'])}" if result["use"] else ""
            found["outside-curve"] = (
                f"The warranty's {lifetime(warranty_h)}{where} lie outside the fitted curve of failures, so the share "
                "failed has bounds but no estimate."
            )
        return found
