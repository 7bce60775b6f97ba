"""The options of `claim-check`."""

from typing import ClassVar, Literal

from pydantic import Field

from analysis.methods import standard_rules as rules
from analysis.methods.base import Options


class ClaimOptions(Options):
    claim_hours: float | None = Field(
        None,
        ge=1000,
        le=1e6,
        title="Claimed life (h)",
        description="The L70 life to check. In a study, the product's claim if empty.",
    )
    standard: Literal["eu", "energy-star"] | None = Field(
        None,
        title="Standard",
        description="If empty, EU where the stages or cycles show 150 min on and 30 min off, and else ENERGY STAR.",
    )
    hours_are: Literal["elapsed", "lit"] | None = Field(
        None,
        title="The hours are",
        description="Elapsed hours count the time switched off. If empty, the cycles decide, or else the stages.",
    )
    any_conditions: bool = Field(
        False,
        title="Compare at any conditions",
        description="Also take groups that did not run at the standard's conditions. The result then says so.",
    )
    min_maintenance: float | None = Field(
        None,
        gt=0,
        le=1,
        title="Lowest mean maintenance",
        description="A fraction, such as 0.918, in place of the limit that follows from the claim.",
    )
    survivors_of_ten: int | None = Field(
        None, ge=1, le=10, title="Survivors of ten", description="How many of ten lamps must survive. If empty, 9."
    )
    max_colour_shift: float | None = Field(
        None, gt=0, lt=0.2, title="Largest Δu′v′", description="For ENERGY STAR. If empty, 0.007 (an unchecked rule)."
    )
    tolerance_h: float = Field(
        rules.CLAIM_TOLERANCE.value,
        ge=0,
        le=250,
        title="Tolerance (h)",
        description="How far from the hour of the check a reading may be (an unchecked rule).",
    )
    prior_failed_pct: float = Field(
        5,
        ge=0.1,
        le=50,
        title="Deaths expected beforehand (%)",
        description="For the chance of survival: the share of such lamps that dies in a whole test. It weighs as much "
        "as half a death.",
    )
    seed: int = Field(
        1, ge=0, le=2**32 - 1, title="Seed", description="The same data, options and seed give the same result."
    )

    # The run form folds these away.
    RARE: ClassVar = frozenset(
        {"min_maintenance", "survivors_of_ten", "max_colour_shift", "tolerance_h", "prior_failed_pct"}
    )
