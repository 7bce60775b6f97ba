"""Columns of text to numbers and names."""

import re
from collections.abc import Iterable
from itertools import chain

import numpy as np
import pandas as pd

from labtests.tables.columns import Column
from labtests.tables.grid import UNCALCULATED, distinct
from labtests.tables.numbers import MARKS, OTHER_MARK, number_of

MAX_NAME_LENGTH = 100
_NO_NAME = frozenset({"", "n/a", "#n/a", "-", "--", "---", "----", "–", "—", "——"})
_NO_NUMBER = _NO_NAME | {"na", "n.a.", "n.a", "n/d", "n.d.", "null", "none", "<na>", "#nv", "/", "−"}
_ERROR = re.compile(r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|WERT!|BEZUG!|ZAHL!|##+)")
_MARK_NAMES = {mark: name for name, mark in MARKS.items()}
_FORMULA = re.compile(r"'*[=+\-@]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


class NumberColumn:
    """A column that should hold numbers. `values`, `units` and `faults` are by distinct text, which `codes` index."""

    def __init__(self, cells: np.ndarray | pd.Series) -> None:
        self.codes, self.texts = distinct(np.asarray(cells, object))
        self.faults: dict[int, str] = {}
        self.units: dict[str, list[int]] = {}
        self._proven: dict[str, list[int]] = {}
        self._either: dict[str, list[int]] = {}
        values = []
        for code, text in enumerate(self.texts):
            number = number_of(text)
            values.append(number.value if number else np.nan)
            if number is None:
                if not is_missing(text):
                    advice = "Write digits only, or leave the cell empty if there is no value."
                    self.faults[code] = spreadsheet_fault(text) or f"{quoted(text)} is not a number. {advice}"
                continue
            if number.mark:
                (self._either if number.either else self._proven).setdefault(number.mark, []).append(code)
            if number.unit:
                self.units.setdefault(number.unit, []).append(code)
        self.values = np.array(values, float)
        self.grouped = ""  # a number whose mark `settle` took to group thousands
        self.doubt: int | None = None  # the code of one that it could not settle

    @property
    def proven_marks(self) -> set[str]:
        return set(self._proven)

    def parse(self, file_marks: set[str]) -> tuple[pd.Series, dict[int, str]]:
        """Bare numbers, NaN where missing, and the faults by place: for a caller that can neither ask nor warn."""
        self.settle("", min(file_marks, default=""), ";", Column("", ""))
        unclear = [self.texts.index(self.grouped)] if self.grouped else [] if self.doubt is None else [self.doubt]
        for code in unclear:
            self.faults[code] = f"{either_way(self.texts[code])} Write thousands without a separator, or add a decimal."
        for code in chain(*self.units.values()):
            self.faults[code] = f"{quoted(self.texts[code])} is not a number. Write digits only."
        return pd.Series(self.values[self.codes]), by_place(self.faults, self.codes)

    def settle(self, chosen: str, file_mark: str, delimiter: str, limits: Column) -> None:
        """Decide each 1,250: by the user's choice, the column, what is plausible, or the file; else leave a `doubt`."""
        usual = max(self._proven, key=lambda mark: (len(self._proven[mark]), mark == "."), default="")
        if chosen and (self._either or len(self._proven) > 1):
            usual = chosen
        for code in self._proven.get(OTHER_MARK.get(usual, ""), ()):
            self.values[code] = np.nan
            self.faults[code] = (
                f"{quoted(self.texts[code])} has a decimal {_MARK_NAMES[OTHER_MARK[usual]]}, but this column has a "
                f"{_MARK_NAMES[usual]}. Use one decimal mark."
            )
        plain = np.abs(np.delete(self.values, [code for codes in self._either.values() for code in codes]))
        plain = plain[plain > 0]
        for mark, codes in self._either.items():
            small = self.values[codes]
            decimal: bool | None = mark == usual
            if not usual:
                decimal = self._unproven(mark, codes, plain, file_mark, delimiter, limits)
            elif not (chosen or decimal) and len(plain) and (np.abs(small) <= 2 * plain.max()).all():
                # 1,250 among 1.3 and 1.2 is a slip of the finger, not 1250.
                decimal = None if 1000 * np.abs(small).min() > 100 * plain.max() else False
            if decimal is None:
                self.doubt, self.values[codes] = codes[0], np.nan
            elif not decimal:
                self.grouped, self.values[codes] = self.texts[codes[0]], np.round(1000 * small)

    def _unproven(
        self, mark: str, codes: list[int], plain: np.ndarray, file_mark: str, delimiter: str, limits: Column
    ) -> bool | None:
        small = self.values[codes]
        fits = [not any(limits.objection(value) for value in (way.min(), way.max())) for way in (small, 1000 * small)]
        if fits[0] != fits[1]:
            return fits[0]
        # 500 beside 1.000: a program that writes 500 without decimals would not pad 1.000 with them.
        padded = any(re.search(r"[.,][0-9]{2}0", self.texts[code]) for code in codes)
        looks_grouped = padded and len(plain) > 0 and plain.max() >= 20 * np.abs(small).min()
        if file_mark:
            return None if file_mark == mark and looks_grouped else file_mark == mark
        if (
            mark == "."
            and not looks_grouped
            and (delimiter == "," or (delimiter != ";" and np.abs(small).min() >= 100))
        ):
            return True
        return None


def decimal_marks(columns: Iterable[NumberColumn], delimiter: str = ";") -> set[str]:
    """The file's one decimal mark, if any. Semicolons are the sign of a locale in which 1.250 is 1250."""
    proven = {mark for column in columns for mark in column.proven_marks}
    return set() if len(proven) == 2 else proven or (set() if delimiter == ";" else {"."})


def either_way(text: str) -> str:
    digits = int("".join(filter(str.isdecimal, text)))
    return f"{quoted(text)} could be {digits / 1000:g} or {digits}."


def is_missing(text: str) -> bool:
    return text.casefold() in _NO_NUMBER


def spreadsheet_fault(text: str) -> str | None:
    if text == UNCALCULATED:
        return "This formula has no stored value. Open the workbook in a spreadsheet program and save it again."
    return (
        f"The spreadsheet shows the error {text} here. Mend the cell, or clear it." if _ERROR.fullmatch(text) else None
    )


def parse_names(cells: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
    """The names, "" where missing, and the faults by place."""
    codes, texts = distinct(cells)
    names = ["" if text.casefold() in _NO_NAME else str(unguarded(text)) for text in texts]
    faults = {}
    for code, name in enumerate(names):
        if len(name) > MAX_NAME_LENGTH or _CONTROL.search(name):
            faults[code] = (
                f"{quoted(name)} is not a usable name. Keep it to one line of at most {MAX_NAME_LENGTH} characters."
            )
        elif fault := spreadsheet_fault(name):
            faults[code] = fault
    return np.array(names, dtype=object)[codes], by_place(faults, codes)


def guarded(text: str) -> str:
    """`text` as a spreadsheet must get it, so as not to run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text.removeprefix("'") if _FORMULA.match(text) else text


def quoted(text: str) -> str:
    text = _CONTROL.sub(" ", text[:41])
    return f'"{text}"' if len(text) <= 40 else f'"{text[:40]}…"'


def by_place(faults: dict[int, str], codes: np.ndarray) -> dict[int, str]:
    """From the faults of distinct texts to those of the cells that have them."""
    return {int(at): faults[codes[at]] for at in np.flatnonzero(np.isin(codes, list(faults)))} if faults else {}
