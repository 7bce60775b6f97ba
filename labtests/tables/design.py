"""Placing a table's rows in groups, and the stresses that they state in those groups' profiles.

A file on its own starts from an empty design, and an import from its study's, so both follow the same rules.
"""

import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np
import pandas as pd

from labtests.tables.columns import JOINED, LOOPS
from labtests.tables.headers import Kind
from labtests.tables.histories import Histories, History
from labtests.tables.joining import late_group
from labtests.tables.profiles import SLACK_H, Conditions, Profile, Step, describe, disagreement, with_unit
from labtests.tables.reference import take_kinds
from labtests.tables.table import Table


@dataclass
class Design:
    profiles: dict[str, Profile] = field(default_factory=dict)
    group_of: dict[str, str] = field(default_factory=dict)  # by serial
    joined_at_h: dict[str, float] = field(default_factory=dict)  # by serial
    kinds: dict[str, str] = field(default_factory=dict)  # by group, where it is known

    def take(self, table: Table) -> None:
        """Give each row of `table` its group, and grow to hold what it says; or raise a `TableError`."""
        if table.kind == Kind.STAGES:
            for name, rows in table.rows.groupby("group", sort=False):
                _take_stages(table, rows, self.profiles.setdefault(str(name), Profile()))
        else:
            histories = Histories(table)
            self._join(table)
            table.raise_problems()
            histories.count_from(table.rows[JOINED.name])
            self._place(table, histories)
            self._take_stresses(table, histories)
        take_kinds(table, self.kinds)
        table.raise_problems()

    def _join(self, table: Table) -> None:
        """Give each row the profile hour at which its lamp joined: as on record, as any of its rows says, or 0."""
        rows = table.rows
        named = rows["lamp"] != ""
        given = rows[JOINED.name] if JOINED.name in rows else pd.Series(np.nan, rows.index)
        first = given.groupby(rows["lamp"]).transform("first").where(named, given)
        joined = rows["lamp"].map(self.joined_at_h).astype(float).fillna(first).fillna(0.0)
        for row in rows[(given - joined).abs() > SLACK_H].drop_duplicates("lamp").index:
            cause = f"Lamp {rows.at[row, 'lamp']!s} already counts as having joined at {joined[row]:.12g} h."
            table.refuse(row, JOINED.name, f"{cause} Give one hour on all its rows, or correct the lamp.")
        rows[JOINED.name] = joined
        firsts = rows[named].drop_duplicates("lamp")
        self.joined_at_h |= dict(zip(firsts["lamp"], firsts[JOINED.name], strict=True))

    def _place(self, table: Table, histories: Histories) -> None:
        rows, unit = table.rows, histories.frame["unit"]
        on_record = rows["lamp"].map(self.group_of).astype(object).fillna("")
        moved = (rows["group"] != "") & (on_record != "") & (rows["group"] != on_record)
        for row in rows[moved].drop_duplicates("lamp").index:
            if rows.at[row, "group"] == late_group(on_record[row], rows[JOINED.name][row]):  # as it was exported
                continue
            cause = f'Lamp {rows.at[row, "lamp"]!s} is in group "{on_record[row]}". Correct the group or the serial.'
            table.refuse(row, "group", cause)
        groups = on_record.where(on_record != "", rows["group"]).groupby(unit).first().to_dict()
        if rows["group"].any():
            advice = "The group is missing. Name it for every lamp."
        elif not histories.stated.empty:
            advice = "The stress is missing or fits no single group. Give it in full, or add a group column."
            if "" in groups.values():
                self._place_by_history(histories, groups)
        else:
            advice = f"It could be in any of {len(self.profiles)} groups. Check the serial, or add a group column."
            if len(self.profiles) <= 1:
                only = next(iter(self.profiles), describe([]))
                groups = {key: name or only for key, name in groups.items()}
        rows["group"] = unit.map(groups).astype(object)
        for row in unit[rows["group"] == ""].drop_duplicates().index:
            lamp = f"Lamp {rows.at[row, 'lamp']!s}" if rows.at[row, "lamp"] else "This row"
            column = "group" if "group" in table.headers else "lamp"
            table.refuse(row, column, f"{lamp} cannot be placed in a group. {advice}")
        placed = rows[(rows["lamp"] != "") & (rows["group"] != "")].drop_duplicates("lamp")
        self.group_of |= dict(zip(placed["lamp"], placed["group"], strict=True))

    def _place_by_history(self, histories: Histories, groups: dict) -> None:
        existing = dict(self.profiles)
        for history in histories.shared():
            if all(groups[unit] for unit in history.units):
                continue
            fellows = {groups[unit] for unit in history.units} - {""}
            stresses = [histories.levels[run.level] for run in history.runs]
            if not fellows:
                fits = {name for name, profile in existing.items() if _fits(history, histories.levels, profile)}
                fellows = {name for name in fits if _steps_alike(history, stresses[0], existing[name])}
                if not fits:
                    fellows = {self._new_group(describe(stresses))}
            if len(fellows) == 1:
                groups |= dict.fromkeys((unit for unit in history.units if not groups[unit]), fellows.pop())

    def _new_group(self, name: str) -> str:
        names = (f"{name} ({number})" if number > 1 else name for number in count(1))
        name = next(free for free in names if free not in self.profiles)
        self.profiles[name] = Profile()
        return name

    def _take_stresses(self, table: Table, histories: Histories) -> None:
        groups = table.rows["group"]
        stated = dict(list(histories.stated.groupby(groups[histories.stated.index].to_numpy())))
        for name, latest in histories.frame["hours"].groupby(groups, sort=False).max().items():
            if name:
                profile = self.profiles.setdefault(str(name), Profile())
                if name in stated:
                    _follow(table, str(name), profile, stated[name], histories.levels)
                profile.seen_until_h = max(profile.seen_until_h, latest)


