"""A study's records as flat tables, and those as CSV. Both read back to the same data."""

import csv
import io
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from labtests.tables.columns import CONDITIONS, GROUP_KIND, JOINED, LOOPS
from labtests.tables.headers import Kind
from labtests.tables.normal import natural, normal_form
from labtests.tables.profiles import SLACK_H, Profile
from labtests.tables.reference import ACCELERATED, REFERENCE
from labtests.tables.values import guarded

_ROWS_A_CHUNK = 2000
_OF_A_LAMP = ["lamp", "group", "product", "count", JOINED.name]


def flat_tables(
    readings: pd.DataFrame, failures: pd.DataFrame, profiles: Mapping[str, Profile], references: Collection[str]
) -> dict[Kind, pd.DataFrame]:
    """Each table says all that it can about its groups, so that it is also read rightly without the others.

    Rows have a `lamp` and a `joined_at_h`. `references` names the groups that stay out of the fit.
    """
    joined = {lamp: h for rows in (readings, failures) for lamp, h in zip(rows["lamp"], rows[JOINED.name], strict=True)}
    ordered = normal_form(readings, failures, {})

    def with_joining(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(**{JOINED.name: rows["lamp"].map(joined)}) if any(joined.values()) else rows

    tables = {
        Kind.READINGS: _readings(with_joining(ordered.readings), ordered.quantities, profiles),
        Kind.FAILURES: _failures(with_joining(ordered.failures), profiles),
        Kind.STAGES: _stages(profiles),
    }
    if references:
        for rows in tables.values():
            kinds = np.where(rows["group"].isin(references), REFERENCE, ACCELERATED)
            rows.insert(list(rows.columns).index("group") + 1, GROUP_KIND, kinds)
    return tables


def csv_chunks(table: pd.DataFrame, *, header: bool = True) -> Iterator[str]:
    if header:
        yield csv_lines([[guarded(name) for name in table.columns]])
    for start in range(0, len(table), _ROWS_A_CHUNK):
        chunk = table.iloc[start : start + _ROWS_A_CHUNK]
        yield csv_lines(list(zip(*(map(_cell, column.tolist()) for _, column in chunk.items()), strict=True)))


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return guarded(value)
    if value != value:
        return ""
    return repr(value).removesuffix(".0")


def _conditions(rows: list[dict[str, float]]) -> pd.DataFrame:
    stated = [name for name in CONDITIONS if any(name in row for row in rows)]
    return pd.DataFrame(rows, index=range(len(rows)), columns=stated, dtype=float)


def _stages(profiles: Mapping[str, Profile]) -> pd.DataFrame:
    names = sorted(profiles, key=natural)
    steps = [(name, step) for name in names for step in profiles[name].steps or profiles[name].written_out()]
    rows = pd.DataFrame(
        [(name, profiles[name].loops, step.duration_h) for name, step in steps],
        columns=["group", LOOPS.name, "duration_h"],
    ).astype({LOOPS.name: float, "duration_h": float})
    if (rows[LOOPS.name] == 1).all():
        del rows[LOOPS.name]
    return rows.join(_conditions([step.conditions for _, step in steps]))


def _failures(rows: pd.DataFrame, profiles: Mapping[str, Profile]) -> pd.DataFrame:
    """A row can state only a constant stress. The stages table has the others."""
    constant = {
        name: profile.steps[0].conditions
        for name, profile in profiles.items()
        if profile.steps and all(step.conditions == profile.steps[0].conditions for step in profile.steps)
    }
    return rows.join(_conditions([constant.get(name, {}) for name in rows["group"]]))


def _readings(rows: pd.DataFrame, quantities: list[str], profiles: Mapping[str, Profile]) -> pd.DataFrame:
    if rows.empty:
        return rows
    rows = pd.concat([_with_stress(own, profiles[str(name)]) for name, own in rows.groupby("group", sort=False)])
    unused = {"hours": rows["hours"].isna().all(), "replicate": (rows["replicate"] == 1).all()}
    keys = [*_OF_A_LAMP, "hours", "cycles", "replicate", *CONDITIONS]
    return rows[[*(name for name in keys if name in rows and not unused.get(name)), *quantities]]


def _with_stress(rows: pd.DataFrame, profile: Profile) -> pd.DataFrame:
    steps = profile.written_out()
    whole = Profile(steps)
    rows = _with_stage_ends(rows.reset_index(drop=True), np.array(whole.ends_h[:-1]))
    # A late lamp's row at its own 0 h tells the stress that follows, not the one that it missed.
    at_h = _joined_h(rows) + rows["hours"].clip(lower=2 * SLACK_H)
    stress = _conditions([step.conditions for step in steps]).iloc[whole.index_at(at_h.to_numpy())].set_axis(rows.index)
    if len(steps) > 1:  # without hours, a reading's stage is not known
        stress.loc[rows["hours"].isna()] = np.nan
    return rows.join(stress)


def _joined_h(rows: pd.DataFrame) -> pd.Series:
    return rows[JOINED.name] if JOINED.name in rows else pd.Series(0.0, rows.index)


def _with_stage_ends(rows: pd.DataFrame, ends_h: np.ndarray) -> pd.DataFrame:
    """A flat table dates a change of stress by a row. One of the first lamps gets an empty one where it has none."""
    timed = rows.dropna(subset="hours")
    if timed.empty:
        return rows
    joined = _joined_h(timed)
    first = rows.loc[[timed.loc[joined == joined.min(), "hours"].idxmax()]]
    own = timed.loc[timed["lamp"] == first["lamp"].iloc[0], "hours"].to_numpy()
    latest = round((joined + timed["hours"]).max() - joined.min(), 9)
    ends = np.round(ends_h - joined.min(), 9)
    ends = ends[(ends > SLACK_H) & (ends < latest - SLACK_H)]
    unread = [end for end in [*ends, latest] if len(ends) and not (abs(own - end) <= SLACK_H).any()]
    if not unread:
        return rows
    empty = first[[name for name in _OF_A_LAMP if name in rows]].iloc[[0] * len(unread)]
    rank = {lamp: place for place, lamp in enumerate(rows["lamp"].unique())}
    rows = pd.concat([rows, empty.assign(hours=unread, replicate=1.0)]).sort_values("hours", kind="stable")
    return rows.sort_values("lamp", key=lambda lamps: lamps.map(rank), kind="stable", ignore_index=True)
