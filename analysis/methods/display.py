"""Numbers as people read them, the same in sentences, pages and charts."""

from collections.abc import Mapping, Sequence

from labtests.tables.columns import CONDITIONS, Column
from labtests.wording import counted as counted

# What a life-stress model can act on: a stage's conditions, and one that follows from two of them.
TERMS = CONDITIONS | {"cycle_range_k": Column("cycle_range_k", "Thermal cycle range", "K")}

_SHORT_UNITS = {"hours": "h"}


def significant(value: float, digits: int = 3) -> str:
    """`value` to so many significant figures, with thousands grouped: 23202 is "23,200"."""
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if not -5 < exponent < 9:
        return scientific
    return f"{float(scientific):,.{max(digits - 1 - exponent, 0)}f}"


def lifetime(value: float, time_unit: str = "hours") -> str:
    return f"{significant(value)} {_SHORT_UNITS.get(time_unit, time_unit)}"


def condition(stresses: Mapping[str, float]) -> str:
    """Stresses in words: "junction temperature 59 °C"."""
    return ", ".join(f"{TERMS[name].label.lower()} {value:g} {TERMS[name].unit}" for name, value in stresses.items())


def lamp_list(lamps: Sequence[str], shown: int = 5) -> str:
    """Lamps by name, such as "lamp A" or "lamps A, B and 7 more"."""
    more = f" and {len(lamps) - shown:,} more" if len(lamps) > shown else ""
    return f"lamp{'' if len(lamps) == 1 else 's'} {', '.join(lamps[:shown])}{more}"


def percent(share: float) -> str:
    return f"{100 * share:.6g} %"


def stress_values(stresses: Mapping[str, float]) -> str:
    """Stresses in short, for a legend or a table: "118 °C, 350 mA"."""
    return ", ".join(f"{value:g} {TERMS[name].unit}" for name, value in stresses.items())
