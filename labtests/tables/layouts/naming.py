"""What each column is, from its header and its cells."""

import re
from dataclasses import replace

import numpy as np

from labtests.tables.columns import TEMPERATURES, TEXT_COLUMNS
from labtests.tables.dates import is_clock, is_date
from labtests.tables.fields import Context, Field
from labtests.tables.findings import Question, listed
from labtests.tables.headers import MAX_QUANTITY_LENGTH, Kind, belongs
from labtests.tables.heading import meaning_in
from labtests.tables.numbers import is_number
from labtests.tables.options import IGNORE
from labtests.tables.units import UNITS
from labtests.tables.values import is_missing, unguarded
from labtests.tables.vocabulary import CHOICES, EXACT, MEASURED, USUAL, WEAK, Meaning, meaning_of, own_name, resembled

_WORDY = TEXT_COLUMNS | {"status", "censored", "date", "clock"}
_TIMES = frozenset({"hours", "life", "last_ok", "failed_by"})


class Namer:
    """Gathers a table's `fields`, and tells the user of each column that does not become one."""

    def __init__(self, kind: Kind, header_row: int | None, context: Context, *, takes_unknown: bool = True) -> None:
        self.fields: dict[str, Field] = {}
        self.unsettled = False
        self._kind, self._row, self._context, self._takes_unknown = kind, header_row, context, takes_unknown
        self._left_out: dict[str, list[str]] = {}
        self._seen: dict[str, np.ndarray] = {}
        self._open: set[str] = set()

    def add(
        self,
        header: str,
        cells: np.ndarray,
        *,
        unnamed: bool = False,
        rows: np.ndarray | None = None,
        meaning: Meaning | None = None,
    ) -> None:
        texts = [text for text in dict.fromkeys(cells) if not is_missing(text)]
        if unnamed and not self._context.options.columns.get(header):
            if texts:
                self._seen[header] = cells
                self._unnamed(header, cells, rows)
            return
        self._seen[header] = cells
        if not (meaning := meaning or self._meaning(header, texts)):
            return
        field, rival = Field(header, meaning, cells), self.fields.get(meaning.name)
        if rival is None:
            self.fields[meaning.name] = field
            return
        loser, winner = sorted((field, rival), key=lambda one: one.meaning.rank)
        if loser.meaning.rank == WEAK < winner.meaning.rank or _says_less(loser, winner):
            self.fields[meaning.name] = winner
            self.leave_out(loser.header, f'"{winner.header}" gives the {meaning.name}')
        else:
            self._ask(header, f'There are two columns for {meaning.name}: this and "{rival.header}".', [])

    def leave_out(self, header: str, reason: str) -> None:
        self._left_out.setdefault(reason, []).append(header)

    def drop(self, name: str, reason: str) -> None:
        if field := self.fields.pop(name, None):
            self.leave_out(field.header, reason)

    def report(self) -> None:
        taken = {field.header: name for name, field in self.fields.items()}
        reasons = {header: reason for reason, headers in self._left_out.items() for header in headers}
        for header, cells in self._seen.items():
            self._context.show(
                header, taken.get(header, "" if header in self._open else IGNORE), cells, reasons.get(header, "")
            )
        for reason, headers in self._left_out.items():
            names = listed((f'"{header}"' for header in headers), 20)
            self._context.found.warn(f"Column {names} left out: {reason}.")

    def _meaning(self, header: str, texts: list[str]) -> Meaning | None:
        options, plain = self._context.options, unguarded(header)
        chosen = options.columns.get(header)
        own = {own_name(name): name for name in self._context.own_quantities} | {
            name: name for name in self._context.own_quantities
        }
        meaning = meaning_in(header, options) or meaning_of(re.sub(r" \(column [A-Z]+\)$", "", header))
        if chosen in own and chosen not in CHOICES:
            meaning = Meaning(own[chosen], rank=EXACT)
        elif not chosen and (name := own.get(plain) or own.get(own_name(plain))) and name not in CHOICES:
            meaning = Meaning(name, rank=EXACT)
        if chosen == IGNORE:
            self._context.found.note(f'Column "{header}" left out, as asked.')
            return None
        numeric = any(map(is_number, texts)) and not all(map(is_date, texts[:50]))
        if meaning and meaning.name == "hours" and meaning.rank < EXACT and texts and not meaning.unit:
            for name, fits in (("date", is_date), ("clock", is_clock)):
                if all(map(fits, texts)):
                    meaning = replace(meaning, name=name)
        if meaning is None:
            return self._unknown(header, texts, numeric)
        name = meaning.name
        if name == "duration_h" and self._kind != Kind.STAGES:
            name, meaning = "hours", replace(meaning, name="hours", rank=WEAK)
        if name == IGNORE or (
            texts and not numeric and meaning.rank <= USUAL and name not in _WORDY | _TIMES | MEASURED
        ):
            self.leave_out(header, "it holds no measurement")
        elif name == "temperature":
            self._ask(header, "Which temperature is this?", list(TEMPERATURES))
        elif not belongs(name, self._kind):
            self.leave_out(header, f"a table of {self._kind} has no such column")
        elif self._usable(header, name):
            return meaning
        return None

    def _unknown(self, header: str, texts: list[str], numeric: bool) -> Meaning | None:
        name = own_name(unguarded(header))
        if texts and (not numeric or 2 * sum(map(is_number, texts[:1000])) < len(texts[:1000])):
            self.leave_out(header, "it holds text, and a quantity is a number")
        elif not texts:
            self._context.found.note(f'Column "{header}" is empty.')
        elif meant := resembled(header):
            names = list(TEMPERATURES) if meant == "temperature" else [meant] * (meant != IGNORE)
            unit = ", but its name or unit is not one that LumenLab knows" if meant in UNITS else ""
            keep = f"other_{name}" if meaning_of(name) else name
            self._ask(header, f"This looks like {meant}{unit}. What is it?", names, keep)
        elif self._kind != Kind.READINGS or not self._takes_unknown:
            self._ask(header, "This column holds numbers, but the table has no such column. What is it?", None)
        elif re.fullmatch(r"[\W\d_]*(h|hrs?|hours)?\W*", name):
            self._ask(header, "This is not the name of a quantity. What is it?", None)
        elif self._usable(header, name):
            return Meaning(name)
        return None

    def _usable(self, header: str, name: str) -> bool:
        if len(name) <= MAX_QUANTITY_LENGTH and name.isprintable() and name.strip():
            return True
        cause = f"A quantity's name is plain text of at most {MAX_QUANTITY_LENGTH} characters. Shorten it."
        self._context.refuse(cause, self._row, header)
        self._open.add(header)
        self.unsettled = True
        return False

    def _unnamed(self, header: str, cells: np.ndarray, rows: np.ndarray | None) -> None:
        first = len(self._seen) == 1
        if (
            first
            and len(cells) > 1
            and cells[0] in ("0", "1")
            and all(map(str.isdecimal, cells))
            and len(set(cells)) == len(cells)
        ):
            self.leave_out(header, "it only numbers the rows")
            return
        cause = f"{header} has a value but no header. Name the column, or look for a stray delimiter."
        self._context.refuse(cause, self._row if rows is None else rows[(cells != "").argmax()])
        self._open.add(header)

    def _ask(self, header: str, cause: str, names: list[str] | None, keep: str = "") -> None:
        """`names` is None where the column could be any."""
        if names is None:
            names = [name for name in CHOICES if name != IGNORE and belongs(name, self._kind)]
        choices = {name: CHOICES.get(name, name) for name in names}
        if keep and self._kind == Kind.READINGS and self._takes_unknown:
            choices[keep] = "A quantity of its own"
        self._context.found.ask(Question("columns", cause, choices | {IGNORE: CHOICES[IGNORE]}, self._row, header))
        self._open.add(header)
        self.unsettled = True


def _says_less(loser: Field, winner: Field) -> bool:
    """Days beside hours, or a name beside a canonical column, are the same thing told twice."""
    if loser.meaning.name == "hours":
        return loser.meaning.rank < winner.meaning.rank and loser.header.casefold() != winner.header.casefold()
    return (
        winner.meaning.rank == EXACT > loser.meaning.rank
        and loser.meaning.name in TEXT_COLUMNS
        and loser.header.casefold() != winner.header
    )
