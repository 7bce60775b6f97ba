"""Columns of text to numbers and names."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

MAX_NAME_LENGTH = 100
_NO_NAME = frozenset({"", "n/a", "#n/a", "-", "--", "---", "–", "—"})
_NO_NUMBER = _NO_NAME | {"na", "n.a."}
_NUMBER = re.compile(r"[+\-−]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[+\-−]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MARK_NAMES = {".": "point", ",": "comma"}
_FORMULA = re.compile(r"'*[=+\-@]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


class NumberColumn:
    """A column that should hold numbers. Each distinct cell is looked at once."""

    def __init__(self, cells: pd.Series) -> None:
        self._index = cells.index
        self._codes, distinct = pd.factorize(cells.to_numpy())
        self._texts: list[str] = list(distinct)
        self._numeric = [text for text in self._texts if _NUMBER.fullmatch(text)]
        # The decimal marks that cannot be separators of thousands.
        self.proven_marks = {
            mark
            for mark in _MARK_NAMES
            if any(mark in text and not _MAYBE_THOUSANDS.fullmatch(text) for text in self._numeric)
        }

    @property
    def is_text(self) -> bool:
        return not self._numeric and any(text.casefold() not in _NO_NUMBER for text in self._texts)

    def parse(self, file_marks: set[str]) -> tuple[pd.Series, dict[int, str]]:
        """The numbers, NaN where missing or at fault, and the faults by row."""
        numeric = set(self._numeric)
        faults = {
            text: f"{quoted(text)} is not a number. Write digits only, or leave the cell empty if there is no value."
            for text in self._texts
            if text not in numeric and text.casefold() not in _NO_NUMBER
        }
        faults |= self._mark_faults(file_marks)
        numeric -= faults.keys()
        values = np.array(
            [float(text.replace(",", ".").replace("−", "-")) if text in numeric else np.nan for text in self._texts]
        )
        return pd.Series(values[self._codes], self._index), _by_row(faults, self._texts, self._codes, self._index)

    def _mark_faults(self, file_marks: set[str]) -> dict[str, str]:
        marks = self.proven_marks or file_marks
        if len(self.proven_marks) == 2:
            usual = max(_MARK_NAMES, key=lambda mark: sum(mark in text for text in self._numeric))
        else:
            usual = "." if "." in marks else "," if marks else ""
        faults = {}
        for mark in _MARK_NAMES.keys() - {usual}:
            for text in (text for text in self._numeric if mark in text):
                if _MAYBE_THOUSANDS.fullmatch(text):
                    either = f"{float(text.replace(',', '.').replace('−', '-')):g} or {text.replace(mark, '')}"
                    faults[text] = f'"{text}" could be {either}. Write thousands without a separator, or add a decimal.'
                else:
                    faults[text] = (
                        f"{quoted(text)} has a decimal {_MARK_NAMES[mark]}, but others in this column have a "
                        f"{_MARK_NAMES[usual]}. Use one decimal mark."
                    )
        return faults


def decimal_marks(columns: Iterable[NumberColumn], delimiter: str) -> set[str]:
    """What the file as a whole uses. Semicolons are the sign of a locale in which 1.250 may be 1250."""
    proven = {mark for column in columns for mark in column.proven_marks}
    if len(proven) == 2:
        return set()
    return proven or (set() if delimiter == ";" else {"."})


def parse_names(cells: pd.Series) -> tuple[pd.Series, dict[int, str]]:
    """The names, "" where missing, and the faults by row."""
    codes, texts = pd.factorize(cells.to_numpy())
    names = ["" if text.casefold() in _NO_NAME else unguarded(text) for text in texts]
    faults = {
        name: f"{quoted(name)} is not a usable name. Keep it to one line of at most {MAX_NAME_LENGTH} characters."
        for name in names
        if len(name) > MAX_NAME_LENGTH or _CONTROL.search(name)
    }
    parsed = pd.Series(np.array(names, dtype=object)[codes], cells.index, dtype=object)
    return parsed, _by_row(faults, names, codes, cells.index)


def guarded(text: str) -> str:
    """`text` as a spreadsheet must get it, so as not to run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text.removeprefix("'") if _FORMULA.match(text) else text


def quoted(text: str) -> str:
    text = _CONTROL.sub(" ", text)
    return f'"{text}"' if len(text) <= 40 else f'"{text[:40]}…"'


def _by_row(faults: dict[str, str], texts: list[str], codes: np.ndarray, rows: pd.Index) -> dict[int, str]:
    if not faults:
        return {}
    return {int(row): faults[texts[code]] for row, code in zip(rows, codes, strict=True) if texts[code] in faults}
