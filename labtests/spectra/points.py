"""Pairs of text to wavelengths and values."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from labtests.spectra.curve import Floats, SpectrumError
from labtests.tables.values import NumberColumn, decimal_marks

MIN_POINTS = 10
MAX_POINTS = 50_000
SPAN_NM = (100, 3000)
LARGEST = 1e30


class Point(NamedTuple):
    place: str
    wavelength: str
    value: str
    delimiter: str = ""


def parse_points(points: list[Point]) -> tuple[Floats, Floats]:
    """Rising wavelengths, and their values."""
    if not MIN_POINTS <= len(points) <= MAX_POINTS:
        raise SpectrumError(
            f"The file has {len(points):,} points, but a spectrum needs {MIN_POINTS} to {MAX_POINTS:,}. "
            "Export it again from the spectrometer's program."
        )
    texts = [point.wavelength for point in points], [point.value for point in points]
    columns = [NumberColumn(pd.Series(cells, dtype=object)) for cells in texts]
    marks = decimal_marks(columns, points[0].delimiter)
    wavelengths, values = (_numbers(column, points, marks) for column in columns)
    if (outside := (wavelengths < SPAN_NM[0]) | (wavelengths > SPAN_NM[1])).any():
        point = points[outside.argmax()]
        raise SpectrumError(
            f"{point.place}: {point.wavelength} is not a wavelength of {SPAN_NM[0]} to {SPAN_NM[1]} nm. "
            "The first column must be in nanometres."
        )
    steps = np.diff(wavelengths)
    direction = 1 if np.median(steps) > 0 else -1
    if (astray := steps * direction <= 0).any():
        point = points[astray.argmax() + 1]
        raise SpectrumError(
            f"{point.place}: {point.wavelength} nm is repeated or out of order. "
            "Keep one spectrum a file, sorted by wavelength."
        )
    return wavelengths[::direction], values[::direction]


def _numbers(column: NumberColumn, points: list[Point], marks: set[str]) -> Floats:
    parsed, faults = column.parse(marks)
    if faults:
        raise SpectrumError(f"{points[min(faults)].place}: {faults[min(faults)]}")
    numbers = parsed.to_numpy(dtype=float)
    if (missing := ~(np.abs(numbers) < LARGEST)).any():
        place = points[missing.argmax()].place
        raise SpectrumError(f"{place}: a number is missing or far too large. Correct it, or remove this point.")
    return numbers
