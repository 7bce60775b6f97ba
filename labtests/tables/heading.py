"""Where a table's header is, and which layout it announces."""

import re
from dataclasses import dataclass
from itertools import pairwise

from labtests.tables.columns import CONDITIONS
from labtests.tables.dates import is_date
from labtests.tables.grid import Grid
from labtests.tables.options import IGNORE, ReadOptions
from labtests.tables.readouts import readout_of
from labtests.tables.units import ALL_UNITS, words_of
from labtests.tables.vocabulary import MEASURED, Meaning, mapped, meaning_of

SEARCHED_ROWS = 100
_SEARCHED_COLUMNS = 300
_TIMES = frozenset({"hours", "cycles", "date"})
_DIGIT = re.compile(r"\d")


@dataclass(frozen=True)
class Heading:
    """The header takes the grid's rows from `top` up to `body`. `layout` is "" where it could be either wide one."""

    top: int
    body: int
    headers: list[str]
    layout: str
    kind: str = "readings"
    sure: bool = True


def meaning_in(header: str, options: ReadOptions) -> Meaning | None:
    return mapped(header, options.columns[header]) if options.columns.get(header) else meaning_of(header)


def time_column(headers: list[str], options: ReadOptions) -> int:
    """Where a transposed table has its times. Its lamps may be named H or T, so one letter counts only in front."""
    names = [
        meaning.name if (meaning := meaning_in(header, options)) and (len(header) > 1 or not place) else ""
        for place, header in enumerate(headers[:_SEARCHED_COLUMNS])
    ]
    return next((names.index(name) for name in ("hours", "cycles", "date") if name in names), 0)


def find_heading(grid: Grid, options: ReadOptions) -> Heading | None:
    """The first row that is surely a header and has data below it, or else the likeliest."""
    rows: list[list[str]] = grid.cells[: SEARCHED_ROWS + 1].tolist()
    if options.layout == "tm21-calculator" or (not options.layout and _is_calculator(rows)):
        return Heading(0, 1, rows[0], "tm21-calculator") if rows else None
    candidates = []
    for top, cells in enumerate(rows[:SEARCHED_ROWS]):
        below = rows[top + 1] if top + 1 < len(rows) else []
        heading = _classified(grid, top, top + 1, cells, options)
        if sum(map(bool, cells)) > 1 and _continues(cells, below, alone=bool(heading and heading.sure)):
            heading = _classified(grid, top, top + 2, _joined(cells, below), options) or heading
        # Under a header of unknown words, the row "A, 0, 800" would pass for that of a wide table.
        guessed = heading and not heading.sure and heading.layout != "long" and not options.layout
        if heading and not (guessed and any(sum(map(bool, row)) >= sum(map(bool, cells)) for row in rows[:top])):
            first = rows[heading.body] if heading.body < len(rows) else []
            has_data = any(cell[:1].isdigit() for cell in first)
            has_data &= not (heading.layout == "long" and any(map(is_date, cells)))
            if heading.sure and has_data and not _is_header(first, options):
                return heading
            spans = 2 * sum(map(bool, heading.headers)) > sum(map(bool, first))
            candidates.append(((heading.sure, has_data and spans), heading))
    return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None


def _is_header(cells: list[str], options: ReadOptions) -> bool:
    return len({meaning.name for cell in cells if (meaning := meaning_in(cell, options))} & {"lamp", *_TIMES}) > 1


def _is_calculator(rows: list[list[str]]) -> bool:
    starts = [[cell.casefold() for cell in row[:2]] for row in rows[:6]]
    return len(starts) == 6 and starts[0] == ["condition 1", ""] and starts[5] == ["hours", "flux"]


def _continues(cells: list[str], below: list[str], *, alone: bool) -> bool:
    """Whether the header has a second row: of units, of quantities under readouts, or of readouts under quantities."""
    filled = [cell for cell in below if cell not in ("", "-", "[-]", "(-)")]
    # On its own under the first header, "A" or "K" is a serial.
    if filled and filled != below[:1] and all(map(_is_unit_or_quantity, filled)):
        return True
    first = next(place for place, cell in enumerate(cells) if cell)
    labels = [meaning_of(cell) for cell in cells[first + 1 :] if cell]
    under_labels = any(meaning and meaning.name in MEASURED | _TIMES for meaning in labels)
    wider = not alone or any(bottom and not top for top, bottom in zip(cells, below, strict=False))
    return wider and under_labels and len(filled) > 1 and not below[first] and all(map(readout_of, filled))


def _is_unit_or_quantity(cell: str) -> bool:
    meaning = meaning_of(cell)
    in_brackets = cell[0] in "([" and cell[-1] in ")]" and not _DIGIT.search(cell)
    return in_brackets or "".join(words_of(cell)) in ALL_UNITS or bool(meaning and meaning.name in MEASURED)


