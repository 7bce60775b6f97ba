"""Lamps that read a real 0 lm. Left among the readings, that zero would pass for a very fast decay."""

import numpy as np
import pandas as pd
from django.db.models import Max
from numpy.typing import NDArray

from labtests.imports.batch import Batch
from labtests.imports.reports import DarkLamp
from labtests.models import Failure, Lamp, MeasurementPoint

LIGHT = ("flux_lm", "maintenance", "maintenance_pct")
EXCLUSION = "The lamp had failed."


def settle_dark_lamps(batch: Batch, lamps: dict[str, Lamp], values: pd.DataFrame) -> NDArray[np.bool_]:
    """List the dark lamps, and if so chosen record their failures. Gives which of `values` are then to be excluded.

    A lamp is dark if it gives no light again, in the file or on record. An average, a withdrawn lamp and one without
    hours are passed over.
    """
    excluded = np.zeros(len(values), bool)
    zeros = _final_zeros(batch, values)
    if zeros.empty:
        return excluded
    failures = {failure.lamp_id: failure for failure in Failure.objects.filter(lamp__study=batch.study)}
    firsts = zeros.sort_values("hours", kind="stable").drop_duplicates("lamp").sort_index()
    settled, new = set(), []
    for at, quantity, serial, lit_h, hours in firsts[["at", "quantity", "lamp", "lit_h", "hours"]].to_numpy(object):
        lamp = lamps[serial]
        had = failures.get(lamp.pk)
        if lamp.count > 1 or (had and (had.withdrawn or had.last_ok > hours)):
            continue
        settled.add(serial)
        if had and had.failed_by is not None:
            continue
        last_ok = max(lit_h, had.last_ok if had else 0.0, 0.0)
        place = batch.table.place(batch.table.rows.index[at], batch.table.quantities[quantity])
        batch.dark_lamps.append(DarkLamp(*place, serial, last_ok, hours))
        if had is None:
            new.append(Failure(lamp=lamp, last_ok=last_ok, failed_by=hours, source_import=batch.source))
        elif batch.choices.zeros_as_failures:
            batch.amend(had, "survivors_updated", last_ok=last_ok, failed_by=hours)
    if batch.choices.zeros_as_failures:
        batch.create_all(new)
        batch.counts["failures"] += len(new)
        zeros = zeros[zeros["lamp"].isin(settled)]
        excluded[zeros.index] = True
        for key in zeros.loc[zeros["excluded"] == 0, "id"]:
            reading = MeasurementPoint.objects.select_related("lamp__study", "quantity").get(pk=int(key))
            batch.amend(reading, "readings_excluded", excluded=True, exclusion_reason=EXCLUSION)
    return excluded


def _final_zeros(batch: Batch, values: pd.DataFrame) -> pd.DataFrame:
    """The zeros that come after `lit_h`, when their lamp last gave light: -1 if it never did."""
    of_light = np.isin(batch.table.quantities, LIGHT)[values["quantity"]] & values["hours"].notna()
    if batch.choices.conflicts != "replace":
        of_light &= ~values["conflict"]
    if not (of_light & (values["value"] == 0)).any():
        return values.head(0)
    light = values[of_light]
    light = light.assign(lamp=batch.table.rows["lamp"].to_numpy(object)[light["at"]])
    zeros = light[light["value"] == 0]
    stored = MeasurementPoint.objects.filter(
        lamp__study=batch.study, quantity__name__in=LIGHT, value__gt=0, excluded=False
    )
    latest: dict[str, float] = dict(stored.order_by().values_list("lamp__serial").annotate(latest=Max("hours")))
    on_record = zeros["lamp"].map(latest)
    lit = light[(light["value"] > 0) & (light["excluded"] != 1)]
    in_file = zeros["lamp"].map(lit.groupby("lamp")["hours"].max())
    zeros = zeros.assign(lit_h=np.fmax(on_record.astype(float).fillna(-1), in_file.astype(float)))
    return zeros[zeros["hours"] > zeros["lit_h"]]