def _fits(history: History, levels: list[Conditions], profile: Profile) -> bool:
    if not profile.steps:
        return False
    places = profile.index_at(np.array([point.hours for point in history.points]))
    pairs = [
        (levels[point.level], profile.steps[at].conditions) for point, at in zip(history.points, places, strict=True)
    ]
    return all(given.keys() & known.keys() and not disagreement(given, known) for given, known in pairs)


def _steps_alike(history: History, first: Conditions, profile: Profile) -> bool:
    """Whether the history starts as the profile does, and changes only where that changes."""
    changes = np.array([run.hours for run in history.runs[:-1]])
    at_ends = profile.index_at(changes) != profile.index_at(changes + 3 * SLACK_H)
    return not disagreement(first, profile.steps[0].conditions) and bool(at_ends.all())


def _follow(table: Table, group: str, profile: Profile, stated: pd.DataFrame, levels: list[Conditions]) -> None:
    """Check a group's rows against its profile, which grows where they go on beyond it."""
    points = stated.sort_values("hours", kind="stable").drop_duplicates(["hours", "level"])
    if not profile.steps:
        profile.steps.append(Step(None, dict(levels[points["level"].iloc[0]])))
        profile.loops, profile.seen_until_h = 1, 0.0
    steps, designed = profile.steps, len(profile.steps)
    start = sum(step.duration_h or 0 for step in steps[:-1])
    known_until = max(start + (steps[-1].duration_h or 0), profile.seen_until_h)
    may_grow = table.kind == Kind.READINGS and profile.loops == 1
    places = profile.index_at(points["hours"].to_numpy())
    previous = 0.0
    for row, hours, level, place in zip(points.index, points["hours"], points["level"], places, strict=True):
        given = levels[level]
        step = steps[-1] if len(steps) > designed else steps[place]
        end = max(known_until, previous)
        if not (column := disagreement(given, step.conditions)):
            step.conditions = given | step.conditions
        elif may_grow and hours >= end + 0.001 and end >= start + 0.001:
            if not _some_lamp_changes(stated[stated["hours"] > start + SLACK_H], hours, level):
                cause = f'Other lamps of group "{group}" ran at another stress during this interval.'
                table.refuse(row, column, f"{cause} Correct the stress, or give this lamp a group of its own.")
                return
            step.duration_h, start = round(end - start, 9), end
            steps.append(Step(None, dict(given)))
        else:
            cause = f'Group "{group}" is at {with_unit(column, step.conditions[column])} at {hours:.12g} h'
            advice = "Correct the file or the group's stages, or put these lamps in a group of their own."
            table.refuse(row, column, f"{cause}, not {with_unit(column, given[column])}. {advice}")
            continue
        previous = hours


def _some_lamp_changes(stated: pd.DataFrame, hours: float, level: int) -> bool:
    """A new stage is real if `stated`, the rows since the last change, start with it or show one lamp in both."""
    before = stated.loc[stated["hours"] < hours, "unit"]
    within = stated.loc[(stated["hours"] >= hours) & (stated["level"] == level), "unit"]
    return before.empty or bool(within.isin(before).any())


def _take_loops(table: Table, rows: pd.DataFrame, profile: Profile) -> None:
    stated = rows[LOOPS.name].dropna().drop_duplicates() if LOOPS.name in rows else pd.Series()
    for place, (row, loops) in enumerate(zip(stated.index, stated, strict=True)):
        if place:
            table.refuse(row, LOOPS.name, "A group has only one number of loops. Give the same on all its rows.")
        elif not profile.steps:
            profile.loops = int(loops)
        elif loops != profile.loops:
            cause = f"This group is on record with {profile.loops} loop{'s' * (profile.loops > 1)}."
            table.refuse(row, LOOPS.name, f"{cause} Edit it in the study's design, or import stages before readings.")


def _take_stages(table: Table, rows: pd.DataFrame, profile: Profile) -> None:
    """The table lists a group's stages from the first. It may add to those on record, but not alter them."""
    on_record = len(profile.steps)
    _take_loops(table, rows, profile)
    for place, (row, cells) in enumerate(zip(rows.index, rows.to_dict("records"), strict=True)):
        given = {name: cells[name] for name in table.conditions if not math.isnan(cells[name])}
        duration_h = None if math.isnan(cells["duration_h"]) else cells["duration_h"]
        if not on_record or (place >= on_record and profile.loops == 1):
            profile.steps.append(Step(duration_h, given))
            if profile.loops > 1 and duration_h is None:
                table.refuse(row, "duration_h", "The group's profile loops, so each stage needs a duration.")
            continue
        step = profile.steps[place % on_record]
        advice = "Correct the file, or edit the stage in the study's design."
        if column := disagreement(given, step.conditions):
            had = with_unit(column, step.conditions[column])
            table.refuse(row, column, f"Stage {place + 1} of this group is on record at {had}. {advice}")
        if duration_h and step.duration_h and not math.isclose(duration_h, step.duration_h):
            table.refuse(row, "duration_h", f"Stage {place + 1} of this group lasts {step.duration_h:g} h. {advice}")
        step.conditions = given | step.conditions
        step.duration_h = step.duration_h or duration_h
