"""The stress history that a table's rows give each lamp, and which lamps share one."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from labtests.tables.errors import Problem, TableError
from labtests.tables.headers import Kind
from labtests.tables.profiles import SLACK_H, Conditions
from labtests.tables.table import Table

MAX_LEVELS = 1000


class Point(NamedTuple):
    """The interval that ends at `hours` ran at the conditions numbered `level`."""

    hours: float
    level: int


@dataclass
class History:
    """The points, in order of time, that all of `units` have."""

    points: tuple[Point, ...]
    units: list[int] = field(default_factory=list)

    @cached_property
    def runs(self) -> list[Point]:
        """The last point of each stretch at one level."""
        return [a for a, b in pairwise(self.points) if a.level != b.level] + [self.points[-1]]

    def starts_like(self, longer: "History") -> bool:
        """Whether this is the history `longer`, or the start of it."""
        last = len(self.runs) - 1
        if last >= len(longer.runs) or self.runs[:last] != longer.runs[:last]:
            return False
        mine, theirs = self.runs[last], longer.runs[last]
        return mine.level == theirs.level and (last == len(longer.runs) - 1 or mine.hours <= theirs.hours)

    def has_gaps_in(self, fuller: "History") -> bool:
        return self.points[0].level == fuller.points[0].level and set(self.points) <= set(fuller.points)


class Histories:
    """A unit is a lamp, or a row of a failures table.

    `frame` has each row's `unit`, `hours` and `level`. `stated` has the rows that tell a stress, by unit and time.
    """

    def __init__(self, table: Table) -> None:
        rows = table.rows
        readings = table.kind == Kind.READINGS
        level, self.levels = _levels(rows[table.conditions])
        if len(self.levels) > MAX_LEVELS:
            cause = f"The table has over {MAX_LEVELS:,} different stresses. Give set points, not logged values."
            raise TableError([Problem(cause)])
        self.frame = frame = pd.DataFrame(
            {
                "unit": pd.factorize(rows["lamp"])[0] if readings else np.arange(len(rows)),
                "hours": rows["hours"].fillna(0) if readings else rows["failed_by"].fillna(rows["last_ok"]),
                "level": level,
            },
            index=rows.index,
        )
        # No interval ends at the start, so the stress on that row counts only where the lamp has no later one.
        started = (frame["hours"] > 0) | (rows["hours"].isna() & (rows["cycles"] > 0) if readings else False)
        told = np.array([bool(conditions) for conditions in self.levels])[level]
        counted = started | ~(started & told).groupby(frame["unit"]).transform("any")
        ordered = frame[counted].sort_values(["unit", "hours"], kind="stable")
        self._check_changes(table, ordered)
        self.stated = ordered[pd.Series(told, rows.index)[ordered.index]]

    def count_from(self, joined_at_h: pd.Series) -> None:
        """Turn each row's hours from its lamp's own into its profile's."""
        if joined_at_h.any():
            # A late lamp's row at its own 0 h tells the stress that follows, not the one that it missed.
            later = joined_at_h + self.frame["hours"].clip(lower=2 * SLACK_H)
            self.frame["hours"] = later.where(joined_at_h > 0, self.frame["hours"])
            self.stated = self.frame.loc[self.stated.index]

    def shared(self) -> list[History]:
        """The distinct histories, each as its fullest unit has it, with all the units that followed it."""
        points: dict[int, list[Point]] = defaultdict(list)
        for unit, hours, level in zip(*(self.stated[name].tolist() for name in self.stated), strict=True):
            points[unit].append(Point(hours, level))
        alike: dict[tuple[Point, ...], list[int]] = defaultdict(list)
        for unit, own in points.items():
            alike[tuple(own)].append(unit)
        candidates = [History(own, units) for own, units in alike.items()]
        candidates.sort(key=lambda one: (len(one.runs), one.runs, len(one.points), one.points), reverse=True)
        leaders: dict[int, list[History]] = defaultdict(list)
        for history in candidates:
            others = leaders[history.points[0].level]
            if leader := _leader(history, others):
                leader.units += history.units
            else:
                others.append(history)
        return sorted((one for others in leaders.values() for one in others), key=lambda one: one.runs)

    def _check_changes(self, table: Table, ordered: pd.DataFrame) -> None:
        unit, hours, level = (ordered[name].to_numpy() for name in ("unit", "hours", "level"))
        for at in np.flatnonzero((unit[1:] == unit[:-1]) & (level[1:] != level[:-1])).tolist():
            before, after = self.levels[level[at]], self.levels[level[at + 1]]
            earlier, row = ordered.index[at], ordered.index[at + 1]
            column = _first_difference(before, after)
            if before.items() <= after.items() or after.items() <= before.items():
                blank, other = (row, earlier) if column in before else (earlier, row)
                cause = f"This is empty, but row {table.place(other, column)[0]} gives it for the same lamp."
                table.refuse(blank, column, f"{cause} Fill it in.")
            elif math.isclose(hours[at], hours[at + 1], rel_tol=0, abs_tol=0.001):
                timeless = table.rows["hours"].isna()[row]
                advice = "Add hours, which a change of stress needs." if timeless else "Correct one of them."
                cause = f"Row {table.place(earlier, column)[0]} gives this lamp another stress."
                table.refuse(row, column, f"{cause} {advice}")


def _first_difference(one: Conditions, other: Conditions) -> str:
    return next(name for name in one | other if one.get(name) != other.get(name))


def _levels(conditions: pd.DataFrame) -> tuple[np.ndarray, list[Conditions]]:
    if conditions.columns.empty:
        return np.zeros(len(conditions), int), [{}]
    level = conditions.groupby(list(conditions.columns), dropna=False).ngroup().to_numpy()
    distinct = conditions.iloc[np.unique(level, return_index=True)[1]].to_dict("records")
    return level, [{str(name): value for name, value in row.items() if not math.isnan(value)} for row in distinct]


def _leader(history: History, leaders: list[History]) -> History | None:
    """The history that `history` is a part of. Missing a readout is the exception: many that do are a group."""
    if exact := [leader for leader in leaders if history.starts_like(leader)]:
        return min(exact, key=lambda leader: len(leader.runs))
    few = [leader for leader in leaders if len(history.units) < max(len(leader.units), 2)]
    return next((leader for leader in few if history.has_gaps_in(leader)), None)
