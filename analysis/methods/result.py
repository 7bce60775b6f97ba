"""What every method returns."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

# The share of lamps failed at each reported life.
B_LIVES = {"B1": 0.01, "B10": 0.10, "B50": 0.50, "B63.2": 1 - math.exp(-1)}


@dataclass(frozen=True)
class Estimate:
    """A value with its two-sided interval. A bound that does not exist is None."""

    estimate: float | None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Caution:
    """A warning on a result: `code` is stable for programs, `message` is for people."""

    code: str
    message: str


@dataclass(frozen=True)
class Forecast:
    """The reading expected of one lamp at the time `at`."""

    lamp: str
    at: float
    estimate: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Result:
    """`parameters` and `life` hold at the condition `use`. `summary` is the answer in a sentence."""

    method: str
    summary: str
    confidence: float
    interval_method: str
    parameters: dict[str, Estimate]
    life: dict[str, Estimate]
    use: dict[str, float] = field(default_factory=dict)
    time_unit: str = "hours"
    log_likelihood: float | None = None
    forecast: list[Forecast] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, with None for whatever is not finite."""
        return _plain(asdict(self))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
