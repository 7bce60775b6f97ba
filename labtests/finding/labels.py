"""QR labels for lamps, drawn as SVG in millimetres, and their places on sheets."""

import ipaddress
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import urlsplit

import segno
from django.template.loader import render_to_string
from django.urls import reverse

from labtests.models import Lamp
from labtests.models.study import Origin

# The blank border that ISO/IEC 18004 asks for, in modules.
_QUIET_ZONE = 4
# A monospaced letter's width over its font size: it lets text be fitted without knowing the printer's fonts.
_LETTER_WIDTH = 0.61
_LINE_HEIGHT = 1.2
_MARGIN_MM = 1.5
_SCANNED = re.compile(r"https?://\S+/lamps/([0-9]{1,18})/?(?:[?#]\S*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Stock:
    """Labels in a grid that is centred on the paper. `paper` names an `@page` rule in labels.css."""

    title: str
    paper: str
    paper_mm: tuple[float, float]
    label_mm: tuple[float, float]
    columns: int = 1
    rows: int = 1
    gap_mm: float = 0

    @property
    def places(self) -> int:
        return self.columns * self.rows

    def corner_mm(self, place: int) -> tuple[float, float]:
        """The top left of a place, counted from 0 along the rows."""
        (width, height), (row, column) = self.label_mm, divmod(place, self.columns)
        left = (self.paper_mm[0] - self.columns * (width + self.gap_mm) + self.gap_mm) / 2
        top = (self.paper_mm[1] - self.rows * height) / 2
        return round(left + column * (width + self.gap_mm), 3), round(top + row * height, 3)


_A4, _LETTER = (210, 297), (215.9, 279.4)
STOCKS = {
    "a4-21": Stock("A4, 21 of 63.5 × 38.1 mm (Avery L7160)", "a4", _A4, (63.5, 38.1), 3, 7, 2.54),
    "a4-48": Stock("A4, 48 of 45.7 × 21.2 mm (Avery L6009)", "a4", _A4, (45.7, 21.2), 4, 12, 2.54),
    "a4-65": Stock("A4, 65 of 38.1 × 21.2 mm (Avery L7651)", "a4", _A4, (38.1, 21.2), 5, 13, 2.54),
    "letter-30": Stock("Letter, 30 of 2⅝ × 1 in (Avery 5160)", "letter", _LETTER, (66.675, 25.4), 3, 10, 3.175),
    "letter-10": Stock("Letter, 10 of 4 × 2 in (Avery 5163)", "letter", _LETTER, (101.6, 50.8), 2, 5, 4.7625),
    "roll-62x29": Stock("Roll, 62 × 29 mm (Brother DK-11209)", "roll-62x29", (62, 29), (62, 29)),
    "roll-57x32": Stock("Roll, 57 × 32 mm (DYMO 11354)", "roll-57x32", (57, 32), (57, 32)),
    "roll-2x1": Stock("Roll, 2 × 1 in", "roll-2x1", (50.8, 25.4), (50.8, 25.4)),
}
DEFAULT_STOCK = "a4-21"


@dataclass(frozen=True)
class _Line:
    text: str
    size_mm: float
    bold: bool = False


def scanned_lamp_id(text: str) -> int | None:
    """The lamp of a scanned label. Any host will do, since a site has several names and labels outlast them."""
    match = _SCANNED.fullmatch(text.strip())
    return int(match[1]) if match else None


def only_opens_here(site: str) -> bool:
    """Whether another device would take this address to mean itself."""
    host = (urlsplit(site).hostname or "").rstrip(".")
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
    return address.is_loopback or address.is_unspecified


def sheets_of(lamps: Sequence[Lamp], stock: Stock, site: str, first_place: int = 0) -> list[list[str]]:
    """Each sheet's labels as SVG elements, the first of them at `first_place`."""
    sheets: dict[int, list[str]] = {}
    for number, lamp in enumerate(lamps, first_place):
        sheet, place = divmod(number, stock.places)
        sheets.setdefault(sheet, []).append(label_svg(lamp, stock, site, stock.corner_mm(place)))
    return list(sheets.values())


def label_svg(lamp: Lamp, stock: Stock, site: str, corner_mm: tuple[float, float] | None = None) -> str:
    """A picture of its own, or with `corner_mm` an element of a sheet. Select the lamp's `study` and `group`."""
    width, height = stock.label_mm
    code = segno.make_qr(site.rstrip("/") + reverse("lamp-detail", args=[lamp.pk]), error="m")
    side = min(height, 0.47 * width)
    rows = ["".join(map(str, row)) for row in code.matrix]
    bars = [
        f"M{run.start()} {y}h{len(run[0])}v1h-{len(run[0])}z"
        for y, row in enumerate(rows)
        for run in re.finditer("1+", row)
    ]
    lines = _fitted_lines(lamp, width - side - _MARGIN_MM, height - 2 * _MARGIN_MM)
    top, placed = (height - _height_mm(lines)) / 2, []
    for line in lines:
        placed.append((line, round(top + 0.95 * line.size_mm, 2)))
        top += _LINE_HEIGHT * line.size_mm
    context = {
        "serial": _printable(lamp.serial),
        "corner": corner_mm,
        "width": width,
        "height": height,
        "side": round(side, 2),
        "code_top": round((height - side) / 2, 2),
        "quiet": _QUIET_ZONE,
        "modules": len(rows) + 2 * _QUIET_ZONE,
        "bars": "".join(bars),
        "lines": placed,
    }
    return render_to_string("labtests/labels/label.svg", context)


def _fitted_lines(lamp: Lamp, width_mm: float, height_mm: float) -> list[_Line]:
    """Nothing is cut short, since two serials may differ in their last letter only: long text wraps, then shrinks."""
    facts = [(lamp.study.code, False), (f"Group {lamp.group.name}", False)]
    facts += [(f"Pos. {lamp.position}", False)] * bool(lamp.position)
    facts += [(lamp.study.origin.upper(), True)] * (lamp.study.origin != Origin.MEASURED)
    size = min(height_mm / 8, width_mm / (14 * _LETTER_WIDTH))
    while True:
        on_one_line = width_mm / (_LETTER_WIDTH * (_cells(lamp.serial) + 0.01))
        texts = [(lamp.serial, min(max(on_one_line, size), 1.9 * size), True)]
        texts += [(text, size, bold) for text, bold in facts]
        lines = [
            _Line(part, round(own, 2), bold)
            for text, own, bold in texts
            for part in _wrapped(_printable(text), width_mm / (_LETTER_WIDTH * own))
        ]
        if _height_mm(lines) <= height_mm:
            return lines
        size *= 0.93


def _height_mm(lines: Sequence[_Line]) -> float:
    return _LINE_HEIGHT * sum(line.size_mm for line in lines)


def _cells(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _printable(text: str) -> str:
    """XML has no place for control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _wrapped(text: str, cells: float) -> list[str]:
    parts = [""]
    for letter in text:
        if _cells(parts[-1] + letter) > cells:
            head, space, word = parts[-1].rpartition(" ")
            parts[-1:] = [head, word] if space and letter != " " else [parts[-1], ""]
        parts[-1] += letter
    return [part.strip() for part in parts]
