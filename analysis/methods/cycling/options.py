"""The options of the method `cycling`."""

from copy import copy
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from analysis.engine.intervals import IntervalKind
from analysis.methods.base import Options
from analysis.methods.options import DegradationOptions, LifeOptions


def _shared(name: str) -> Any:
    return copy(DegradationOptions.model_fields[name])


class CyclingOptions(Options):
    switchings_per_day: float | None = Field(
        None,
        ge=0.001,
        le=100_000,
        title="Switchings a day",
        description="On-off cycles a day in use, for life in years.",
    )
    use: dict[str, float] = Field(
        default_factory=dict,
        title="Use condition",
        description="ambient_c in service, with the junction_c and capacitor_c that the lamp reaches when on.",
    )
    quantity: str | None = Field(
        None,
        min_length=1,
        title="Quantity",
        description="If empty, lumen maintenance and the capacitor's ESR, as far as they were read. Any other "
        "stands alone.",
    )
    threshold: float | None = _shared("threshold")
    direction: Literal["falling", "rising"] | None = _shared("direction")
    esr_threshold_ohm: float = Field(
        1, gt=0, le=1e6, title="ESR limit (Ω)", description="The capacitor fails when its ESR rises to this."
    )
    peak_temperature: Literal["junction_c", "case_c", "capacitor_c"] | None = Field(
        None,
        title="Peak temperature",
        description="The one that ages the quantity. If empty: capacitor_c for ESR, junction_c for all else.",
    )
    distribution: Literal["weibull", "lognormal", "log-logistic", "exponential"] = _shared("distribution")
    confidence: float = _shared("confidence")
    interval: IntervalKind = _shared("interval")
    resamples: int = _shared("resamples")
    seed: int = _shared("seed")

    @field_validator("use")
    @classmethod
    def _known_stresses(cls, use: dict[str, float]) -> dict[str, float]:
        use = LifeOptions._known_stresses(use)
        for name in ("junction_c", "case_c", "capacitor_c"):
            if use.get(name, float("inf")) < use.get("ambient_c", -float("inf")):
                raise ValueError(f"{name} is below ambient_c. Give the temperature reached when the lamp is on.")
        return use

    @model_validator(mode="after")
    def _enough_resamples(self) -> Self:
        LifeOptions(confidence=self.confidence, resamples=self.resamples)
        return self
