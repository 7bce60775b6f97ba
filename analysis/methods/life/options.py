"""The options of the method `life`."""

from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from analysis.methods.options import FixedActivationEnergy, LifeOptions
from labtests.tables.columns import CONDITIONS, STRESSES, THERMAL_CYCLE

CYCLING = THERMAL_CYCLE
_POWER_LAWS = ("rh_pct", "current_ma", "voltage_v", "cycles_per_day")


class FailureOptions(LifeOptions):
    distribution: Literal["weibull", "lognormal", "log-logistic", "exponential", "best"] = Field(  # type: ignore[assignment]
        "weibull", title="Life distribution", description="How life varies between lamps; best takes the lowest AICc."
    )
    stress_model: (
        Literal["arrhenius", "eyring", "peck", "inverse-power", "coffin-manson", "norris-landzberg"] | None
    ) = Field(
        None,
        title="Life-stress model",
        description="If empty: Arrhenius on temperature, and a power law on each other stress of the use condition.",
    )
    shape: float | None = Field(
        None, ge=0.05, le=100, title="Fixed shape", description="A known Weibull or log-logistic shape, not estimated."
    )
    sigma: float | None = Field(
        None, ge=0.01, le=20, title="Fixed sigma", description="A known sigma of the lognormal, not estimated."
    )
    activation_energy_ev: FixedActivationEnergy = None
    mode: str | None = Field(
        None, min_length=1, title="Only this mode", description="Lamps that failed otherwise count as survivors."
    )
    without_mode: str | None = Field(
        None, min_length=1, title="Without this mode", description="The life if this failure mode were designed out."
    )
    subsystem: str | None = Field(
        None, min_length=1, title="Only this subsystem", description="Lamps that failed elsewhere count as survivors."
    )

    # The run form offers a field for each.
    USE_NAMES: ClassVar = (*STRESSES, *CYCLING)

    @property
    def fixed_sigma(self) -> float | None:
        return self.sigma if self.shape is None else 1 / self.shape

    @field_validator("use")
    @classmethod
    def _known_stresses(cls, use: dict[str, float]) -> dict[str, float]:
        """Replaces the shared check, since this method alone can accelerate on thermal cycling."""
        known = cls.USE_NAMES
        for name, value in use.items():
            if name not in known:
                raise ValueError(f'"{name}" is not a stress. Choose from: {", ".join(known)}.')
            if objection := CONDITIONS[name].objection(value):
                raise ValueError(f"{name}: {objection}")
            if name in _POWER_LAWS and value <= 0:
                raise ValueError(f"{name} must be above 0: life follows a power of it.")
        if use.get("cycle_min_c", -float("inf")) >= use.get("cycle_max_c", float("inf")):
            raise ValueError("cycle_max_c must be above cycle_min_c.")
        return {name: use[name] for name in known if name in use}

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.shape is not None and self.distribution not in ("weibull", "log-logistic"):
            raise ValueError(
                "A fixed shape needs the distribution weibull or log-logistic. The lognormal takes a fixed sigma."
            )
        if self.sigma is not None and self.distribution != "lognormal":
            raise ValueError("A fixed sigma needs the distribution lognormal. The Weibull takes a fixed shape.")
        if self.mode is not None and self.without_mode is not None:
            raise ValueError("Give mode or without_mode, not both: fitting one mode already leaves out the others.")
        return self
