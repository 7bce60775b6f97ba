"""What a report says, in no particular format."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import ClassVar, Literal

from analysis.charts.style import Chart

# A datetime is in the lab's time zone already.
Cell = str | float | date | datetime | None
Tone = Literal["", "note", "good", "warn", "bad"]


@dataclass(frozen=True)
class Letterhead:
    name: str = ""
    address: str = ""
    logo: bytes = b""
    logo_type: str = "image/png"


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str
    tone: Tone | Literal["answer"] = ""
    lead: str = ""


@dataclass(frozen=True)
class Items:
    kind: ClassVar[str] = "items"
    title: str
    items: Sequence[str]
    tone: Tone = ""


@dataclass(frozen=True)
class Facts:
    """Labelled values. Those without a value are left out."""

    kind: ClassVar[str] = "facts"
    title: str
    pairs: Sequence[tuple[str, Cell]]

    @property
    def known(self) -> list[tuple[str, Cell]]:
        return [(label, value) for label, value in self.pairs if value not in (None, "")]


@dataclass(frozen=True)
class Tiles:
    """The figures that a reader looks for first: each a label, a value and a remark."""

    kind: ClassVar[str] = "tiles"
    tiles: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Grid:
    """A table. Its first `keys` columns name a row, and are repeated where it is cut to fit a page.

    worded: its figures are text, rounded and with their units, as the run page shows them.
    only: the one format that shows it, where the other has the same data in another shape.
    """

    kind: ClassVar[str] = "grid"
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    keys: int = 1
    worded: bool = False
    only: Literal["", "html", "xlsx"] = ""


@dataclass(frozen=True)
class Figure:
    kind: ClassVar[str] = "figure"
    chart: Chart


Block = Text | Items | Facts | Tiles | Grid | Figure


@dataclass(frozen=True)
class Section:
    """`sheet` is its short name, in a workbook and in links."""

    sheet: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    """`standing` is the run's sign-off, or "no-result". `marks` stand on every page."""

    letterhead: Letterhead
    title: str
    study_code: str
    run_id: int | None
    standing: str
    marks: Sequence[str]
    made_at: datetime
    identity: Facts
    notices: Sequence[Text]
    sections: Sequence[Section] = field(repr=False)

    @property
    def particulars(self) -> Facts:
        return Facts("", [*self.identity.pairs, ("Issued", self.made_at)])

    @property
    def fingerprint(self) -> str:
        """Equal for reports that differ only in when they were made."""
        content = [value for name, value in vars(self).items() if name != "made_at"]
        return hashlib.sha256(repr(content).encode()).hexdigest()

    @property
    def reference(self) -> str:
        return f"{self.study_code}, run {self.run_id}" if self.run_id else self.study_code

    @property
    def file_stem(self) -> str:
        code = re.sub(r"[^A-Za-z0-9]+", "-", self.study_code).strip("-")
        state = {"approved": "", "superseded": "superseded", "rejected": "rejected"}.get(self.standing, "draft")
        return "-".join(filter(None, [code, f"run-{self.run_id}" if self.run_id else "", "report", state]))


def without_empty_columns(columns: Sequence[str], rows: Sequence[Sequence[Cell]]) -> tuple[list[str], list[list[Cell]]]:
    kept = [place for place in range(len(columns)) if any(row[place] not in (None, "") for row in rows)]
    return [columns[place] for place in kept], [[row[place] for place in kept] for row in rows]
