"""The rules of each kind of table."""

import numpy as np
import pandas as pd

from labtests.tables.columns import FAILURE_COLUMNS, READING_KEYS, TEXT_COLUMNS
from labtests.tables.errors import Problem
from labtests.tables.headers import Kind
from labtests.tables.table import Table


def check(table: Table) -> None:
    """Give the table all key columns of its kind, and add each broken rule to its problems."""
    {Kind.READINGS: _check_readings, Kind.FAILURES: _check_failures, Kind.STAGES: _check_stages}[table.kind](table)
    if {"cycle_min_c", "cycle_max_c"} <= set(table.rows):
        inverted = table.rows["cycle_min_c"] > table.rows["cycle_max_c"]
        table.refuse_where(inverted, "cycle_min_c", "The cycle's coldest point is above its hottest. Swap them.")


def _check_readings(table: Table) -> None:
    rows = _with_columns(table, READING_KEYS)
    average = (rows["lamp"] == "") & (rows["group"] != "") & ("count" in table.headers)
    if "lamp" in table.headers:
        average &= rows["count"].notna()
    table.refuse_where(average & rows["count"].isna(), "count", "Say how many lamps this is the average of.")
    rows["lamp"] = rows["lamp"].mask(average, rows["group"])
    table.refuse_where(
        average & rows["group"].isin(rows.loc[~average, "group"]),
        "count",
        "This average would count the group's lamps twice. Remove the row.",
    )
    who = "lamp" if "lamp" in table.headers else "group"
    table.refuse_where(rows["lamp"] == "", who, f"The {who} is missing. Name it on every row.")
    table.refuse_where(rows["count"] == 0, "count", "An average is of one lamp or more. Correct the count.")
    table.refuse_where(
        (rows["count"] > 1) & (rows["lamp"] != rows["group"]) & (rows["lamp"] != ""),
        "count",
        "A row that names a lamp counts one. For a group's average, leave the lamp empty.",
    )
    rows["count"] = rows["count"].fillna(1)
    for column in ("group", "product", "count"):
        _one_a_lamp(table, column)
    timed = rows["hours"].notna()
    in_hours = timed.groupby(rows["lamp"]).transform("any")
    untimed = ~timed & (in_hours | rows["cycles"].isna())
    clock = "hours" if "hours" in table.headers else "cycles"
    table.refuse_where(untimed, clock, f"The {clock} are missing. Give them on every row.")
    rows["replicate"] = rows["replicate"].fillna(1)
    keys = rows[["lamp", "hours", "replicate"]].assign(cycles=rows["cycles"].mask(timed))
    for row, first in _repeats(keys[~untimed & (rows["lamp"] != "")]).items():
        advice = "Remove one, or tell them apart in a replicate column."
        cause = f"Row {table.place(first)[0]} already has lamp {rows.at[row, 'lamp']!s} at this time."
        table.refuse(row, who if table.locate else clock, f"{cause} {advice}")
    if not table.problems and rows[table.quantities].isna().all(axis=None):
        table.problems.append(Problem("The table has no measured value. Fill in the readings."))


def _check_failures(table: Table) -> None:
    rows = _with_columns(table, FAILURE_COLUMNS)
    table.refuse_where(
        rows["last_ok"].isna(), "last_ok", "Say when it was last seen working: 0 if it failed before the first check."
    )
    table.refuse_where(
        rows["failed_by"] < rows["last_ok"], "failed_by", "This is before the lamp was last seen working. Correct it."
    )
    named = rows["lamp"] != ""
    if "count" in table.headers:
        table.refuse_where(~named & rows["count"].isna(), "count", "Say how many lamps this row stands for.")
    rows["count"] = rows["count"].fillna(1)
    table.refuse_where(
        named & (rows["count"] != 1), "count", "A row that names a lamp counts one. Correct it, or clear the lamp."
    )
    for row, first in _repeats(rows.loc[named, ["lamp"]]).items():
        table.refuse(row, "lamp", f"Row {first} already has lamp {rows.at[row, 'lamp']!s}. Give each lamp one row.")
    table.rows = rows[rows["count"] > 0].copy()  # an inspection that found no failure stands for no lamp
    if table.rows.empty:
        table.problems.append(Problem("Every count is 0, so the table holds no lamp. Correct the counts."))


def _check_stages(table: Table) -> None:
    rows = table.rows
    table.refuse_where(rows["group"] == "", "group", "The group is missing. Name it on every row.")
    table.refuse_where(
        rows["duration_h"].isna() & rows.duplicated("group", keep="last"),
        "duration_h",
        "Another stage follows this one, so it needs a duration.",
    )


def _with_columns(table: Table, names: tuple[str, ...]) -> pd.DataFrame:
    for name in names:
        if name not in table.rows:
            table.rows[name] = pd.Series("", table.rows.index, object) if name in TEXT_COLUMNS else np.nan
    return table.rows


def _one_a_lamp(table: Table, column: str) -> None:
    """A lamp has one value of `column`, which any of its rows may give."""
    if column not in table.headers:
        return
    rows = table.rows
    given = rows[(rows[column] != "") & (rows["lamp"] != "")]
    first = given.groupby("lamp")[column].transform("first")
    for row in given.index[given[column] != first]:
        had = f"{first[row]:g}" if column == "count" else f'"{first[row]}"'
        cause = f"An earlier row gives {given.at[row, 'lamp']!s} the {column} {had}, and it can have only one."
        table.refuse(row, column, f"{cause} Correct it, or give different lamps different serials.")
    if column in TEXT_COLUMNS:
        rows[column] = rows["lamp"].map(given.groupby("lamp")[column].first()).astype(object).fillna("")


def _repeats(keys: pd.DataFrame) -> dict[int, int]:
    """For each row that repeats an earlier one, that earlier row."""
    keys = keys[keys.duplicated(keep=False)]
    numbers = keys.index.to_series()
    first = numbers.groupby([keys[name] for name in keys], dropna=False).transform("first")
    return {row: earlier for row, earlier in zip(numbers, first, strict=True) if row != earlier}
