"""The headers of a wide table, each of which names a readout: 500, "1,000 h", "Flux (lm) @ 500 h" or a date."""

import re
from dataclasses import dataclass
from functools import lru_cache

from labtests.tables.dates import is_date
from labtests.tables.units import UNITS, words_of
from labtests.tables.vocabulary import MEASURED, Meaning, meaning_of, own_name

_NUMBER = re.compile(r"(?<![\d.,])(\d+(?:[.,'’ \xa0\u202f]\d{3})*(?:[.,]\d+)?)(?![\d])[ _]?([^\W\d_]*)")
_INITIAL = re.compile(r"\(?\b(initial|init)\b\.?\)?", re.IGNORECASE)
_FILLER = re.compile(r"\b(at|after)\b|[@=:]|\(\s*\)|\[\s*\]", re.IGNORECASE)


@dataclass(frozen=True)
class Readout:
    """`time` is as a long table's cell would have it. `clock` is hours or cycles. `quantity` is None if not named."""

    time: str
    clock: str = "hours"
    quantity: Meaning | None = None
    has_unit: bool = False


@lru_cache(maxsize=4096, typed=True)
def readout_of(header: str) -> Readout | None:
    if len(header) > 120:
        return None
    if is_date(header):
        return Readout(header, has_unit=True)
    if re.fullmatch(r"\d[\d.,]*[eE][+-]\d+", header):
        return Readout(header)
    text, initial = _INITIAL.subn(" ", header.replace("_", " "))
    for match in reversed(list(_NUMBER.finditer(text))):
        unit = "".join(words_of(match[2]))
        clock = next((name for name in ("hours", "cycles") if unit in UNITS[name]), "")
        before, after = text[: match.start()], text[match.end() if clock else match.end(1) :]
        if before.strip() in ("-", "−"):
            return None
        time = f"{match[1]} {match[2]}" if clock else header if match[1] == header else match[1]
        if readout := _with_label(time, clock, f"{before} {after}"):
            return readout
    return _with_label("0", "hours", text) if initial else None


def _with_label(time: str, clock: str, label: str) -> Readout | None:
    label = " ".join(_FILLER.sub(" ", label).split()).strip("-–, ")
    if not words_of(label):
        return Readout(time, clock or "hours", None, bool(clock))
    meaning = meaning_of(label)
    if meaning and meaning.name in ("hours", "cycles"):
        return Readout(time if clock else f"{time} {meaning.unit}".strip(), clock or meaning.name, None, True)
    if meaning and meaning.name in MEASURED:
        return Readout(time, clock or "hours", meaning, bool(clock))
    if "".join(words_of(label)) in UNITS["maintenance"]:
        return Readout(time, clock or "hours", Meaning("maintenance", "pct"), bool(clock))
    # With a unit of one letter, "Lamp 5s" or "LED 2d" would pass for a readout.
    if clock and not meaning and not re.search(r" [sdn]$", time, re.IGNORECASE):
        return Readout(time, clock, Meaning(own_name(label)), True)
    return None
