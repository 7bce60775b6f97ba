"""One cell's text to a number, with its decimal mark, digit grouping and unit."""

import re
from typing import NamedTuple

from labtests.tables.grid import Stored
from labtests.tables.units import ALL_UNITS, words_of

MARKS = {"point": ".", "comma": ","}
OTHER_MARK = {".": ",", ",": "."}
_ASCII = str.maketrans("０１２３４５６７８９．，％－−–\xa0\u202f\u2009’", "0123456789.,%---   '")
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:([.,])[0-9]*)?|([.,])[0-9]+)(?:[eE][+-]?[0-9]+)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<by>[., '])(?:[0-9]{2,3}(?P=by))*[0-9]{3}(?:(?!(?P=by))(?P<mark>[.,])[0-9]*)?"
)
_WITH_UNIT = re.compile(r"(.*[0-9.]) ?([^0-9\s.,+<>?*~±-][^0-9<>?*~±]{0,12})")
_DURATION = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?")


class Number(NamedTuple):
    """If `either`, `mark` may also group thousands, and `value` takes it as decimal. Else it is the mark proven."""

    value: float
    mark: str = ""
    either: bool = False
    unit: str = ""


def number_of(text: str) -> Number | None:
    if plain := _PLAIN.fullmatch(text):
        mark = "" if isinstance(text, Stored) else plain[1] or plain[2] or ""
        return Number(float(text.replace(",", ".")), mark, bool(mark and _EITHER.fullmatch(text)))
    if len(text) > 60:
        return None
    if not text.isascii() and (translated := text.translate(_ASCII)) != text:
        return number_of(translated)
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped["mark"] or OTHER_MARK.get(grouped["by"], "")
        return Number(float(text.replace(grouped["by"], "").replace(",", ".")), mark)
    if duration := _DURATION.fullmatch(text):
        return Number(round(int(duration[1]) + int(duration[2]) / 60 + int(duration[3] or 0) / 3600, 9), unit="h")
    if (split := _WITH_UNIT.fullmatch(text)) and (unit := "".join(words_of(split[2]))) in ALL_UNITS:
        number = number_of(type(text)(split[1]))
        return number._replace(unit=unit) if number and not number.unit else None
    return None


def is_number(text: str) -> bool:
    return number_of(text) is not None
