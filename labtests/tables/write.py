"""A `Dataset` to canonical CSV, which reads back to the same data."""

import csv
import io
from collections.abc import Iterator

import numpy as np
import pandas as pd

from labtests.tables.columns import CONDITIONS, TEXT_COLUMNS
from labtests.tables.dataset import Dataset
from labtests.tables.headers import Kind
from labtests.tables.profiles import SLACK_H, Profile, Step
from labtests.tables.values import guarded

_ROWS_A_CHUNK = 2000


def csv_chunks(dataset: Dataset, kind: Kind) -> Iterator[str]:
    frame = {Kind.READINGS: _readings, Kind.FAILURES: _failures, Kind.STAGES: _stages}[kind](dataset)
    yield _lines([[guarded(name) for name in frame.columns]])
    for start in range(0, len(frame), _ROWS_A_CHUNK):
        chunk = frame.iloc[start : start + _ROWS_A_CHUNK]
        columns = [map(guarded if name in TEXT_COLUMNS else _number, chunk[name].tolist()) for name in chunk.columns]
        yield _lines(list(zip(*columns, strict=True)))


def _lines(rows: list) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _number(value: float) -> str:
    return "" if value != value else repr(value).removesuffix(".0")


def _stages(dataset: Dataset) -> pd.DataFrame:
    return dataset.stages


def _failures(dataset: Dataset) -> pd.DataFrame:
    """A row can state only a constant stress. The stages table has the others."""
    constant = dataset.stages.drop(columns="duration_h").drop_duplicates().drop_duplicates("group", keep=False)
    return dataset.failures.merge(constant.set_index("group").dropna(axis=1, how="all"), on="group", how="left")


def _readings(dataset: Dataset) -> pd.DataFrame:
    conditions = [name for name in CONDITIONS if name in dataset.stages]
    stages = dict(list(dataset.stages.groupby("group")))
    groups = [_with_stress(rows, stages[name]) for name, rows in dataset.readings.groupby("group", sort=False)]
    if not groups:
        return dataset.readings
    rows = pd.concat(groups)
    unused = {"hours": rows["hours"].isna().all(), "replicate": (rows["replicate"] == 1).all()}
    keys = ["lamp", "group", "product", "count", "hours", "cycles", "replicate"]
    return rows[[*(name for name in keys if name in rows and not unused.get(name)), *conditions, *dataset.quantities]]


def _with_stress(rows: pd.DataFrame, stages: pd.DataFrame) -> pd.DataFrame:
    profile = Profile([Step(None if np.isnan(hours) else hours, {}) for hours in stages["duration_h"]])
    rows = _with_stage_ends(rows.reset_index(drop=True), np.round(profile.ends_h[:-1], 9))
    stress = stages.drop(columns=["group", "duration_h"]).iloc[profile.index_at(rows["hours"].to_numpy())]
    stress = stress.set_axis(rows.index)
    if len(stages) > 1:  # without hours, a reading's stage is not known
        stress.loc[rows["hours"].isna()] = np.nan
    return rows.join(stress)


def _with_stage_ends(rows: pd.DataFrame, ends_h: np.ndarray) -> pd.DataFrame:
    """A flat table dates a change of stress by a row. The longest-run lamp gets an empty one where it has none."""
    if rows["hours"].isna().all():
        return rows
    last = rows.loc[[rows["hours"].idxmax()]]
    own = rows.loc[rows["lamp"] == last["lamp"].iloc[0], "hours"]
    unread = [end for end in ends_h if end < own.max() and not ((own - end).abs() <= SLACK_H).any()]
    if not unread:
        return rows
    keys = [name for name in ("lamp", "group", "product", "count") if name in rows]
    empty = last[keys].iloc[[0] * len(unread)].assign(hours=unread, replicate=1.0)
    rank = {lamp: place for place, lamp in enumerate(rows["lamp"].unique())}
    rows = pd.concat([rows, empty]).sort_values("hours", kind="stable")
    return rows.sort_values("lamp", key=lambda lamps: lamps.map(rank), kind="stable", ignore_index=True)
