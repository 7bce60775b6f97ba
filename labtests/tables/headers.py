"""The kinds of table, and the columns that each has."""

from collections.abc import Collection
from enum import StrEnum

from labtests.tables.columns import (
    CONDITIONS,
    FAILURE_COLUMNS,
    GROUP_KIND,
    JOINED,
    LOOPS,
    READING_KEYS,
    RESERVED,
    STAGE_KEYS,
)

MAX_QUANTITY_LENGTH = 60


class Kind(StrEnum):
    READINGS = "readings"
    FAILURES = "failures"
    STAGES = "stages"


# Columns that become canonical ones once they are read.
INTERIM = frozenset({"date", "clock", "life", "status", "censored", "temperature"})
_KEYS = {
    Kind.READINGS: {*READING_KEYS, JOINED.name, GROUP_KIND, "date", "clock"},
    Kind.FAILURES: {*FAILURE_COLUMNS, JOINED.name, GROUP_KIND, *INTERIM, "hours", "cycles"},
    Kind.STAGES: {*STAGE_KEYS, GROUP_KIND, LOOPS.name},
}


def is_quantity(name: str) -> bool:
    return name not in RESERVED and name not in INTERIM


def belongs(name: str, kind: Kind) -> bool:
    return name in _KEYS[kind] or name in CONDITIONS or (kind == Kind.READINGS and is_quantity(name))


def lacking(kind: Kind, names: Collection[str]) -> str | None:
    """Why these columns do not make a table of this kind, if they do not."""
    given = set(names)
    way_out = "Add it, or say which column it is."
    if kind == Kind.READINGS:
        if "lamp" not in given and not {"group", "count"} <= given:
            return f"Readings need a lamp column, or group and count for averages. {way_out}"
        if not given & {"hours", "cycles", "date"}:
            return f"Readings need a column of hours, cycles or dates. {way_out}"
        return (
            None if any(map(is_quantity, given)) else "There is no column of measured values. Add one, such as flux_lm."
        )
    if kind == Kind.FAILURES and not given & {"last_ok", "failed_by"}:
        timed = "life" in given or (given & {"hours", "cycles", "date"} and given & {"status", "censored"})
        return None if timed else f"A table of failures needs a time and a status column. {way_out}"
    needed = {"last_ok", "failed_by"} if kind == Kind.FAILURES else set(STAGE_KEYS)
    return f"A table of {kind} needs a {min(needed - given)} column. {way_out}" if needed - given else None
