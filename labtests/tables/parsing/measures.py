"""A column of numbers, in its canonical unit."""

import numpy as np

from labtests.tables.columns import TEMPERATURES, Column
from labtests.tables.fields import UNLABELLED
from labtests.tables.findings import Question
from labtests.tables.numbers import MARKS
from labtests.tables.options import FLUX_THEN_MAINTENANCE
from labtests.tables.parsing.draft import Draft
from labtests.tables.units import SAME, UNITS, Unit
from labtests.tables.values import NumberColumn, by_place, either_way, quoted
from labtests.tables.vocabulary import CANONICAL, EXACT

_LIGHT = frozenset({"flux_lm", "maintenance", "maintenance_pct", FLUX_THEN_MAINTENANCE, UNLABELLED})
# No lamp is aged hotter than this, and no test in kelvin is colder.
_HOTTEST_C = 230


def measure(draft: Draft, name: str, column: NumberColumn, file_mark: str, limits: Column | None) -> np.ndarray:
    meaning = draft.fields[name].meaning
    units = UNITS.get("flux_lm" if name in (FLUX_THEN_MAINTENANCE, UNLABELLED) else name, {})
    stated = units.get(meaning.unit, SAME)
    if name == "maintenance":  # fraction or percent is not yet known
        limits = Column(name, name, "", 0, 200)
    _settle_marks(draft, name, column, file_mark, limits if limits and stated == SAME else Column(name, name))
    values = _converted(draft, name, column.values, stated)
    for word, codes in column.units.items():
        own = units.get(word)
        if word == "pct" and (name in _LIGHT or name not in CANONICAL):
            draft.percent_signs[name] = np.isin(column.codes, codes)
            values[codes] = column.values[codes]
        elif own and (own == stated or not (meaning.unit or meaning.rank == EXACT) or draft.extract.locate):
            values[codes] = _converted(draft, name, column.values[codes], own)
        elif name in CANONICAL or name in _LIGHT or not name.endswith(f"_{word}"):
            values[codes] = np.nan
            cause = "is not a number in this column's unit. Write digits only."
            column.faults |= {code: f"{quoted(column.texts[code])} {cause}" for code in codes}
    draft.refuse_at(by_place(column.faults, column.codes), name)
    if not meaning.unit and meaning.rank < EXACT and not column.units and np.isfinite(values).any():
        _without_unit(draft, name, values)
    values = values[column.codes]
    if name not in _LIGHT and name in draft.percent_signs:
        bare = ~draft.percent_signs[name] & (np.abs(values) > 0)
        cause = "Others in this column are percentages, and this may be a fraction. Write all the same way."
        draft.refuse_at(dict.fromkeys(np.flatnonzero(bare).tolist(), cause), name)
        draft.found.warn(f"{draft.title(name)} are in percent: 5% was read as 5.")
    return values


def _settle_marks(draft: Draft, name: str, column: NumberColumn, file_mark: str, limits: Column) -> None:
    column.settle(MARKS.get(draft.options.decimal_mark or "", ""), file_mark, draft.extract.delimiter, limits)
    if column.doubt is not None:
        text = column.texts[column.doubt]
        digits = int("".join(filter(str.isdecimal, text)))
        decimal, other = ("comma", "point") if "," in text else ("point", "comma")
        choices = {decimal: f"A decimal {decimal}: {digits / 1000:g}", other: f"A decimal {other}: {digits}"}
        cause = f"{either_way(text)} Which is the file's decimal mark?"
        draft.ask(Question("decimal_mark", cause, choices), name, int((column.codes == column.doubt).argmax()))
    if column.grouped:
        digits = int("".join(filter(str.isdecimal, column.grouped)))
        draft.found.warn(f"{draft.title(name)} have grouped digits: {quoted(column.grouped)} was read as {digits}.")
    if "," in column.proven_marks:
        draft.found.note(f"{draft.title(name)} have a decimal comma.")


def _converted(draft: Draft, name: str, values: np.ndarray, unit: Unit) -> np.ndarray:
    if unit == SAME:
        return values.copy()
    draft.found.warn(f"{draft.title(name)} were converted from {unit.label}.")
    # Rounded, so that 358.15 K is the same stress as 85 °C.
    return np.round(np.clip(values, -1e100, 1e100) * unit.factor + unit.offset, 9)


def _without_unit(draft: Draft, name: str, values: np.ndarray) -> None:
    header, choices = draft.fields[name].header, {}
    if name == "current_ma":
        choices = {"current_ma": "Milliamperes", "current (A)": "Amperes"} if np.nanmin(values) < 20 else {}
    elif name == "rh_pct" and 0 < np.nanmax(values) <= 1:
        choices = {name: "Percent", "humidity (fraction)": "A fraction"}
    elif name in TEMPERATURES and np.nanmin(values) > _HOTTEST_C:
        choices = {name: "Degrees Celsius", f"{name.removesuffix('_c')} (K)": "Kelvin"}
    if choices:
        cause = "The header gives no unit, and the values leave it open. Which is it?"
        draft.found.ask(Question("columns", cause, choices, draft.extract.header_row, header))
    elif unit := {"hours": "hours", "life": "hours", "duration_h": "hours", "current_ma": "mA"}.get(name):
        draft.found.warn(f'Column "{header}" gives no unit, and was read as {unit}.')
    elif name in TEMPERATURES:
        draft.found.note(f'Column "{header}" gives no unit, and was read as °C.')
