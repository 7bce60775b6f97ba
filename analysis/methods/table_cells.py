"""A table of text, and the cells that all of a result's tables share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from analysis.methods.display import lifetime, percent, significant

Stored = Mapping[str, Any]
MISSING = "–"


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    columns: list[str]
    rows: list[list[str]]
    note: str = ""


def time_cell(result: Stored, value: float | None) -> str:
    return MISSING if value is None else lifetime(value, result.get("time_unit", "hours"))


def number_cell(value: float | None, unit: str = "") -> str:
    return MISSING if value is None else significant(value) + unit


def block_of(result: Stored, key: str) -> Any:
    return result.get("details", {}).get(key) or {}


def interval_columns(result: Stored) -> list[str]:
    return ["Estimate", *(f"{side} ({percent(result['confidence'])})" for side in ("Lower", "Upper"))]


def bounds_of(estimate: Stored) -> list[float | None]:
    return [estimate["estimate"], estimate["lower"], estimate["upper"]]
