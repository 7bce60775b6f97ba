"""A wavelength and a value a line, under any lines of text."""

import csv
import re

from labtests.spectra.curve import Curve, SpectrumError, Unit, unit_in
from labtests.spectra.points import Point, parse_points
from labtests.tables.values import quoted

TWO_COLUMNS = "Two columns"
_DATA = re.compile(r'[",;\s]*+[0-9][0-9.,eE+-]{0,30}( ?nm)?"?[,;\s][",;\s]*+[+\-−]?\.?[0-9][0-9.,;eE+\-−"\s]*+$')
_NOT_POWER = re.compile(r"mol\b|photon|\blm\s*/\s*nm|(transmi(tt|ss)|reflect|absor(b|pt))(ance|ion)", re.IGNORECASE)


def read_two_columns(lines: list[str]) -> Curve:
    first = next((index for index, line in enumerate(lines) if _DATA.match(line)), None)
    if first is None:
        raise SpectrumError(
            "No spectrum was found. Use an IES TM-27, OceanView, SpectraSuite, UPRtek or Sekonic file, "
            "or two columns: wavelength in nm, and value."
        )
    above = [line for line in lines[:first] if line.strip(',;\t" ')]
    # A first point with a damaged value must not pass for a heading.
    if above and re.match(r'"?[0-9]{3}([.,][0-9]+)?"?([,;\t]|$)', above[-1]):
        first = lines.index(above[-1])
    wavelengths, values = parse_points(points_in(lines, first))
    # Units may have a row of their own under the names.
    heading = "\t".join([line for line in above[-2:-1] if re.search(r"\b(wavelength|nm)\b", line, re.I)] + above[-1:])
    if _NOT_POWER.search(heading):
        raise SpectrumError(f"The heading {quoted(heading)} is not that of radiant power. Export it in energy units.")
    stated = (unit_in(cell.strip('" ')) for cell in reversed(re.split(r"[,;\t]", heading)))
    return Curve(TWO_COLUMNS, wavelengths, values, next(filter(None, stated), Unit.UNKNOWN))


def points_in(lines: list[str], first: int) -> list[Point]:
    """Every line from `first` on is a point, a # comment or empty."""
    rows = {
        number: line
        for number, line in enumerate(lines[first:], first + 1)
        if line.strip(',;\t" ') and not line.startswith("#")
    }
    sample = next(iter(rows.values()), "")
    spaced = re.search(r'[0-9"] +[^ ,]', re.sub(r"\s*nm", "", sample))
    delimiter = next((mark for mark in "\t;" if mark in sample), " " if spaced else ",")
    points = []
    for number, line in rows.items():
        split = next(csv.reader([re.sub(r"(?<=[0-9]) ?nm", "", line)], delimiter=delimiter, skipinitialspace=True))
        cells = [cell.strip() for cell in split if cell.strip()]
        if len(cells) != 2:
            raise SpectrumError(
                f"Line {number}: {quoted(line)} is not one wavelength and one value. "
                "Keep two columns, and one spectrum a file."
            )
        points.append(Point(f"Line {number}", cells[0], cells[1], delimiter))
    return points
