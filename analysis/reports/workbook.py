"""A report as an XLSX workbook: a sheet for each section, with numbers as numbers and text as text."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from math import ceil
from typing import Any

import xlsxwriter
from xlsxwriter.image import Image

from analysis.methods.table_cells import MISSING
from analysis.reports.content import Block, Cell, Facts, Figure, Grid, Items, Report, Text, Tiles
from labtests.tables.write_workbook import MAX_ROWS, ExactNumber

_FIGURE = re.compile(r"([-+]?\d[\d,]*(?:\.(\d+))?(e[-+]?\d+)?)(?: (h|cycles|%|eV|K|°C|mA|V|W|lm|years))?")
_NAMING = ("Lamp", "Group", "Product", "Mode", "Subsystem", "Part")
_COLUMN_WIDTH, _FIRST_WIDTH, _PROSE_COLUMNS, _LINE_PT, _TALLEST_PT = 17, 30, 6, 15, 409
_ACCENT = "#14618F"
_STYLES: dict[str, dict[str, Any]] = {
    "": {},
    "title": {"bold": True, "font_size": 14, "font_color": _ACCENT},
    "heading": {"bold": True, "font_color": _ACCENT},
    "head": {"bold": True, "bottom": 1, "bg_color": "#E4F0F7"},
    "answer": {"bold": True},
    "label": {"font_color": "#56616D"},
    "note": {"font_color": "#56616D", "italic": True},
    "good": {"font_color": "#0B6650", "bg_color": "#DFF3EC"},
    "warn": {"font_color": "#7A4B00", "bg_color": "#FDF0D5"},
    "bad": {"font_color": "#A3301A", "bg_color": "#FCE6E1"},
}


@dataclass(frozen=True)
class _Shown:
    """A number, with the format that shows it as the report words it."""

    value: float
    pattern: str


def to_xlsx(report: Report) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": f"Test report {report.reference}", "company": report.letterhead.name})
        for place, section in enumerate(report.sections):
            if blocks := [block for block in section.blocks if not _is_for_paper(block)]:
                sheet = _Sheet(book, report, section.sheet)
                if place == 0:
                    sheet.cover()
                sheet.prose(section.title, "title")
                for block in blocks:
                    sheet.add(block)
    return file.getvalue()


def _is_for_paper(block: Block) -> bool:
    return isinstance(block, Figure) or (isinstance(block, Grid) and block.only == "html")


class _Sheet:
    """Writes a section from the top down, and goes on in a further sheet when one is full."""

    def __init__(self, book: Any, report: Report, name: str) -> None:
        self._book, self._report, self._name, self._count = book, report, name, 0
        self._formats: dict[tuple[str, str], Any] = {}
        self._open()

    def _open(self) -> None:
        self._count += 1
        report, marks = self._report, " · ".join(self._report.marks)
        self._sheet = sheet = self._book.add_worksheet(f"{self._name} {self._count}" if self._count > 1 else self._name)
        self._row = 0
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, _FIRST_WIDTH)
        sheet.set_column(1, 60, _COLUMN_WIDTH)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_header(f"&L{_margin(report.letterhead.name)}&C&B{marks}&R{_margin(report.reference)}")
        sheet.set_footer("&L&A&RPage &P of &N")
        self.prose(" · ".join(filter(None, [marks, f"Test report {report.reference}"])), "warn" if marks else "label")

    def cover(self) -> None:
        letterhead = self._report.letterhead
        if letterhead.logo and letterhead.logo_type in ("image/png", "image/jpeg"):
            self._logo(letterhead.logo)
        for text, style in ((letterhead.name, "heading"), (letterhead.address, "label"), (self._report.title, "title")):
            if text:
                self.prose(text, style)
        self.add(self._report.particulars)
        for notice in self._report.notices:
            self.add(notice)

    def _logo(self, logo: bytes) -> None:
        image = Image(io.BytesIO(logo))
        scale = min(56 * image.y_dpi / (96 * image.height), 400 * image.x_dpi / (96 * image.width))
        options = {"x_scale": scale, "y_scale": scale, "y_offset": 4, "description": "The lab's logo"}
        self._sheet.set_row_pixels(self._row, 64)
        self._sheet.insert_image(self._row, 0, "logo", {"image_data": io.BytesIO(logo), **options})
        self._row += 1

    def add(self, block: Block) -> None:
        if isinstance(block, Items | Facts | Grid) and block.title:
            self.prose(block.title, "heading")
        if isinstance(block, Text):
            self.prose(f"{block.lead} {block.text}".strip(), block.tone)
        elif isinstance(block, Items):
            for item in block.items:
                self.prose(item, block.tone)
        elif isinstance(block, Facts):
            for label, value in block.known:
                self._cell(0, label, "label")
                self.prose(value, "", first=1)
        elif isinstance(block, Tiles):
            for tile in block.tiles:
                self._line(tile)
        elif isinstance(block, Grid):
            self._grid(block)
        self._row += 1

    def prose(self, value: Cell, style: str, first: int = 0) -> None:
        """Across several columns. A merged cell does not grow with its text, so its height is worked out here."""
        self._sheet.merge_range(self._row, first, self._row, _PROSE_COLUMNS, "", self._format(style, "@"))
        self._cell(first, value, style, left=True)
        width = (_PROSE_COLUMNS * _COLUMN_WIDTH + (0 if first else _FIRST_WIDTH)) / (1.4 if style == "title" else 1)
        lines = sum(ceil(len(line) / width) or 1 for line in str(value).splitlines() or [""])
        if lines > 1 or style == "title":
            self._sheet.set_row(self._row, min(lines * (21 if style == "title" else _LINE_PT), _TALLEST_PT))
        self._row += 1

    def _grid(self, grid: Grid) -> None:
        columns, rows = _as_numbers(grid) if grid.worded else (grid.columns, grid.rows)
        whole_sheet = grid.only == "xlsx" and not grid.title
        self._head(columns, whole_sheet)
        for row in rows:
            if self._row > MAX_ROWS - 10:
                self._open()
                self._head(columns, whole_sheet)
            self._line(row)
        if grid.note:
            self.prose(grid.note, "note")

    def _head(self, columns: Sequence[str], whole_sheet: bool) -> None:
        if whole_sheet:
            self._sheet.repeat_rows(self._row)
            self._sheet.freeze_panes(self._row + 1, 0)
        self._line(columns, "head")

    def _line(self, cells: Sequence[Cell | _Shown], style: str = "") -> None:
        for place, cell in enumerate(cells):
            self._cell(place, cell, style)
        self._row += 1

    def _cell(self, place: int, cell: Cell | _Shown, style: str, *, left: bool = False) -> None:
        at = self._row, place
        if isinstance(cell, str):
            if cell.startswith("<r>"):  # which write_string would take for XML of its own
                self._sheet.write_rich_string(*at, cell[:1], cell[1:2], cell[2:], self._format(style, "@"))
            elif cell:
                self._sheet.write_string(*at, cell, self._format(style, "@"))
        elif isinstance(cell, datetime):
            pattern = f'yyyy-mm-dd hh:mm "{cell:%Z}"'
            self._sheet.write_datetime(*at, cell.replace(tzinfo=None), self._format(style, pattern, left=True))
        elif isinstance(cell, date):
            self._sheet.write_datetime(*at, cell, self._format(style, "yyyy-mm-dd", left=True))
        elif isinstance(cell, _Shown):
            self._sheet.write_number(*at, cell.value, self._format(style, cell.pattern))
        elif cell is not None:
            self._sheet.write_number(*at, ExactNumber(cell), self._format(style, "General", left=left))

    def _format(self, style: str, pattern: str, *, left: bool = False) -> Any:
        if (key := (style, f"{pattern}{left}")) not in self._formats:
            layout = {"num_format": pattern, "valign": "top", "text_wrap": pattern == "@"}
            aligned = {"align": "left", "shrink": True} if left else {}
            self._formats[key] = self._book.add_format(_STYLES[style] | layout | aligned)
        return self._formats[key]


def _margin(text: str) -> str:
    """An ampersand starts a code in a page header, which holds 255 characters in all."""
    return text[:45].replace("&", "&&")


def _as_numbers(grid: Grid) -> tuple[list[str], list[list[Cell | _Shown]]]:
    """Figures such as "23,200 h" as numbers. A unit goes to the head if the column has one, or else into the format."""
    heads, rows = list(grid.columns), [list[Cell | _Shown](row) for row in grid.rows]
    for place, head in enumerate(grid.columns):
        if place < grid.keys or head in _NAMING:
            continue
        filled = [row for row in rows if row[place] not in ("", MISSING)]
        found = [(row, match) for row in filled if (match := _FIGURE.fullmatch(str(row[place])))]
        units = {match[4] for _, match in found}
        shared = units.pop() if len(units) == 1 and len(found) == len(filled) else None
        if shared:
            heads[place] = f"{head} ({shared})"
        for row, match in found:
            decimals = "." + "0" * len(match[2]) if match[2] else ""
            pattern = f"0{decimals}E+00" if match[3] else f"{'#,##' if ',' in match[1] else ''}0{decimals}"
            unit = f' "{match[4]}"' if match[4] and not shared else ""
            row[place] = _Shown(float(match[1].replace(",", "")), pattern + unit)
    return heads, rows
