"""A table's values beside those on record. It only reads, so that it can be done before the study is locked."""

from itertools import islice

import numpy as np
import pandas as pd
from django.db.models import Q

from labtests.models import Lamp, MeasurementPoint, Quantity, Study
from labtests.tables.table import Table

# A spreadsheet keeps 15 digits of a value that it opens and saves.
SAME = 1e-12
_FEW = 500
_STORED = {
    "id": "id",
    "lamp_id": "lamp_id",
    "quantity_id": "quantity_id",
    "hours": "hours",
    "replicate": "replicate",
    "cycles": "stored_cycles",
    "value": "stored",
    "excluded": "excluded",
    "source_import_id": "source",
}


def compare(study: Study, table: Table) -> pd.DataFrame:
    """A row for each value of a table of readings, in the file's order.

    `at` is its place in `table.rows`, and `quantity` in `table.quantities`. Beside its `hours`, `cycles`, `replicate`
    and `value` stand the `id`, `stored` value, `excluded` and `source` of that reading on record, or NaN, and whether
    it is `new` or in `conflict`. Cycles that contradict the record are added to the table's problems.
    """
    rows, names = table.rows, table.quantities
    cells = rows[names].to_numpy(float)
    at, quantity = np.nonzero(~np.isnan(cells))
    lamps = dict(Lamp.objects.filter(study_id=study.pk or 0).values_list("serial", "id"))
    quantities = dict(Quantity.objects.values_list("name", "id"))
    values = pd.DataFrame(
        {
            "at": at,
            "quantity": quantity,
            "lamp_id": rows["lamp"].map(lamps).to_numpy(float)[at],
            "quantity_id": np.array([quantities.get(name, np.nan) for name in names], float)[quantity],
            **{name: rows[name].to_numpy(float)[at] for name in ("hours", "cycles", "replicate")},
            "value": cells[at, quantity],
        },
        copy=False,
    )
    stored = _stored(study, values)
    _check_cycles(table, rows["lamp"].map(lamps).astype(float), stored)
    found = np.full(len(values), -1)
    if len(stored):
        found = _keys(stored, "stored_cycles").get_indexer(_keys(values, "cycles"))
    for name in ("id", "stored", "excluded", "source"):
        values[name] = np.append(stored[name].to_numpy(), np.nan)[found]  # -1 picks the NaN
    values["new"] = found < 0
    values["conflict"] = ~values["new"] & ~np.isclose(values["stored"], values["value"], rtol=SAME, atol=0)
    return values.drop(columns=["lamp_id", "quantity_id"])


def _keys(readings: pd.DataFrame, cycles: str) -> pd.MultiIndex:
    """As the database's unique constraints have it: cycles count only where there are no hours."""
    clock = readings[cycles].where(readings["hours"].isna())
    parts = [*(readings[name] for name in ("lamp_id", "quantity_id", "hours", "replicate")), clock]
    return pd.MultiIndex.from_arrays([part.fillna(-1) for part in parts])


def _stored(study: Study, values: pd.DataFrame) -> pd.DataFrame:
    """The readings on record that could be among `values`: one readout needs no look at the whole study."""
    known = values.loc[values["lamp_id"].notna(), ["lamp_id", "hours"]]
    chunks = [np.empty((0, len(_STORED)))]
    if len(known):
        lamps, hours = known["lamp_id"].unique(), known["hours"].dropna().unique()
        whose = Q(lamp__in=lamps.astype(int).tolist()) if len(lamps) <= _FEW else Q(lamp__study=study)
        when = Q(hours__in=hours.tolist()) if len(hours) <= _FEW else Q(hours__range=(hours.min(), hours.max()))
        if known["hours"].hasnans:
            when |= Q(hours=None)
        readings = MeasurementPoint.objects.filter(whose, when).order_by().values_list(*_STORED).iterator(20_000)
        while chunk := list(islice(readings, 20_000)):
            chunks.append(np.array(chunk, float))
    return pd.DataFrame(np.concatenate(chunks), columns=list(_STORED.values()), copy=False)


def _check_cycles(table: Table, lamp_ids: pd.Series, stored: pd.DataFrame) -> None:
    """Cycles are no part of a timed reading's key, so a clash in them would otherwise pass as identical."""
    readout = ["lamp_id", "hours", "replicate"]
    given = table.rows[["lamp", "hours", "replicate", "cycles"]].assign(lamp_id=lamp_ids, row=table.rows.index).dropna()
    if given.empty:
        return
    had = stored.loc[stored["excluded"] == 0, [*readout, "stored_cycles"]].dropna().drop_duplicates(readout)
    both = given.merge(had, on=readout)
    clashes = both.loc[both["cycles"] != both["stored_cycles"], ["row", "lamp", "hours", "stored_cycles"]]
    for row, serial, hours, cycles in clashes.itertuples(index=False, name=None):
        cause = f"Lamp {serial} is on record with {cycles:.12g} cycles at {hours:.12g} h."
        table.refuse(row, "cycles", f"{cause} Correct the file or that reading.")
