"""Attaching spectra to readouts, all or nothing. `examine` reads a file, `plan` places it, `add_spectra` saves."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from django.core.exceptions import ValidationError

from labtests import records
from labtests.models import Instrument, Lamp, MeasurementPoint, Quantity, Spectrum, Study
from labtests.readings import add_readings
from labtests.spectra.colorimetry import GRID_NM
from labtests.spectra.curve import SpectrumError, Unit
from labtests.spectra.derive import derive, resampled
from labtests.spectra.names import Serials, hours_in
from labtests.spectra.quantities import DERIVED
from labtests.spectra.read import read_spectrum
from labtests.uploads import safe_name

MAX_FILES = 100
Readout = tuple[int, float | None, float | None]


@dataclass
class Entry:
    """One file on its way in. `problems` stop the save, and are keyed by what to correct."""

    spectrum: Spectrum
    problems: dict[str, str] = field(default_factory=dict)
    # Doubts about where it goes, which hold only for now and so are not stored.
    doubts: list[str] = field(default_factory=list)
    is_attached_already: bool = False


def lamp_named_in(file_name: str, serials: Serials, lamps: dict[str, Lamp]) -> tuple[Lamp | None, str]:
    """The lamp, or None and why."""
    named = serials.named_in(file_name)
    if len(named) == 1:
        return lamps[named[0]], ""
    cause = f"could mean lamp {' or '.join(named)}" if named else "holds no serial of this study"
    return None, f"The file's name {cause}. Say which lamp it is."


def examine(
    file_name: str,
    content: bytes,
    *,
    lamp: Lamp | None,
    hours: float | None = None,
    cycles: float | None = None,
    unit: str = "",
    instrument: Instrument | None = None,
) -> Entry:
    """Read the file and derive its values. This is the slow part, so it takes no lock and makes no query."""
    spectrum = Spectrum(file_name=safe_name(file_name), content=content, sha256=hashlib.sha256(content).hexdigest())
    spectrum.hours, spectrum.cycles, spectrum.instrument = hours, cycles, instrument
    entry = Entry(spectrum)
    if lamp:
        spectrum.lamp = lamp
    else:
        entry.problems["lamp"] = "Say which lamp it is."
    if hours is None and cycles is None:
        entry.problems["hours"] = "Give the time of the readout."
    elif hours is not None and (named := hours_in(file_name)) not in (None, hours):
        entry.doubts.append(f"The file's name says {named:.12g} h, not {hours:.12g} h.")
    try:
        curve = read_spectrum(content, file_name, Unit(unit) if unit else None)
    except SpectrumError as error:
        entry.problems["file"] = str(error)
        return entry
    derived = derive(curve)
    spectrum.file_format, spectrum.unit = curve.file_format, curve.unit.value
    spectrum.derived, spectrum.left_out, spectrum.notes = derived.values, derived.left_out, derived.notes
    measured = (curve.wavelengths_nm[0] <= GRID_NM) & (curve.wavelengths_nm[-1] >= GRID_NM)
    spectrum.curve = np.where(measured, resampled(curve), np.nan).astype("<f8").tobytes()
    return entry


def plan(study: Study, entries: Sequence[Entry]) -> None:
    """Number the replicates, and mark repeated files and clashes with readings on record. Nothing is saved."""
    placed = [entry for entry in entries if not entry.problems]
    quantities = Quantity.objects.in_bulk(DERIVED, field_name="name")
    others = list(Spectrum.objects.filter(lamp__study=study).select_related("lamp").defer("content", "curve"))
    readings = _readings_at(placed)
    from_spectra = set(
        Spectrum.readings.through.objects.filter(spectrum__lamp__study=study).values_list("measurementpoint", flat=True)
    )
    typed = MeasurementPoint.objects.filter(lamp__in={entry.spectrum.lamp_id for entry in placed}, excluded=False)
    typed_series = set(typed.filter(spectra=None).values_list("lamp_id", "quantity__name").order_by().distinct())
    for entry in placed:
        spectrum, readout = entry.spectrum, _readout(entry.spectrum)
        twins = [other for other in others if other.sha256 == spectrum.sha256]
        entry.is_attached_already = any(_readout(twin) == readout for twin in twins)
        if entry.is_attached_already:
            continue
        if twins:
            entry.doubts.append(f"This very file is also {twins[0]}.")
        taken = {other.replicate for other in others if _readout(other) == readout}
        spectrum.replicate = min(set(range(1, len(taken) + 2)) - taken)
        others.append(spectrum)
        if spectrum.cycles is None:  # or the readout would fall into two rows of the study's table
            spectrum.cycles = next((each.cycles for each in readings[readout] if each.cycles is not None), None)
        _drop_implausible(spectrum, quantities)
        # A typed value at another replicate clashes too: analyses would average it with the derived one.
        spectrum.clashes = {
            each.quantity.name: each.value
            for each in readings[readout]
            if each.quantity.name in spectrum.derived
            and (each.replicate == spectrum.replicate or not (each.excluded or each.pk in from_spectra))
        }
        added = [name for name in spectrum.derived if name not in spectrum.clashes]
        if mixed := [DERIVED[name].label for name in added if (spectrum.lamp_id, name) in typed_series]:
            entry.doubts.append(
                f"{', '.join(mixed)}: this lamp's other readings did not come from spectra. "
                "An offset between two instruments would look like ageing."
            )


def add_spectra(study: Study, entries: Sequence[Entry], *, by: records.Actor) -> list[Spectrum]:
    """Save the entries that are new, with their derived readings, or raise a `ValidationError` and save none."""
    if problems := [f"{entry.spectrum.file_name}: {cause}" for entry in entries for cause in entry.problems.values()]:
        raise ValidationError(problems)
    if any(entry.spectrum.lamp.study_id != study.pk for entry in entries):
        raise ValidationError(f"Every lamp must be in study {study}.")
    with records.locked(study):
        plan(study, entries)
        quantities = Quantity.objects.in_bulk(DERIVED, field_name="name")
        spectra = [entry.spectrum for entry in entries if not entry.is_attached_already]
        links = []
        for spectrum in spectra:
            spectrum.added_by_id = by.pk if by else None
            records.save(spectrum, by=by)
            shared = {name: getattr(spectrum, name) for name in ("lamp", "hours", "cycles", "replicate", "instrument")}
            links += [
                (spectrum, MeasurementPoint(quantity=quantities[name], value=value, **shared))
                for name, value in spectrum.derived.items()
                if name not in spectrum.clashes
            ]
        add_readings(study, [reading for _, reading in links], by=by)
        link = Spectrum.readings.through
        link.objects.bulk_create(link(spectrum=spectrum, measurementpoint=reading) for spectrum, reading in links)
    return spectra


def own_readings(spectrum: Spectrum) -> list[MeasurementPoint]:
    """Those that still hold the value that it gave."""
    readings = spectrum.readings.select_related("lamp__study", "quantity")
    return [reading for reading in readings if reading.value == spectrum.derived[reading.quantity.name]]


def delete_spectrum(spectrum: Spectrum, *, by: records.Actor, reason: str) -> None:
    """Delete it and the readings that came from it. Typed readings stay, as do derived ones since corrected."""
    with records.locked(spectrum.owning_study()):
        readings = own_readings(spectrum)
        records.delete(spectrum, by=by, reason=reason)
        for reading in readings:
            records.delete(reading, by=by, reason=reason)


def _readout(record: Spectrum | MeasurementPoint) -> Readout:
    return record.lamp_id, record.hours, record.cycles if record.hours is None else None


def _readings_at(entries: Sequence[Entry]) -> dict[Readout, list[MeasurementPoint]]:
    spectra = [entry.spectrum for entry in entries]
    of_lamps = MeasurementPoint.objects.filter(lamp__in={each.lamp_id for each in spectra}).select_related("quantity")
    by_hours = of_lamps.filter(hours__in={each.hours for each in spectra} - {None})
    by_cycles = of_lamps.filter(hours=None, cycles__in={each.cycles for each in spectra} - {None})
    readings = defaultdict(list)
    for reading in by_hours | by_cycles:
        readings[_readout(reading)].append(reading)
    return readings


def _drop_implausible(spectrum: Spectrum, quantities: dict[str, Quantity]) -> None:
    for name, value in list(spectrum.derived.items()):
        if objection := quantities[name].column.objection(value):
            spectrum.left_out[name] = objection
            del spectrum.derived[name]
