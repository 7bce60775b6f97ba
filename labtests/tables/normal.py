"""The one order of rows and columns, so that the same data gives the same tables wherever it came from."""

import re
from collections.abc import Mapping

import pandas as pd

from labtests.tables.columns import CONDITIONS, FAILURE_COLUMNS, QUANTITIES, RESERVED, STAGE_KEYS
from labtests.tables.dataset import Dataset, typed
from labtests.tables.profiles import Profile


def normal_form(
    readings: pd.DataFrame | None, failures: pd.DataFrame | None, profiles: Mapping[str, Profile]
) -> Dataset:
    """`readings` and `failures` have all key columns of their kind, and a group on every row."""
    empty = Dataset()
    return Dataset(
        empty.readings if readings is None or readings.empty else _readings(readings),
        empty.failures if failures is None or failures.empty else _failures(failures),
        _stages(profiles) if profiles else empty.stages,
    )


def natural(name: str) -> tuple[list[str | int], str]:
    """A key that sorts L2 before L10."""
    return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"([0-9]+)", name))], name


def _readings(rows: pd.DataFrame) -> pd.DataFrame:
    measured = {name for name in rows.columns if name not in RESERVED and rows[name].notna().any()}
    quantities = [name for name in QUANTITIES if name in measured] + sorted(measured - QUANTITIES.keys())
    rows = rows.dropna(subset=quantities, how="all")
    used = {"cycles": rows["cycles"].notna(), "product": rows["product"] != "", "count": rows["count"] > 1}
    columns = ["lamp", "group", "hours", "replicate", *quantities, *(name for name in used if used[name].any())]
    return typed(_sorted(rows, ["group", "lamp", "hours", "cycles", "replicate"])[columns])


def _failures(rows: pd.DataFrame) -> pd.DataFrame:
    order = ["group", "lamp", "last_ok", "failed_by", "mode", "subsystem", "product", "count"]
    return typed(_sorted(rows, order)[list(FAILURE_COLUMNS)])


def _stages(profiles: Mapping[str, Profile]) -> pd.DataFrame:
    rows = pd.DataFrame(
        {"group": name, "duration_h": step.duration_h, **step.conditions}
        for name in sorted(profiles, key=natural)
        for step in profiles[name].written_out()
    )
    return typed(rows[[*STAGE_KEYS, *(name for name in CONDITIONS if name in rows)]])


def _sorted(rows: pd.DataFrame, order: list[str]) -> pd.DataFrame:
    def key(column: pd.Series) -> pd.Series:
        if column.name not in ("group", "lamp"):
            return column
        return column.map({name: rank for rank, name in enumerate(sorted(column.unique(), key=natural))})

    return rows.sort_values(order, key=key)
