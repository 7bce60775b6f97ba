"""A test as planned: groups of lamps, the stages that each goes through, and when they are read."""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from analysis.engine.distributions import Floats
from analysis.methods.base import Options
from analysis.planning.values import COLDEST_C, HOTTEST_C

MAX_GROUPS = 8
MAX_STAGES = 8
MAX_LAMPS = 1000
MAX_READOUTS = 500
MAX_READINGS = 50_000


class PlannedStage(Options):
    ambient_c: float = Field(ge=COLDEST_C, le=HOTTEST_C, title="Chamber temperature (°C)")
    duration_h: float = Field(ge=1, le=100_000, title="Duration (h)")


class PlannedGroup(Options):
    lamps: int = Field(ge=1, le=MAX_LAMPS, title="Lamps")
    stages: tuple[PlannedStage, ...] = Field(min_length=1, max_length=MAX_STAGES, title="Stages, in order")

    @property
    def duration_h(self) -> float:
        return sum(stage.duration_h for stage in self.stages)

    @property
    def ends_h(self) -> Floats:
        return np.cumsum([stage.duration_h for stage in self.stages], dtype=float)

    @property
    def stepped(self) -> bool:
        return len({stage.ambient_c for stage in self.stages}) > 1

    def readouts_h(self, interval_h: float) -> Floats:
        """After the one at 0 h: at each multiple of the interval, and at the end of each stage."""
        ends = self.ends_h
        regular = interval_h * np.arange(1, math.floor(ends[-1] / interval_h) + 1)
        apart = np.abs(regular[:, None] - ends).min(axis=1) > 1e-6
        return np.sort(np.concatenate([regular[apart], ends]))


class Design(Options):
    """The groups start together, each in a chamber of its own."""

    groups: tuple[PlannedGroup, ...] = Field(min_length=1, max_length=MAX_GROUPS, title="Groups")
    readout_interval_h: float = Field(
        ge=1,
        le=100_000,
        title="Readout interval (h)",
        description="Lamps are also read at 0 h and at the end of each stage. Failures are found at readouts.",
    )

    @model_validator(mode="after")
    def _within_bounds(self) -> Self:
        if self.lamps > MAX_LAMPS:
            raise ValueError(f"The groups hold {self.lamps:,} lamps. Plan for at most {MAX_LAMPS:,}.")
        readouts = self.duration_h / self.readout_interval_h
        readings = sum(group.lamps * group.duration_h for group in self.groups) / self.readout_interval_h
        if readouts > MAX_READOUTS or readings > MAX_READINGS:
            raise ValueError(
                f"A readout every {self.readout_interval_h:g} h makes {readouts:,.0f} readouts and {readings:,.0f} "
                f"readings; a plan may have {MAX_READOUTS} and {MAX_READINGS:,}. Lengthen the interval."
            )
        return self

    @property
    def lamps(self) -> int:
        return sum(group.lamps for group in self.groups)

    @property
    def duration_h(self) -> float:
        return max(group.duration_h for group in self.groups)

    @property
    def stepped(self) -> bool:
        return any(group.stepped for group in self.groups)

    @property
    def group_names(self) -> list[str]:
        return [chr(ord("A") + index) for index in range(len(self.groups))]

    def cost(self) -> dict[str, float]:
        readouts = [1 + len(group.readouts_h(self.readout_interval_h)) for group in self.groups]
        return {
            "lamps": self.lamps,
            "chambers": len(self.groups),
            "duration_h": self.duration_h,
            "chamber_hours": sum(group.duration_h for group in self.groups),
            "lamp_hours": sum(group.lamps * group.duration_h for group in self.groups),
            "readouts": sum(readouts),
            "readings": sum(group.lamps * count for group, count in zip(self.groups, readouts, strict=True)),
        }
