"""Dates to hours under test."""

import datetime as dt
import re
from collections.abc import Iterable

from labtests.tables.options import ReadOptions

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_CLOCK = r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?:(?P<half>[ap])\.?m\.?)?"
_TAIL = rf"(?:(?:T|,?\s+){_CLOCK} ?(?P<zone>Z|UTC|[+-]\d\d:?\d\d)?)?"
_FORMS = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{form}{_TAIL}", re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?",
        r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<other>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)",
        rf"(?P<day>\d\d?)\.?[- /]{_MONTH},?[- /](?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    )
]


def _parts(text: str) -> dict[str, str] | None:
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None) if 6 <= len(text) <= 50 else None
    return match and match.groupdict("")


def is_date(text: str) -> bool:
    return _parts(text) is not None


def is_clock(text: str) -> bool:
    match = re.fullmatch(_CLOCK, text, re.IGNORECASE)
    return bool(match and int(match["hour"]) < 24)


def date_orders(texts: Iterable[str]) -> tuple[set[str], str]:
    """The orders that the dates prove, and a date that could be read either way."""
    proven, doubtful = set(), ""
    for text in texts:
        if (parts := _parts(text)) and "first" in parts:
            first, other = int(parts["first"]), int(parts["other"])
            if first > 12 >= other or other > 12 >= first:
                proven.add("day-first" if first > 12 else "month-first")
            elif first != other:
                doubtful = doubtful or text
    return proven, doubtful


def moment_of(text: str, order: str) -> dt.datetime:
    """A date with its time of day, in a zone only if it states one. Raises a ValueError, with the cause."""
    if not (parts := _parts(text)) or not parts["hour"]:
        raise ValueError("is not a date with a time of day. Write it as 2026-03-14 09:30.")
    try:
        return _moment(parts, order, dt.time())
    except (ValueError, OverflowError):
        raise ValueError("is not a date and time that exists. Correct it, or the order of day and month.") from None


def _moment(parts: dict[str, str], order: str, usual_time: dt.time) -> dt.datetime:
    if "first" in parts:
        day, month = (int(parts[key]) for key in ("first", "other")[:: -1 if order == "month-first" else 1])
    else:
        day, month = int(parts["day"]), int(parts.get("month") or _MONTHS.index(parts["name"].lower()) + 1)
    date = dt.date(int(parts["year"]) + 2000 * (len(parts["year"]) == 2), month, day)
    if not parts["hour"]:
        return dt.datetime.combine(date, usual_time)
    hour = int(parts["hour"])
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    zone = dt.datetime.strptime(parts["zone"].upper().replace("UTC", "Z"), "%z").tzinfo if parts["zone"] else None
    seconds = dt.timedelta(seconds=float(parts["second"].replace(",", ".") or 0))
    return dt.datetime.combine(date, dt.time(hour, int(parts["minute"])), zone) + seconds


class Calendar:
    """Times without a zone are in that of the start. A date without a time is at the start's time of day."""

    def __init__(self, start: dt.datetime, options: ReadOptions, order: str) -> None:
        self._start, self._order = start, order
        self._pauses: list[list[float]] = []
        for first, last in sorted((self._since(one.start), self._since(one.end)) for one in options.interruptions):
            if self._pauses and first <= self._pauses[-1][1]:
                self._pauses[-1][1] = max(self._pauses[-1][1], last)
            else:
                self._pauses.append([max(first, 0), max(last, 0)])

    def hours_at(self, text: str) -> float:
        """Raises a ValueError, with the cause."""
        if not (parts := _parts(text)):
            raise ValueError("is not a date, as others in this column are. Write it as 2026-03-14 09:30.")
        try:
            elapsed = self._since(_moment(parts, self._order, self._start.time()))
        except (ValueError, OverflowError):
            order = f" with the {self._order.replace('-', ' ')}" if "first" in parts else ""
            raise ValueError(f"is not a date that exists{order}. Correct it.") from None
        if elapsed < 0:
            raise ValueError(f"is before the test's start, {self._start:%Y-%m-%d %H:%M}. Correct one of them.")
        return round(elapsed - sum(max(0, min(last, elapsed) - first) for first, last in self._pauses), 6)

    def _since(self, moment: dt.datetime) -> float:
        start = self._start.replace(tzinfo=self._start.tzinfo or moment.tzinfo or dt.UTC)
        # By timestamps, as subtraction within one zone would not see its clocks change.
        return (moment.replace(tzinfo=moment.tzinfo or start.tzinfo).timestamp() - start.timestamp()) / 3600
