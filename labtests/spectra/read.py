"""Bytes to a spectrum, whichever instrument wrote them."""

import re
from dataclasses import replace

from labtests.spectra import meters, ocean
from labtests.spectra.curve import UNIT_LABELS, Curve, SpectrumError, Unit
from labtests.spectra.tm27 import read_tm27
from labtests.spectra.two_columns import TWO_COLUMNS, read_two_columns
from labtests.tables.decoding import decode
from labtests.tables.errors import TableError

MAX_BYTES = 2 * 1024 * 1024
MAX_LINE = 2000
TOO_LARGE = "The file is larger than 2 MB, too large for one spectrum. Export one spectrum a file."


def read_spectrum(content: bytes, file_name: str = "", unit: Unit | None = None) -> Curve:
    """Read one spectrum, or raise `SpectrumError`. `unit` is for a file that does not state its own."""
    if len(content) > MAX_BYTES:
        raise SpectrumError(TOO_LARGE)
    try:
        text = decode(content)
    except TableError as error:
        raise SpectrumError(str(error)) from None
    return _with_unit(_read(text), file_name, unit)


def _read(text: str) -> Curve:
    if text.lstrip().startswith("<"):
        return read_tm27(text)
    lines = [line.replace("\xa0", " ").strip() for line in re.split(r"\r\n|\r|\n", text)]
    if long := next((number for number, line in enumerate(lines, 1) if len(line) > MAX_LINE), None):
        raise SpectrumError(f"Line {long} is far too long. Export the spectrum with one wavelength a line.")
    if any(ocean.BEGIN.match(line) for line in lines):
        return ocean.read_ocean(lines)
    if any(meters.SEKONIC.match(line) for line in lines):
        return meters.read_meter(lines, meters.SEKONIC, "Sekonic")
    if re.search(r"model\s+name|lambdap", text, re.IGNORECASE) and any(meters.UPRTEK.match(line) for line in lines):
        return meters.read_meter(lines, meters.UPRTEK, "UPRtek")
    return read_two_columns(lines)


def _with_unit(curve: Curve, file_name: str, declared: Unit | None) -> Curve:
    if curve.unit != Unit.UNKNOWN:
        if declared in (None, curve.unit):
            return curve
        note = f"The file states its own unit, which was used in place of the declared one: {UNIT_LABELS[curve.unit]}."
        return replace(curve, notes=(note,))
    if declared:
        return replace(curve, unit=declared)
    if "irrad" in file_name.lower():
        return replace(curve, unit=Unit.IRRADIANCE, notes=("Only the file's name says that this is irradiance.",))
    if curve.file_format == TWO_COLUMNS:
        note = "The file states no unit, so it was taken as relative power. Declare the unit if it is flux or counts."
        return replace(curve, unit=Unit.RELATIVE, notes=(note,))
    return curve
