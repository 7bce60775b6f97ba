"""Lamps that joined their group's profile late, as groups with the stages that they really met."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from labtests.tables.columns import JOINED
from labtests.tables.profiles import Profile

Rows = pd.DataFrame | None


def late_group(group: str, joined_at_h: float) -> str:
    return f"{group[:70]} (joined at {joined_at_h:.12g} h)"


def in_own_hours(
    readings: Rows, failures: Rows, profiles: Mapping[str, Profile]
) -> tuple[Rows, Rows, dict[str, Profile]]:
    """The tables with every group's profile starting at its lamps' hour 0. Rows have a `joined_at_h`."""
    tables = [rows for rows in (readings, failures) if rows is not None and len(rows)]
    if not any(rows[JOINED.name].any() for rows in tables):
        return readings, failures, dict(profiles)
    seen = pd.concat([_latest(rows) for rows in tables]).groupby(["group", JOINED.name], as_index=False).max()
    met = {name: replace(profile, seen_until_h=0.0) for name, profile in profiles.items()}
    names = {}
    for group, joined_h, own_h in seen.itertuples(index=False, name=None):
        name, profile = group, profiles[group]
        if profile.is_alike_from(joined_h, own_h):
            met[name].seen_until_h = max(met[name].seen_until_h, own_h)
        else:
            name = late_group(group, joined_h)
            while name in met:
                name += "′"
            met[name] = profile.from_hour(joined_h, own_h)
        names[group, joined_h] = name

    def regrouped(rows: Rows) -> Rows:
        if rows is None or rows.empty:
            return rows
        return rows.assign(group=[names[key] for key in zip(rows["group"], rows[JOINED.name], strict=True)])

    return regrouped(readings), regrouped(failures), met


def _latest(rows: pd.DataFrame) -> pd.DataFrame:
    times = rows[[name for name in ("hours", "last_ok", "failed_by") if name in rows]]
    return rows[["group", JOINED.name]].assign(own_h=times.max(axis=1).fillna(0))
