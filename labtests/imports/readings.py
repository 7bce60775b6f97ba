"""A table of readings into the database."""

import math

from labtests.imports.batch import Batch
from labtests.models import Lamp, MeasurementPoint, Quantity
from labtests.readings import ReadingsRefused, add_readings, key_of, stored_values

# A spreadsheet keeps 15 digits of a value that it opens and saves.
SAME = 1e-12


def save_readings(batch: Batch, lamps: dict[str, Lamp]) -> None:
    table = batch.table
    _check_cycles(batch, lamps)
    rows, readings = _readings(batch, lamps)
    stored = stored_values(batch.study, readings)
    new_rows, new = [], []
    for row, reading in zip(rows, readings, strict=True):
        had = stored.get(key_of(reading))
        if had is None:
            new_rows.append(row)
            new.append(reading)
        elif math.isclose(had, reading.value, rel_tol=SAME):
            batch.counts["skipped"] += 1
        else:
            cause = f"Lamp {reading.lamp} at {reading.time_label} is on record as {had:.13g}, not {reading.value:.13g}."
            advice = "Correct the file or that reading, or give this one a replicate number."
            table.refuse(row, reading.quantity.name, f"{cause} {advice}")
    table.raise_problems()
    try:
        batch.counts["readings"] = len(add_readings(batch.study, new, by=batch.by))
    except ReadingsRefused as error:
        for refusal in error.refusals:
            column = new[refusal.index].quantity.name if refusal.field == "value" else refusal.field
            table.refuse(new_rows[refusal.index], column, refusal.message)
        table.raise_problems()


def _readings(batch: Batch, lamps: dict[str, Lamp]) -> tuple[list[int], list[MeasurementPoint]]:
    """Each value as an unsaved reading, and the row that it is on."""
    rows = batch.table.rows
    known = Quantity.objects.in_bulk(field_name="name")
    names = [name for name in batch.table.quantities if rows[name].notna().any()]
    quantities = [known.get(name) or batch.save(Quantity(name=name), "quantities") for name in names]
    places, readings = [], []
    cells = rows[["lamp", "hours", "cycles", "replicate", *names]]
    for row, serial, hours, cycles, replicate, *values in cells.itertuples(name=None):
        readout = {
            "lamp": lamps[serial],
            "hours": None if math.isnan(hours) else hours,
            "cycles": None if math.isnan(cycles) else cycles,
            "replicate": int(replicate),
            "source_import": batch.source,
        }
        for quantity, value in zip(quantities, values, strict=True):
            if not math.isnan(value):
                places.append(row)
                readings.append(MeasurementPoint(quantity=quantity, value=value, **readout))
    return places, readings


def _check_cycles(batch: Batch, lamps: dict[str, Lamp]) -> None:
    """Cycles are no part of a timed reading's key, so a clash in them would otherwise pass as identical."""
    both = batch.table.rows[["lamp", "hours", "replicate", "cycles"]].dropna()
    if both.empty:
        return
    stored = MeasurementPoint.objects.filter(lamp__study=batch.study, cycles__isnull=False, excluded=False)
    cycles_at = {row[:3]: row[3] for row in stored.values_list("lamp_id", "hours", "replicate", "cycles")}
    for row, serial, hours, replicate, cycles in both.itertuples(name=None):
        if (had := cycles_at.get((lamps[serial].pk, hours, replicate), cycles)) != cycles:
            cause = f"Lamp {serial} is on record with {had:.12g} cycles at {hours:.12g} h."
            batch.table.refuse(row, "cycles", f"{cause} Correct the file or that reading.")