def _joined(cells: list[str], below: list[str]) -> list[str]:
    """A cell that is merged across columns stands only in the first of them."""
    headers, upper = [], ""
    for top, bottom in zip(cells, below, strict=True):
        bottom = "" if bottom in ("-", "[-]", "(-)") else bottom
        upper = top or upper * bool(bottom)
        restated = "".join(words_of(bottom)) in words_of(upper)[1:] and not _DIGIT.search(bottom)
        headers.append(upper if restated else f"{upper} {bottom}".strip())
    # In LM-80 reports, one "0 h" lies merged under several quantities.
    for place in range(1, len(headers)):
        earlier, own = readout_of(headers[place - 1]), meaning_of(headers[place])
        if earlier and own and own.name in MEASURED and not below[place] and earlier.time.split()[0] == "0":
            headers[place] += " 0 h"
    return headers


def _classified(grid: Grid, top: int, body: int, headers: list[str], options: ReadOptions) -> Heading | None:
    filled = [header for header in headers[:_SEARCHED_COLUMNS] if header]
    meanings = [meaning_in(header, options) for header in filled]
    names = {meaning.name for meaning in meanings if meaning}
    times = [readout for header in filled if (readout := readout_of(header))]
    named = "lamp" in names or {"group", "count"} <= names

    def heading(layout: str, kind: str = "readings", *, sure: bool = True) -> Heading:
        return Heading(top, body, headers, layout, kind, sure)

    if options.layout in ("wide", "transposed"):
        fits = len(times) >= (1 if named else 2) if options.layout == "wide" else bool(names & _TIMES or times)
        return heading(options.layout, sure=named or bool(names & _TIMES)) if fits and len(filled) > 1 else None
    if names & {"last_ok", "failed_by", "life"} and not names & {"hours", "cycles"}:
        return heading("long", "failures", sure=len(names) > 1 or len(filled) == 1)
    if names & {"status", "censored"} and names & {*_TIMES, "duration_h"} and not names & MEASURED and not times:
        return heading("long", "failures")
    if named and (names & {"hours", "cycles"} or (names & {"date", "duration_h"} and len(times) < 2)):
        return heading("long")
    if "duration_h" in names and not names & _TIMES:
        return heading("long", "stages", sure=len(names) > 1)
    if len(filled) < 2:
        return None
    if not options.layout and (layout := _wide_layout(grid, body, headers, names, options)) is not None:
        return heading(layout, sure=named or (bool(names & _TIMES) and len(filled) > 2))
    return heading("long", sure=False) if names & _TIMES or len(names - {IGNORE}) > 1 else None


def _wide_layout(grid: Grid, body: int, headers: list[str], names: set[str], options: ReadOptions) -> str | None:
    first = 0 if grid.cells[body : body + 1, 0].any() else next(place for place, text in enumerate(headers) if text)
    if "lamp" not in names:
        first = time_column(headers, options) or first
    down = [cell for cell in grid.cells[body : body + SEARCHED_ROWS, first] if cell]
    across = [header for place, header in enumerate(headers[:_SEARCHED_COLUMNS]) if header and place != first]
    times = [(header, readout) for header in across if (readout := readout_of(header))]
    stamps = [cell for cell in down if readout_of(cell)]
    timed_down = 2 * len(stamps) > len(down)
    if first and headers[0] and not timed_down:  # such as a date beside the lamps' names
        return "wide" if len(times) > 1 else None
    if len(times) > 1 or (times and "lamp" in names and times[0][1].has_unit):
        numbered_across = _counts_up([header for header, _ in times])
        # H12 or T3 is as likely a serial as a time.
        if any(readout.has_unit and not re.fullmatch(r"\D[ _-]?\d+", text) for text, readout in times):
            return "wide"
        if "lamp" in names:
            return "" if numbered_across and timed_down and "0" in stamps and not _counts_up(stamps) else "wide"
        if not timed_down:
            return "wide" if _rises([readout.time for _, readout in times]) else None
        numbered_down = _counts_up(stamps) and stamps[0] != "0"
        if numbered_across != numbered_down:
            return "transposed" if numbered_across else "wide"
        starts_across, starts_down = times[0][1].time == "0", stamps[0] == "0"
        if starts_across != starts_down:
            return "wide" if starts_across else "transposed"
        return "" if names & _TIMES or not headers[first] else None
    corner = meaning_in(headers[first], options)
    timed = corner.name in _TIMES if corner else not headers[first] and "0" in stamps[:1]
    meanings = [meaning_in(header, options) if len(header) > 1 else None for header in across]
    if len(measured := [one for one in meanings if one and one.name in MEASURED]) > 1 and len(set(measured)) == 1:
        meanings = [
            None if one in measured and header in options.columns else one
            for header, one in zip(across, meanings, strict=True)
        ]
    lamps = [meaning for meaning in meanings if not meaning]
    others = {meaning.name for meaning in meanings if meaning} <= {*_TIMES, *CONDITIONS, "temperature", IGNORE}
    return "transposed" if timed and timed_down and others and len(lamps) > 1 and len(set(down)) == len(down) else None


def _counts_up(texts: list[str]) -> bool:
    """1, 2, 3 or 101, 102, 104: how lamps are numbered, and readouts hardly ever are."""
    numbers = [int(text) for text in texts if text.isdecimal() and len(text) < 18]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return len(numbers) == len(texts) > 1 and 2 * steps.count(1) >= len(steps)


def _rises(times: list[str]) -> bool:
    digits = [int(re.sub(r"\D", "", time)) for time in times]
    return digits == sorted(digits)
