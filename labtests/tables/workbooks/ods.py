"""A survey of an OpenDocument spreadsheet (ODF 1.3, part 3, section 9)."""

from itertools import product
from zipfile import ZipFile

from labtests.tables.grid import UNCALCULATED
from labtests.tables.limits import check_cells
from labtests.tables.workbooks.markup import walk
from labtests.tables.workbooks.survey import Survey

_CELLS = ("table:table-cell", "table:covered-table-cell")


def survey(archive: ZipFile) -> dict[str, Survey]:
    reader = _Content()
    with archive.open("content.xml") as file:
        walk(file, reader.start, reader.end, reader.text)
    return reader.surveys


class _Content:
    def __init__(self) -> None:
        self.surveys: dict[str, Survey] = {}
        self._sheet = Survey()
        self._rows = range(0)
        self._column = self._earlier_cells = 0
        self._cell: dict[str, str] = {}
        self._text = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._cell, self._text = attributes, ""
        elif tag == "table:table-row":
            self._rows = range(self._rows.stop, self._rows.stop + _count(attributes, "rows-repeated"))
            self._column = 0
        elif tag == "table:table":
            self._earlier_cells += self._sheet.cells
            check_cells(self._earlier_cells)
            self._sheet = self.surveys[attributes.get("table:name", "")] = Survey()
            self._rows = range(0)

    def text(self, text: str) -> None:
        self._text = self._text or text.strip()

    def end(self, tag: str) -> None:
        if tag not in _CELLS:
            return
        cell, sheet = self._cell, self._sheet
        columns = range(self._column, self._column + _count(cell, "columns-repeated"))
        self._column = columns.stop
        kind, formula = cell.get("office:value-type"), "table:formula" in cell
        if not (kind or formula or "office:value" in cell or "office:string-value" in cell):
            return
        sheet.reach(self._rows[-1], columns[-1])
        if cell.get("calcext:value-type") == "error" or (formula and self._text.startswith(("#", "Err:"))):
            error = self._text if self._text.startswith("#") else "#VALUE!"
            sheet.errors |= dict.fromkeys(product(self._rows, columns), error)
        elif formula and not kind and not self._text and "calcext:value-type" not in cell:
            sheet.errors |= dict.fromkeys(product(self._rows, columns), UNCALCULATED)
        elif kind == "percentage":
            sheet.percentages += product(self._rows, columns)
        if (spanned := _count(cell, "rows-spanned")) > 1:
            sheet.merged.append((self._rows[0], self._rows[0] + spanned - 1, columns[0]))


def _count(attributes: dict[str, str], name: str) -> int:
    return max(1, int(attributes.get(f"table:number-{name}", 1)))
