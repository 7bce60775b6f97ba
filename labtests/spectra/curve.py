"""A spectrum as a file gives it."""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from labtests.tables.errors import DataError

Floats = NDArray[np.float64]


class SpectrumError(DataError):
    """The file is not a usable spectrum."""


class Unit(StrEnum):
    WATT = "W/nm"
    MILLIWATT = "mW/nm"
    MICROWATT = "uW/nm"
    IRRADIANCE = "irradiance"
    RELATIVE = "relative"
    COUNTS = "counts"
    UNKNOWN = "unknown"


UNIT_LABELS = {
    Unit.WATT: "Radiant flux (W/nm)",
    Unit.MILLIWATT: "Radiant flux (mW/nm)",
    Unit.MICROWATT: "Radiant flux (µW/nm)",
    Unit.IRRADIANCE: "Irradiance, radiance or intensity",
    Unit.RELATIVE: "Relative power",
    Unit.COUNTS: "Raw counts",
    Unit.UNKNOWN: "Not known",
}
DECLARABLE = [(unit.value, label) for unit, label in UNIT_LABELS.items() if unit != Unit.UNKNOWN]
WATTS = {Unit.WATT: 1.0, Unit.MILLIWATT: 1e-3, Unit.MICROWATT: 1e-6}

_PER_NM = r"\s*(?i:/\s*nm|[·* ]\s*nm\s*\^?[-−]1)\s*($|[)\]])"
# The first that fits counts: "W/nm/m²" is no flux.
_HEADINGS = (
    (r"(?i)\bcounts?\b|\bcts\b|\badc\b|\braw\b", Unit.COUNTS),
    (r"(?i)relative|normali[sz]ed", Unit.RELATIVE),
    (r"(?i)radiance|(\b|W)c?m\s*\^?[-−]?2|\bsr\b", Unit.IRRADIANCE),
    (rf"\b[uUμΜ]W{_PER_NM}", Unit.MICROWATT),
    (rf"\bmW{_PER_NM}", Unit.MILLIWATT),
    (rf"(?<!\?)\bW{_PER_NM}", Unit.WATT),  # "?W" is a µW that was saved in a code page without µ
)


@dataclass(frozen=True)
class Curve:
    """`wavelengths_nm` rise. `printed_uv` is the u′, v′ that the instrument itself worked out."""

    file_format: str
    wavelengths_nm: Floats
    values: Floats
    unit: Unit
    printed_uv: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()


def unit_in(heading: str) -> Unit | None:
    """The unit that a column's heading states.

    >>> unit_in("Flux (mW/nm)").value, unit_in("mW/m²/nm").value, unit_in("Intensity")
    ('mW/nm', 'irradiance', None)
    """
    heading = unicodedata.normalize("NFKC", heading)
    return next((unit for pattern, unit in _HEADINGS if re.search(pattern, heading)), None)
