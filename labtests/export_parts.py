"""A study's export a few lamps at a time, so that memory does not grow with its readings.

The parts add up to `flat_tables_of`. Which columns a table has, and where a stage's end gets a row, depends on all its
lamps. So each part is made together with the few lamps that decide those things, whose rows are then dropped.
"""

import pickle
import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import IO, Any

import pandas as pd

from labtests import export
from labtests.models import Study
from labtests.running.as_run import stages_as_run
from labtests.tables.headers import Kind
from labtests.tables.normal import natural
from labtests.tables.write import flat_tables

READINGS_A_PART = 5000


@dataclass(frozen=True)
class _Spooled:
    """Where a lamp's readings lie in the file. `traits` names the columns that they call for."""

    offset: int
    readings: int
    last_h: float | None
    traits: frozenset[tuple[str, Any]]


class Export:
    """The study as it is now. Its readings wait in a temporary file, which goes when this object does."""

    def __init__(self, study: Study) -> None:
        self.file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self.file.close)
        self.spooled = _spool(study, self.file)
        failures = export.failures_of(study)
        self.lamps = export.lamps_of(study)
        self.failures = failures.join(self.lamps, on="lamp_id").assign(count=1)
        last_h = pd.Series({key: each.last_h for key, each in self.spooled.items()}, dtype=float)
        read = self.lamps.loc[list(self.spooled)].assign(hours=last_h)
        self.profiles, self.references, _ = export.profiles_of(study, read, self.failures, stages_as_run)
        self.read: list[Any] = sorted(
            read.itertuples(), key=lambda lamp: (natural(str(lamp.group)), natural(str(lamp.lamp)))
        )
        self.deciding = self._deciding_columns()
        self.deciding_ends = {name: _deciding_ends(list(own)) for name, own in groupby(self.read, lambda x: x.group)}

    def parts(self, kind: Kind) -> Iterator[pd.DataFrame]:
        """At least one, each with the same columns."""
        if kind == Kind.READINGS and self.spooled:
            yield from map(self._part, self._batches())
        else:
            yield self._tables(self.deciding, self.failures, self.profiles)[kind]

    def _batches(self) -> Iterator[list[Any]]:
        batch: list[Any] = []
        readings = 0
        for lamp in self.read:
            if readings >= READINGS_A_PART:
                yield batch
                batch, readings = [], 0
            batch.append(lamp)
            readings += self.spooled[lamp.Index].readings
        yield batch

    def _part(self, batch: list[Any]) -> pd.DataFrame:
        keys = self.deciding.union((lamp.Index for lamp in batch), *(self.deciding_ends[x.group] for x in batch))
        profiles = {name: self.profiles[name] for name in self.lamps.loc[list(keys), "group"]}
        late = self.failures[self.failures["joined_at_h"] > 0].head(1)
        rows = self._tables(keys, late, profiles)[Kind.READINGS]
        return rows[rows["lamp"].isin([lamp.lamp for lamp in batch])]

    def _tables(self, keys: set[int], failures: pd.DataFrame, profiles: Any) -> dict[Kind, pd.DataFrame]:
        rows = []
        for key in keys:
            self.file.seek(self.spooled[key].offset)
            rows += pickle.load(self.file)
        return flat_tables(export.wide_readings(rows, self.lamps), failures, profiles, self.references)

    def _deciding_columns(self) -> set[int]:
        stated = {
            name: frozenset(each for step in profile.written_out() for each in step.conditions)
            for name, profile in self.profiles.items()
        }
        examples: dict[tuple[str, Any], int] = {}
        lamp: Any
        for lamp in self.read:
            own = [("product", lamp.product != ""), ("count", lamp.count > 1), ("joined", lamp.joined_at_h > 0)]
            for trait in (*self.spooled[lamp.Index].traits, *own, ("conditions", stated[lamp.group])):
                examples.setdefault(trait, lamp.Index)
        return set(examples.values())


def _deciding_ends(lamps: list[Any]) -> set[int]:
    """Of a group: the lamp that gets the rows for the ends of stages, and the one that was read last."""
    timed = [lamp for lamp in lamps if not pd.isna(lamp.hours)]
    if not timed:
        return set()
    first = min(timed, key=lambda lamp: (lamp.joined_at_h, -lamp.hours))
    return {first.Index, max(timed, key=lambda lamp: lamp.joined_at_h + lamp.hours).Index}


def _spool(study: Study, file: IO[bytes]) -> dict[int, _Spooled]:
    """One query, so that the export is of one moment, however slowly it is fetched."""
    spooled = {}
    for lamp, found in groupby(export.stored_readings(study).order_by("lamp_id").iterator(), itemgetter(0)):
        rows = list(found)
        _, hours, cycles, replicates, quantities, _ = zip(*rows, strict=True)
        last_h = max((each for each in hours if each is not None), default=None)
        traits = {("quantity", name) for name in quantities} | {("replicate", max(replicates) > 1)}
        traits |= {("hours", last_h is not None), ("cycles", any(each is not None for each in cycles))}
        spooled[lamp] = _Spooled(file.tell(), len(rows), last_h, frozenset(traits))
        pickle.dump(rows, file)
    return spooled
