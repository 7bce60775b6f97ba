"""Hand-held meters, UPRtek's and Sekonic's: a label and a value a line, the spectrum last."""

import re

from labtests.spectra.curve import Curve, SpectrumError, Unit
from labtests.spectra.points import Point, parse_points

UPRTEK = re.compile(r'"?\s*([0-9]{3,4}) ?nm\s*"?\s*([\t,;])(.*)', re.IGNORECASE)
SEKONIC = re.compile(r'"?\s*Spectral\s+Data\s+([0-9]{3,4})\s*\[nm\]\s*"?\s*([\t,;])(.*)', re.IGNORECASE)
_PRINTED = re.compile(r"\"?(?:CIE1976 )?([uv])['′’]\"?[\t,;]\"?(0[.,][0-9]+)")


def read_meter(lines: list[str], label: re.Pattern[str], file_format: str) -> Curve:
    blocks: list[list[Point]] = []
    for number, line in enumerate(lines, 1):
        if found := label.match(line):
            if not blocks or (label is SEKONIC and found[1] == blocks[-1][0].wavelength):
                blocks.append([])
            value = found[3].strip(f'{found[2]}" ')
            if found[2] in value and not found[3].strip(f"{found[2]} ").startswith('"'):
                raise SpectrumError(f"Line {number} has several values. Export one measurement a file.")
            blocks[-1].append(Point(f"Line {number}", found[1], value, found[2]))
    if len({len(block) for block in blocks}) < len(blocks):
        raise SpectrumError("The file holds several measurements. Export one measurement a file.")
    # Sekonic writes the same spectrum at steps of 5 nm and of 1 nm.
    wavelengths, values = parse_points(max(blocks, key=len))
    printed = {found[1]: float(found[2].replace(",", ".")) for line in lines if (found := _PRINTED.match(line))}
    printed_uv = (printed["u"], printed["v"]) if len(printed) == 2 else None
    return Curve(file_format, wavelengths, values, Unit.IRRADIANCE, printed_uv)
