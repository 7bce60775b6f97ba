"""The options that methods share."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from analysis.engine.intervals import IntervalKind
from analysis.engine.stresses import TRANSFORMS
from analysis.methods.base import LARGEST, Options
from labtests.tables.columns import STRESSES

_MIN_TAIL_RESAMPLES = 5
MAX_FORECASTS = 20
MAX_FORECAST_H = 1e7

FixedActivationEnergy = Annotated[
    float | None,
    Field(
        ge=0,
        le=5,
        title="Fixed activation energy (eV)",
        description="A known value, not estimated. It lets a test at one temperature be carried to use.",
    ),
]


class LifeOptions(Options):
    """For every method that gives a life distribution at a use condition."""

    use: dict[str, float] = Field(
        default_factory=dict,
        title="Use condition",
        description="The stresses in service, such as junction_c=59. The model accelerates on those named.",
    )
    distribution: Literal["weibull", "lognormal", "log-logistic", "exponential"] = Field(
        "weibull", title="Life distribution", description="How life varies from lamp to lamp."
    )
    confidence: float = Field(
        0.9, ge=0.5, le=0.999, title="Confidence", description="Of every two-sided interval, as a fraction."
    )
    interval: IntervalKind = Field(
        "auto",
        title="Interval method",
        description="Auto keeps its confidence with few lamps. Likelihood ratio and Wald match other software, but are "
        "too narrow with few failures.",
    )
    temperature_uncertainty_k: float = Field(
        0,
        ge=0,
        le=20,
        title="Temperature uncertainty (K)",
        description="Standard uncertainty of each test temperature and of the use temperature. It widens intervals.",
    )
    resamples: int = Field(
        2000,
        ge=200,
        le=20_000,
        title="Resamples",
        description="Simulated repeats of the test behind the intervals, where they are simulated.",
    )
    seed: int = Field(
        1, ge=0, le=2**32 - 1, title="Seed", description="The same data, options and seed give the same result."
    )

    @field_validator("use")
    @classmethod
    def _known_stresses(cls, use: dict[str, float]) -> dict[str, float]:
        for name, value in use.items():
            if name not in STRESSES:
                raise ValueError(f'"{name}" is not a stress. Choose from: {", ".join(STRESSES)}.')
            if objection := STRESSES[name].objection(value):
                raise ValueError(f"{name}: {objection}")
            if value <= TRANSFORMS[name].floor:
                raise ValueError(f"{name} must be above {TRANSFORMS[name].floor:g}: life follows a power of it.")
        return {name: use[name] for name in STRESSES if name in use}

    @model_validator(mode="after")
    def _enough_resamples(self) -> Self:
        needed = round(2 * _MIN_TAIL_RESAMPLES / (1 - self.confidence))
        if self.resamples < needed:
            raise ValueError(f"A confidence of {self.confidence:g} needs at least {needed} resamples.")
        return self


class DegradationOptions(LifeOptions):
    """For every method in which a lamp fails when a reading reaches a threshold."""

    quantity: str | None = Field(
        None,
        min_length=1,
        title="Quantity",
        description="The reading that decides failure. If empty, lumen maintenance (from flux or maintenance "
        "columns), or else the table's only quantity.",
    )
    threshold: float | None = Field(
        None,
        ge=-LARGEST,
        le=LARGEST,
        title="Threshold",
        description="For lumen maintenance, a fraction of the initial flux (0.7 if empty); otherwise in the "
        "quantity's own unit (0.007 for delta_uv if empty).",
    )
    direction: Literal["falling", "rising"] | None = Field(
        None,
        title="Direction",
        description="Whether the reading falls or rises to the threshold. If empty, the initial readings decide.",
    )


class ForecastOptions(Options):
    """A mixin for every method that follows each lamp's path."""

    forecast_at: list[float] | None = Field(
        None,
        title="Forecast at (h)",
        description="Hours under test, one or several, at which to forecast each lamp's reading.",
    )

    @field_validator("forecast_at", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        if given is None:
            return None
        times = []
        for each in given if hasattr(given, "__iter__") and not isinstance(given, str) else [given]:
            if isinstance(each, str) and re.search(r"(?<!\d)\d{1,2},\d{3}(?!\d)|,0\d\d", each):
                raise ValueError(f'"{each}" could be one time or several. Write 10000, or 3000 6000 with a space.')
            times += re.findall(r"[^\s,;]+", each) if isinstance(each, str) else [each]
        return times

    @field_validator("forecast_at")
    @classmethod
    def _in_order(cls, times: list[float] | None) -> list[float] | None:
        if not times:
            return None
        if wrong := [time for time in times if not 0 < time <= MAX_FORECAST_H]:
            raise ValueError(f"{wrong[0]:g} is not a time under test above 0 and up to {MAX_FORECAST_H:,.0f} h.")
        if len(set(times)) > MAX_FORECASTS:
            raise ValueError(f"Give at most {MAX_FORECASTS} times.")
        return sorted(set(times))
