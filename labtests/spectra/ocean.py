"""Text exports of Ocean Optics' OceanView and SpectraSuite."""

import re

from labtests.spectra.curve import Curve, SpectrumError, Unit
from labtests.spectra.points import parse_points
from labtests.spectra.two_columns import points_in

BEGIN = re.compile(r'"?>+\s*Begin (Processed )?Spectral Data', re.IGNORECASE)
_END = re.compile(r'"?>+\s*End ', re.IGNORECASE)


def read_ocean(lines: list[str]) -> Curve:
    begin = next(index for index, line in enumerate(lines) if BEGIN.match(line))
    end = next((index for index in range(begin, len(lines)) if _END.match(lines[index])), len(lines))
    if any(BEGIN.match(line) for line in lines[begin + 1 :]):
        raise SpectrumError("The file holds several spectra. Export one spectrum a file.")
    header = "\n".join(lines[:begin]).lower()
    if (axis := re.search(r"xaxis mode: *(\w+)", header)) and axis[1] != "wavelengths":
        raise SpectrumError(f"The file's axis is in {axis[1]}. Export it against wavelength.")
    points = points_in(lines[:end], begin + 1)
    if (pixels := re.search(r"number of pixels in [a-z ]*: *([0-9]{1,9})", header)) and int(pixels[1]) != len(points):
        raise SpectrumError(f"The header promises {pixels[1]} points, but {len(points)} follow. Export the file again.")
    file_format = "SpectraSuite" if "spectrasuite" in header else "OceanView"
    return Curve(file_format, *parse_points(points), _unit(header))


def _unit(header: str) -> Unit:
    """Both programs write counts and calibrated spectra in one layout, and only sometimes show which it is."""
    if re.search(r"data from .*_(transmission|reflection|absorbance)_", header):
        raise SpectrumError("The file holds a material's spectrum, not a lamp's light. Choose another file.")
    if re.search(r"data from .*absoluteirradiance", header):
        return Unit.IRRADIANCE
    if re.search(r"data from .*relativeirradiance", header):
        return Unit.RELATIVE
    # SpectraSuite cannot calibrate without a dark spectrum.
    return Unit.COUNTS if "dark spectrum present: no" in header else Unit.UNKNOWN
