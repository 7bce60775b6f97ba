"""The options of `tm21` and `tm28`."""

from typing import Any, ClassVar, Literal

from pydantic import Field, field_validator

from analysis.methods.criterion import DEFAULT_MAINTENANCE
from analysis.methods.options import ForecastOptions
from labtests.tables.columns import STRESSES


class ProjectionOptions(ForecastOptions):
    threshold: float | None = Field(
        None,
        title="Threshold",
        description="The p of Lp, as a fraction of the initial flux: 0.9 for L90. If empty, the study's, or else 0.7.",
    )
    forecast_at: list[float] | None = Field(
        None, title="Maintenance at (h)", description="Hours, one or several, at which to project the maintenance."
    )
    observed_crossings: bool = Field(
        True,
        title="Use observed crossings",
        description="An average that reaches the threshold during the test overrides the fit (an unchecked rule).",
    )
    average_of: Literal["survivors", "all"] = Field(
        "survivors",
        title="Units in the average",
        description="Survivors: those working at the last readout (an unchecked rule). All: each while it worked.",
    )
    window: Literal["tolerant", "pnnl"] = Field(
        "tolerant",
        title="Start of the fit",
        description="Tolerant allows each readout 48 h. PNNL's calculator always goes back to the last readout at or "
        "before the exact start.",
    )
    alpha_floor: float | None = Field(
        None,
        ge=0,
        le=1e-4,
        title="Floor on α (per h)",
        description="If empty, 2e-6, or none in the 2011 edition. 0 means none.",
    )

    # The run form folds these away.
    RARE: ClassVar = frozenset(
        {"observed_crossings", "average_of", "window", "alpha_floor", "b_interpolation", "require_in_situ"}
    )

    @property
    def p(self) -> float:
        """The p of Lp, as a fraction."""
        return self.threshold or DEFAULT_MAINTENANCE

    @field_validator("threshold")
    @classmethod
    def _a_fraction(cls, threshold: float | None) -> float | None:
        if threshold is not None and not 0 < threshold < 1:
            example = f"{threshold / 100:g} for L{threshold:g}" if 1 < threshold < 100 else "0.7 for L70"
            raise ValueError(f"{threshold:g} is not a fraction of the initial flux between 0 and 1. Write {example}.")
        return threshold


class Tm21Options(ProjectionOptions):
    use: dict[str, float] = Field(
        default_factory=dict,
        title="In-situ condition",
        description="The LED's case_c and current_ma in the luminaire. If empty, only the tested conditions are given.",
    )
    edition: Literal["2021", "2011"] = Field(
        "2021", title="Edition", description="The rules in which the 2011 edition differs are unchecked."
    )
    package_power_w: float | None = Field(
        None,
        gt=0,
        le=1e4,
        title="Package power (W)",
        description="Rated maximum current times forward voltage. Up to 0.6 W, currents to interpolate between may be "
        "only a factor 1.5 apart.",
    )
    require_in_situ: bool = Field(
        True,
        title="Refuse without an in-situ result",
        description="If off, an in-situ condition that the rules do not reach gives a warning beside the tested ones.",
    )
    b_interpolation: Literal["linear", "geometric"] | None = Field(
        None, title="B between temperatures", description="If empty, linear, or geometric in the 2011 edition."
    )

    USE_NAMES: ClassVar = ("case_c", "current_ma")

    @field_validator("edition", mode="before")
    @classmethod
    def _year_as_text(cls, given: Any) -> Any:
        return str(given) if isinstance(given, int) else given

    @field_validator("use")
    @classmethod
    def _in_situ_stresses(cls, use: dict[str, float]) -> dict[str, float]:
        for name, value in use.items():
            # Some tables record only the oven's temperature.
            if name not in cls.USE_NAMES and (name != "ambient_c" or "case_c" in use):
                raise ValueError(f'TM-21 interpolates in case_c and current_ma, not in "{name}". Leave that out.')
            if objection := STRESSES[name].objection(value):
                raise ValueError(f"{name}: {objection}")
        return {name: use[name] for name in STRESSES if name in use}


class Tm28Options(ProjectionOptions):
    cap_factor: float | None = Field(
        None,
        ge=1,
        le=6,
        title="Cap (times the duration)",
        description="If empty, 3 to 6 by the number of surviving lamps (an unchecked rule).",
    )
    min_duration_h: float | None = Field(
        None, ge=2000, le=1e5, title="Shortest test (h)", description="If empty, 6,000 h (an unchecked rule)."
    )
