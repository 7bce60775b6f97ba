"""Products side by side: each life with its interval, and the claim."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Compared:
    name: str
    life: Mapping[str, float | None]
    claim_hours: float | None
