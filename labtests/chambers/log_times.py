"""A logger's clock times to instants. No Django."""

import datetime as dt
import re
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo

from labtests.tables.errors import Problem

_OFFSET = r"(?:UTC|GMT)(?: ?(?P<sign>[+−-]) ?(?P<hours>1[0-4]|0?[0-9])(?::?(?P<minutes>[0-5][0-9]))?)?"
_WAY_OUT = "If the logger's clock ignores daylight saving, give its offset as the time zone, such as UTC+01:00."


def zone_named(name: str) -> dt.tzinfo:
    """Raises a ValueError, with the cause."""
    if re.fullmatch(_OFFSET, name, re.IGNORECASE) and (zone := zone_stated(name.upper())):
        return zone
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone. Give one such as Europe/London, or UTC+01:00.') from None


def zone_stated(text: str) -> dt.tzinfo | None:
    """The offset in a header such as "Date Time, GMT-05:00"."""
    if not (match := re.search(rf"(?<![A-Za-z]){_OFFSET}(?![A-Za-z0-9])", text)):
        return None
    offset = dt.timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
    return dt.timezone(offset if match["sign"] == "+" else -offset)


def instants(times: dict[int, dt.datetime], zone: dt.tzinfo, problems: list[Problem]) -> dict[int, dt.datetime]:
    """By row, in UTC. In the hour that autumn repeats, the rows' order tells the first pass from the second."""
    local = [(row, time.replace(tzinfo=time.tzinfo or zone)) for row, time in times.items()]
    steps = [(later[1] > earlier[1]) - (later[1] < earlier[1]) for earlier, later in pairwise(local)]
    if sum(steps) < 0:  # newest first
        local.reverse()
    found = {}
    for shift, group in groupby(local, lambda each: _shift(each[1])):
        run, second_pass = list(group), len(local)
        row, time = run[0]
        if shift < 0:
            problems.append(Problem(f"{time:%Y-%m-%d %H:%M} was skipped when {zone} went forward. {_WAY_OUT}", row))
        elif shift > 0:
            pairs = list(enumerate(pairwise(time for _, time in run), start=1))
            turns = [place for place, (a, b) in pairs if b < a] or [place for place, (a, b) in pairs if b == a]
            if len(turns) == 1:
                second_pass = turns[0]
            else:
                cause = (
                    f"{time:%Y-%m-%d %H:%M} came twice when {zone} went back, and the file does not show which it is."
                )
                problems.append(Problem(f"{cause} Export the whole night. {_WAY_OUT}", row))
        for place, (row, time) in enumerate(run):
            found[row] = time.replace(fold=int(place >= second_pass)).astimezone(dt.UTC)
    return found


def _shift(time: dt.datetime) -> float:
    """Positive where the clocks show this time twice, and negative where they skip it."""
    return time.replace(fold=1).timestamp() - time.timestamp()
