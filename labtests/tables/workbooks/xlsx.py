"""A survey of an XLSX workbook (ECMA-376, part 1, section 18)."""

import posixpath
from functools import lru_cache
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring

from labtests.tables.grid import UNCALCULATED
from labtests.tables.workbooks.markup import walk
from labtests.tables.workbooks.survey import BUILT_IN_PERCENT_FORMATS, Survey, shows_percent


def survey(archive: ZipFile) -> dict[str, Survey]:
    book = fromstring(archive.read("xl/workbook.xml"))
    links = {link.get("Id"): link.get("Target") for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))}
    percent = (
        _percent_styles(fromstring(archive.read("xl/styles.xml"))) if "xl/styles.xml" in archive.namelist() else ()
    )
    # Libraries that write formulas without calculating them store 0, and ask Excel to calculate on opening.
    stale = any(calc.get("fullCalcOnLoad") in ("1", "true") for calc in book.iterfind("{*}calcPr"))
    by_path: dict[str, Survey] = {}
    surveys = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        path = posixpath.normpath(posixpath.join("/xl", links[link])).lstrip("/")
        if path not in by_path:
            reader = _Sheet(frozenset(percent), stale)
            with archive.open(path) as file:
                walk(file, reader.start, reader.end, reader.text)
            by_path[path] = reader.survey
        surveys[sheet.get("name")] = by_path[path]
    return surveys


def _percent_styles(styles: Element) -> list[str]:
    formats = dict.fromkeys(map(str, BUILT_IN_PERCENT_FORMATS), True) | {
        own.get("numFmtId"): shows_percent(own.get("formatCode", "")) for own in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = styles.iterfind("{*}cellXfs/{*}xf")
    return [str(place) for place, style in enumerate(used) if formats.get(style.get("numFmtId"))]


class _Sheet:
    def __init__(self, percent_styles: frozenset[str], stale: bool) -> None:
        self.survey = Survey()
        self._percent_styles, self._stale = percent_styles, stale
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._formula = self._filled = self._in_value = False
        self._value = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell, self._formula, self._filled, self._value = attributes, False, False, ""
            if address := attributes.get("r"):
                letters = address.rstrip("0123456789")
                self._row, self._column = int(address[len(letters) :]) - 1, _column(letters)
            else:
                self._column += 1
        elif tag in ("v", "is"):
            self._filled = self._in_value = True
        elif tag == "f":
            self._filled = self._formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1

    def text(self, text: str) -> None:
        if self._in_value:
            self._value += text

    def end(self, tag: str) -> None:
        self._in_value = False
        if not self._filled or tag.rpartition(":")[2] != "c":
            return
        place, kind = (self._row, self._column), self._cell.get("t")
        self.survey.reach(*place)
        if kind == "e":
            self.survey.errors[place] = self._value or "#VALUE!"
        elif self._formula and kind != "str" and (not self._value or (self._stale and self._value == "0")):
            self.survey.errors[place] = UNCALCULATED
        elif self._cell.get("s", "0") in self._percent_styles and kind in (None, "n"):
            self.survey.percentages.append(place)


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise ValueError(letters)
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1])) - 1
