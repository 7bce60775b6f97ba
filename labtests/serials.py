"""Reading a typed or pasted list of lamp serials."""

import re
from dataclasses import dataclass

from django.core.exceptions import ValidationError

MAX_LAMPS = 5000
_ENTRY = re.compile(r'\s*"[^"\n]*"\s*(?=[,;\t\r\n]|$)|[^,;\t\r\n]+')
_NUMBERED = re.compile(r"(.*?)([0-9]{1,18})")
_LONGEST_ENTRY = 210  # two serials and what joins them


@dataclass(frozen=True)
class Entry:
    """One item of the list, and the serials that it stands for."""

    text: str
    serials: list[str]


def read_serials(text: str) -> list[Entry]:
    """Split at line breaks, commas, semicolons and tabs, and expand ranges.

    `L01..L10` and `1..10` are ranges. A hyphen makes one only where both ends repeat a prefix that has a letter, as in
    `L01-L10`, so `2026-14` and `SN-7` stay single serials. So does anything in double quotes.
    """
    entries, count = [], 0
    for item in filter(None, map(str.strip, _ENTRY.findall(text))):
        entries.append(Entry(item, _expand(item)))
        count += len(entries[-1].serials)
        if count > MAX_LAMPS:
            raise ValidationError(f"That is more than {MAX_LAMPS:,} lamps. Add them in several lots.")
    return entries


def _expand(item: str) -> list[str]:
    if len(item) > _LONGEST_ENTRY:
        raise ValidationError(f'"{item[:30]}…" is too long for a serial. Put a comma between serials.')
    if len(item) > 1 and item[0] == item[-1] == '"':
        return [item[1:-1].strip()]
    if ".." in item:
        first, _, last = item.partition("..")
        if serials := _between(first, last, prefix_optional=True):
            return serials
        raise ValidationError(
            f'"{item}" is not a range. Write it like L01..L10, lowest first, or in double quotes if it is one serial.'
        )
    for hyphen in re.finditer("[-–]", item):
        first, last = item[: hyphen.start()], item[hyphen.end() :]
        if any(letter.isalpha() for letter in first) and (serials := _between(first, last, prefix_optional=False)):
            return serials
    return [item]


def _between(first: str, last: str, *, prefix_optional: bool) -> list[str]:
    """The serials from `first` to `last`, padded as `first` is; none where the two make no range."""
    start, end = _NUMBERED.fullmatch(first.strip()), _NUMBERED.fullmatch(last.strip())
    if not start or not end or not (start[1] == end[1] or (prefix_optional and not end[1])):
        return []
    low, high, width = int(start[2]), int(end[2]), len(start[2])
    if low >= high or f"{high:0{width}}" != end[2]:
        return []
    # One past the limit is enough for the caller to refuse it.
    return [f"{start[1]}{number:0{width}}" for number in range(low, min(high, low + MAX_LAMPS) + 1)]
