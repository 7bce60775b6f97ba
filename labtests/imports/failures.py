"""A table of failures into the database."""

import math
from collections import Counter
from itertools import count

import pandas as pd

from labtests.imports.batch import Batch
from labtests.imports.lamps import require_room
from labtests.imports.reports import Conflict
from labtests.models import Failure, Lamp

_OUTCOME = ["last_ok", "failed_by", "mode", "subsystem"]


def name_lamps(batch: Batch) -> None:
    """Turn each row without a serial into `count` rows with serials, unless its lamps are on record already."""
    table = batch.table
    rows = table.rows
    in_use = set(batch.study.lamps.values_list("group__name", flat=True))
    unnamed = rows["lamp"] == ""
    repeated = unnamed & rows["group"].isin(in_use)
    _skip_repeats(batch, rows[repeated])
    rows = rows[~repeated]
    require_room(int(rows.loc[unnamed[~repeated], "count"].sum()))
    rows = rows.loc[rows.index.repeat(rows["count"].astype(int))].assign(count=1)
    taken = {*batch.study.lamps.values_list("serial", flat=True), *rows["lamp"]}
    serials = (serial for number in count(1) if (serial := f"#{number}") not in taken)
    table.rows = rows.assign(lamp=[serial or next(serials) for serial in rows["lamp"]])


def _skip_repeats(batch: Batch, rows: pd.DataFrame) -> None:
    """Without serials, news of a group's lamps cannot be told from more lamps, which would count them twice."""
    stored = Counter(Failure.objects.filter(lamp__study=batch.study).values_list("lamp__group__name", *_OUTCOME))
    sources = Failure.objects.filter(lamp__study=batch.study, lamp__group__name__in=set(rows["group"]))
    batch.rest_on(sources.values_list("source_import", flat=True))
    for row, lamps, group, last_ok, failed_by, *cause in rows[["count", "group", *_OUTCOME]].itertuples(name=None):
        key = (group, last_ok, None if math.isnan(failed_by) else failed_by, *cause)
        if stored[key] >= lamps:
            stored[key] -= int(lamps)
            batch.counts["skipped"] += int(lamps)
        else:
            advice = "Name them in a lamp column, or give further lamps a group of another name."
            batch.table.refuse(row, None, f'Group "{group}" has lamps, and this row does not say which. {advice}')


def save_failures(batch: Batch, lamps: dict[str, Lamp]) -> None:
    stored = {failure.lamp_id: failure for failure in Failure.objects.filter(lamp__study=batch.study)}
    new, repeated = [], []
    for row, serial, last_ok, failed_by, mode, part in batch.table.rows[["lamp", *_OUTCOME]].itertuples(name=None):
        given = Failure(
            lamp=lamps[serial],
            last_ok=last_ok,
            failed_by=None if math.isnan(failed_by) else failed_by,
            mode=mode,
            subsystem=part,
            source_import=batch.source,
        )
        if (had := stored.get(given.lamp_id)) is None:
            new.append(given)
            batch.counts["survivors" if given.failed_by is None else "failures"] += 1
        elif differing := [name for name in _OUTCOME if getattr(given, name) not in (getattr(had, name), "")]:
            _reconcile(batch, row, had, given, differing)
        else:
            repeated.append(had)
    batch.table.raise_problems()
    batch.counts["skipped"] += len(repeated)
    batch.rest_on(had.source_import_id for had in repeated)
    batch.rest_on_changes(Failure, [had.pk for had in repeated])
    batch.create_all(new)


def _reconcile(batch: Batch, row: int, had: Failure, given: Failure, differing: list[str]) -> None:
    """A survivor may run on or fail. Any other difference is a conflict."""
    reason, counted_as = "", "survivors_updated"
    if had.failed_by is not None or had.withdrawn or given.last_ok < had.last_ok:
        column = differing[0]
        stored, stated = _in_words(had, column), _in_words(given, column)
        batch.conflicts.append(Conflict(*batch.table.place(row, column), str(given.lamp), "outcome", stored, stated))
        batch.conflict_count += 1
        batch.conflicts_hash.update(repr((had.pk, stored, stated)).encode())
        if batch.choices.conflicts == "refuse":
            batch.table.problems.append(batch.conflicts[-1].as_problem())
        if batch.choices.conflicts != "replace":
            batch.counts["kept"] += 1
            return
        reason, counted_as = batch.reason_to_replace, "replaced"
    values = {name: getattr(given, name) for name in differing}
    had.lamp = given.lamp  # saves a query
    batch.amend(had, counted_as, reason, withdrawn=had.withdrawn and given.failed_by is None, **values)


def _in_words(failure: Failure, column: str) -> str:
    detail = f', with the {column} "{getattr(failure, column)}"' if column in ("mode", "subsystem") else ""
    return failure.outcome + detail
