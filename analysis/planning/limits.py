"""What the lab can spare for a test, and what it wants of it."""

from pydantic import Field

from analysis.methods.base import Options
from analysis.planning.design import MAX_LAMPS, MAX_READINGS
from analysis.planning.values import COLDEST_C, HOTTEST_C

MAX_DEADLINE_H = 100_000


class ChamberSlot(Options):
    """An empty range or capacity sets no limit."""

    id: int | None = None
    name: str = Field(max_length=200, title="Name")
    min_c: float | None = Field(None, title="Lowest temperature (°C)")
    max_c: float | None = Field(None, title="Highest temperature (°C)")
    capacity: int | None = Field(None, ge=0, title="Capacity (lamps)")
    free_from_h: float = Field(0, ge=0, title="Free from (h)", description="Hours from now.")

    def takes(self, ambient_c: float, lamps: int) -> bool:
        return (
            (self.min_c is None or self.min_c <= ambient_c)
            and (self.max_c is None or ambient_c <= self.max_c)
            and (self.capacity is None or lamps <= self.capacity)
        )


class Limits(Options):
    max_temperature_c: float = Field(
        ge=COLDEST_C,
        le=HOTTEST_C,
        title="Highest safe temperature (°C)",
        description="Of the same kind as the use temperature. Above it, lamps fail in ways that they do not in use.",
    )
    deadline_h: float = Field(
        ge=1, le=MAX_DEADLINE_H, title="Deadline (h)", description="Hours from now, any wait for a chamber included."
    )
    lamps: int = Field(ge=1, le=MAX_LAMPS, title="Lamps at hand")
    min_readout_interval_h: float = Field(
        72, ge=1, le=10_000, title="Shortest readout interval (h)", description="Plans read at multiples of it."
    )
    max_readings: int | None = Field(
        None, ge=1, le=MAX_READINGS, title="Most readings", description="Lamps times readouts, that at 0 h included."
    )
    wanted_precision: float | None = Field(
        None,
        gt=1,
        le=100,
        title="Wanted precision (factor)",
        description="1.3 asks for an interval from the estimate ÷ 1.3 to the estimate × 1.3.",
    )
    wanted_chance: float | None = Field(
        None, gt=0, le=0.999, title="Wanted chance of showing the claim", description="As a fraction. It needs a claim."
    )
    chambers: tuple[ChamberSlot, ...] = Field(
        (), max_length=200, title="Chambers", description="If empty, three that take anything."
    )
