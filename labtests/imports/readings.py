"""A table of readings into the database."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import Max, Min

from labtests import records
from labtests.imports import bulk
from labtests.imports.batch import Batch
from labtests.imports.corrections import correct_values
from labtests.imports.dark import EXCLUSION, settle_dark_lamps
from labtests.imports.reports import MAX_LISTED, Conflict
from labtests.models import Lamp, MeasurementPoint, Quantity
from labtests.models.change import Action
from labtests.tables.table import Table


def save_readings(batch: Batch, lamps: dict[str, Lamp], values: pd.DataFrame) -> None:
    """`values` is the table's comparison with the study. The reader has checked each against its plausible range."""
    table = batch.table
    conflicts = values[values["conflict"]]
    _weigh(batch, conflicts)
    identical = ~values["new"] & ~values["conflict"]
    batch.counts["skipped"] += int(identical.sum())
    batch.rest_on(values.loc[identical, "source"].dropna().unique())
    batch.rest_on_changes(MeasurementPoint, values.loc[identical, "id"])
    known = Quantity.objects.in_bulk(field_name="name")
    quantity_ids = np.zeros(len(table.quantities), int)
    for place in np.unique(values["quantity"]):
        name = table.quantities[place]
        quantity_ids[place] = (known.get(name) or batch.save(Quantity(name=name), "quantities")).pk
    if batch.choices.conflicts == "replace" and not batch.rehearsal:
        _replace(batch, conflicts)
    dark = settle_dark_lamps(batch, lamps, values)
    new = values["new"].to_numpy()
    batch.counts["readings"] = int(new.sum())
    if batch.rehearsal or not new.any():
        return
    lamp_ids = table.rows["lamp"].map({serial: lamp.pk for serial, lamp in lamps.items()}).to_numpy(int)
    rows = values.loc[new, ["hours", "cycles", "value"]].assign(
        replicate=values["replicate"].to_numpy(int)[new],
        lamp_id=lamp_ids[values["at"].to_numpy()[new]],
        quantity_id=quantity_ids[values["quantity"].to_numpy()[new]],
    )
    if dark.any():
        rows = rows.assign(
            excluded=dark[new], exclusion_reason=np.array(["", EXCLUSION], object)[dark[new].astype(int)]
        )
    _add(batch, rows.dropna(axis="columns", how="all"))


def _weigh(batch: Batch, conflicts: pd.DataFrame) -> None:
    table = batch.table
    batch.conflict_count = len(conflicts)
    batch.conflicts_hash.update(conflicts[["id", "stored", "value"]].to_numpy().tobytes())
    batch.counts["replaced" if batch.choices.conflicts == "replace" else "kept"] += len(conflicts)
    refusing = batch.choices.conflicts == "refuse"
    for row, serial, name, when, reading in _described(table, conflicts if refusing else conflicts.head(MAX_LISTED)):
        subject = f"{name} at {when}{', excluded' if reading.excluded else ''}"
        batch.conflicts.append(Conflict(*table.place(row, name), serial, subject, reading.stored, reading.value))
    if refusing:
        table.problems += [conflict.as_problem() for conflict in batch.conflicts]
    table.raise_problems()


def _described(table: Table, values: pd.DataFrame) -> Iterator[tuple[int, str, str, str, Any]]:
    """Each value's row, lamp, quantity and time, and itself."""
    serials, names = table.rows["lamp"].iloc[values["at"].to_numpy()], table.quantities
    readings: Any = values.itertuples()
    for row, serial, reading in zip(serials.index, serials, readings, strict=True):
        when = f"{reading.cycles:.12g} cycles" if math.isnan(reading.hours) else f"{reading.hours:.12g} h"
        yield row, serial, names[reading.quantity], when, reading


def _replace(batch: Batch, conflicts: pd.DataFrame) -> None:
    for start in range(0, len(conflicts), bulk.CHUNK_ROWS):
        batch.report(0.5, f"Replacing values: {start:,} of {len(conflicts):,}")
        chunk = conflicts.iloc[start : start + bulk.CHUNK_ROWS]
        labels = [f"{serial}, {name} at {when}" for _, serial, name, when, _ in _described(batch.table, chunk)]
        corrections = {
            "record_id": chunk["id"].astype(int),
            "label": labels,
            "old": chunk["stored"],
            "new": chunk["value"],
        }
        correct_values(batch.study, pd.DataFrame(corrections), batch.by, batch.reason_to_replace)


def _add(batch: Batch, rows: pd.DataFrame) -> None:
    """Each reading carries who entered it, when and from which file, so the history gets one line for the lot."""
    source, count = batch.source, len(rows)
    template = MeasurementPoint(source_import=source, entered_by_id=source.imported_by_id)
    bulk.insert(template, rows, lambda done: batch.report(0.5 + 0.45 * done / count, f"Saved {done:,} of {count:,}"))
    ids = source.measurements.aggregate(first_id=Min("id"), last_id=Max("id"))
    first = source.measurements.get(pk=ids["first_id"])
    if count == 1:
        records.trace(first, Action.CREATED, batch.by, new={"value": first.value}, reason=batch.reason)
    else:
        clock = rows.reindex(columns=["hours", "cycles"])
        times = clock["hours"].nunique() + clock.loc[clock["hours"].isna(), "cycles"].nunique()
        label = f"{count:,} readings at {first.time_label if times == 1 else f'{times:,} times'}"
        added = {"count": count, **ids}
        records.trace(first, Action.CREATED, batch.by, record_id=None, label=label, new=added, reason=batch.reason)
    records.announce([batch.study])
