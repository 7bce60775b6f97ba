"""XLSX, XLS and ODS to grids.

calamine reads the values. It does not tell a percentage from a fraction or an error from an empty cell, and it
allocates each sheet's whole extent, so each format is first surveyed for those.
"""

import io
import struct
import zipfile
import zlib
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import numpy as np
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from labtests.tables.decoding import COMPOUND, WORKBOOK_SIGNATURES
from labtests.tables.errors import Problem, TableError
from labtests.tables.findings import Findings
from labtests.tables.grid import Grid, Stored, as_percent, as_text
from labtests.tables.limits import MAX_SHEETS, check_cells, check_unpacked
from labtests.tables.workbooks import ods, xls, xlsx
from labtests.tables.workbooks.survey import Survey

_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, struct.error, ParseError, ExpatError),
    *(EOFError, LookupError, OSError, OverflowError, RuntimeError, ValueError),
)
_UNREADABLE = "This workbook is damaged, has a password, or is not XLSX, XLS or ODS. Save it again as XLSX or CSV."


def is_workbook(content: bytes) -> bool:
    return content.startswith(WORKBOOK_SIGNATURES)


def sheets_of(content: bytes, only: str | None, found: Findings) -> tuple[list[Grid], set[str]]:
    """The sheet named `only`, or else all; and the names of the hidden ones."""
    try:
        surveys = _surveys(content, found)
        check_cells(sum(survey.cells for survey in surveys.values()))
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            if not 0 < len(sheets) <= MAX_SHEETS:
                raise TableError([Problem(f"A workbook may have 1 to {MAX_SHEETS} sheets. Save the table on its own.")])
            found.sheets = [sheet.name for sheet in sheets]
            names = [name for name in found.sheets if only is None or name.casefold() == only.casefold()]
            grids = [_grid(book.get_sheet_by_name(name), surveys[name]) for name in names]
            return grids, {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
    except TableError:
        raise
    except BaseException as error:
        # A panic in calamine's Rust is not an Exception, and its class cannot be imported.
        if isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException":
            raise TableError([Problem(_UNREADABLE)]) from None
        raise


def _surveys(content: bytes, found: Findings) -> dict[str, Survey]:
    if content.startswith(COMPOUND):
        found.note("An XLS workbook.")
        return xls.survey(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile stops at the declared size and then checks the CRC, so a size that lies is found as damage.
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        if archive.testzip():
            raise zipfile.BadZipFile
        is_ods = "content.xml" in archive.namelist()
        surveys = (ods if is_ods else xlsx).survey(archive)
        found.note(f"An {'ODS' if is_ods else 'XLSX'} workbook.")
        return surveys


def _grid(sheet: CalamineSheet, survey: Survey) -> Grid:
    values = sheet.to_python(skip_empty_area=False)
    height, width = max(len(values), survey.height), max(len(values[0]) if values else 0, survey.width)
    cells = np.full((height, width), "", object)
    for row, own in enumerate(values):
        cells[row, : len(own)] = [as_text(value) for value in own]
    for place in survey.percentages:
        if isinstance(text := cells[place], Stored) or text.lstrip("-").isdecimal():
            cells[place] = as_percent(text) if text[-1].isdecimal() else text
    for place, error in survey.errors.items():
        cells[place] = error
    ranges = [(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or []] or survey.merged
    merged = [(top + 1, bottom + 1, left) for top, bottom, left in ranges if bottom > top]
    return Grid(cells, np.arange(height) + 1, merged=merged, name=sheet.name)
