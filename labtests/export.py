"""A study's records as canonical tables."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
from django.db.models import QuerySet

from labtests.models import Failure, Group, Lamp, MeasurementPoint, Product, Study
from labtests.models.group import Kind
from labtests.running.as_run import AsRun, doubts_of, stages_as_analysed, stages_as_run
from labtests.running.clocks import GroupClock, clocks_of, plan_of
from labtests.tables import headers
from labtests.tables.dataset import Dataset
from labtests.tables.profiles import Profile
from labtests.tables.reference import with_reference_apart
from labtests.tables.write import flat_tables

# Readings, failures, each group's profile, and the names of the reference groups.
_Tables = tuple[pd.DataFrame, pd.DataFrame, dict[str, Profile], set[str]]
_StagesOf = Callable[[Study, dict[int, GroupClock]], dict[int, AsRun]]
_READING = ["lamp_id", "hours", "cycles", "replicate", "quantity__name", "value"]


def dataset_of(study: Study) -> Dataset:
    """What analyses read: all but excluded readings, with the reference groups apart in `reference`.

    Stages are as the study's log has them, and `notes` say where the log and the data disagree.

    Times are each lamp's own, so lamps that joined part-way through a profile form a group with the stages they met.

    `reference` is None until a reference group has data. Call this inside `records.locked(study)` where the tables
    must match one `data_version`.
    """
    tables, doubts = _tables(study, stages_as_analysed)
    return replace(with_reference_apart(*tables), notes=doubts)


def flat_tables_of(study: Study) -> dict[headers.Kind, pd.DataFrame]:
    """The tables of an export, from which an import rebuilds the study's groups as they were run."""
    return flat_tables(*_tables(study, stages_as_run)[0])


def profile_of(group: Group, seen_until_h: float) -> Profile:
    """The stages as planned."""
    return replace(plan_of(group), seen_until_h=seen_until_h)


def _tables(study: Study, stages_of: _StagesOf) -> tuple[_Tables, tuple[str, ...]]:
    """The tables, and the doubts about their stages."""
    # Observations before lamps before groups: what a row refers to is then there, even if others are adding data.
    rows, failures = list(stored_readings(study)), failures_of(study)
    lamps = lamps_of(study)
    readings, failures = wide_readings(rows, lamps), failures.join(lamps, on="lamp_id").assign(count=1)
    profiles, references, doubts = profiles_of(study, readings, failures, stages_of)
    return (readings, failures, profiles, references), doubts


def profiles_of(
    study: Study, readings: pd.DataFrame, failures: pd.DataFrame, stages_of: _StagesOf
) -> tuple[dict[str, Profile], set[str], tuple[str, ...]]:
    """Each group's profile as far as its data goes, the reference groups, and the doubts about the stages."""
    times = [readings.set_index("group")["hours"], *(failures.set_index("group")[t] for t in ("last_ok", "failed_by"))]
    latest = pd.concat(times).fillna(0).groupby(level=0).max()
    clocks = clocks_of([study])
    groups, run = [clock.group for clock in clocks.values()], stages_of(study, clocks)
    profiles = {each.name: replace(run[each.pk].profile, seen_until_h=latest.get(each.name, 0.0)) for each in groups}
    references = {group.name for group in groups if group.kind == Kind.REFERENCE}
    return profiles, references, doubts_of(run)


def lamps_of(study: Study) -> pd.DataFrame:
    rows = list(
        Lamp.objects.filter(study=study).values_list(
            "id", "serial", "group__name", "count", "joined_at_h", "product_id", "study__product_id"
        )
    )
    products = Product.objects.in_bulk({own or shared for *_, own, shared in rows} - {None})
    return pd.DataFrame(
        [(*lamp, str(products.get(own or shared, ""))) for *lamp, own, shared in rows],
        columns=["id", "lamp", "group", "count", "joined_at_h", "product"],
    ).set_index("id")


def stored_readings(study: Study) -> QuerySet[Any, Any]:
    return MeasurementPoint.objects.filter(lamp__study=study, excluded=False).order_by().values_list(*_READING)


def wide_readings(stored: list[tuple[Any, ...]], lamps: pd.DataFrame) -> pd.DataFrame:
    """From rows of `stored_readings` to a row for each readout of a lamp."""
    long = pd.DataFrame(stored, columns=_READING).astype({"hours": float, "cycles": float})
    # Cycles tell readouts apart only where there are no hours.
    keys = ["lamp_id", "hours", long["cycles"].where(long["hours"].isna()).rename("clock"), "replicate"]
    readouts = long.groupby(keys, dropna=False)
    long["readout"] = readouts.ngroup()
    values = long.pivot(index="readout", columns="quantity__name", values="value")
    wide = long.groupby("readout")[_READING[:4]].max().join(values)
    return wide.join(lamps, on="lamp_id").set_index("lamp_id").reset_index(drop=True)


def failures_of(study: Study) -> pd.DataFrame:
    fields = ["lamp_id", "last_ok", "failed_by", "mode", "subsystem"]
    rows = list(Failure.objects.filter(lamp__study=study).values_list(*fields))
    return pd.DataFrame(rows, columns=fields).astype({"last_ok": float, "failed_by": float})
