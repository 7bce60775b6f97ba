import hashlib
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from labtests import records
from labtests.imports.choices import Choices
from labtests.imports.journal import Journal, latest_change
from labtests.imports.reports import Conflict, DarkLamp
from labtests.models import Import, Record, Study
from labtests.models.change import Action
from labtests.records import Actor, RecordT
from labtests.tables.table import Table

# Told the fraction that is done, and the step in a few words.
Report = Callable[[float, str], None]


def silently(done: float, step: str) -> None:
    """The report of a task that nobody watches."""


@dataclass
class Batch:
    """The writes that one file causes. Each is counted, noted for an undo, and gives the file as its reason.

    A `rehearsal` is rolled back, so it counts its readings without writing them.
    """

    source: Import
    table: Table
    by: Actor
    choices: Choices
    report: Report = silently
    rehearsal: bool = False
    counts: Counter[str] = field(default_factory=Counter)
    journal: Journal = field(default_factory=lambda: Journal(latest_change()))
    created: list[Record] = field(default_factory=list)
    conflicts: list[Conflict] = field(default_factory=list)
    conflict_count: int = 0
    conflicts_hash: Any = field(default_factory=hashlib.sha256)
    dark_lamps: list[DarkLamp] = field(default_factory=list)

    @property
    def study(self) -> Study:
        return self.source.study

    @property
    def reason(self) -> str:
        return f"Imported from {self.source.file_name}"

    @property
    def reason_to_replace(self) -> str:
        return f"{self.choices.reason.strip()} (replaced from {self.source.file_name})"

    def save(self, record: RecordT, counted_as: str) -> RecordT:
        self.counts[counted_as] += 1
        adding = record._state.adding
        records.save(record, by=self.by, reason=self.reason)
        if adding:
            self._note([record])
        return record

    def amend(self, record: Record, counted_as: str, reason: str = "", **values: Any) -> None:
        """Change one of what may be thousands of records, to values that the table's checks have passed."""
        old = {name: record.serializable_value(name) for name in values}
        for name, value in values.items():
            setattr(record, name, value)
        new = {name: value for name in sorted(values) if (value := record.serializable_value(name)) != old[name]}
        record.save(update_fields=new)
        old = {name: old[name] for name in new}
        records.trace(record, Action.CHANGED, self.by, old=old, new=new, reason=reason or self.reason)
        if not self.counts[counted_as]:
            records.announce([self.study])
        self.counts[counted_as] += 1

    def create_all(self, new: list[RecordT]) -> None:
        """Create records that the table's checks have passed, with one line of history for the lot."""
        if not new:
            return
        type(new[0])._default_manager.bulk_create(new, batch_size=1000)
        self._note(new)
        added = {"count": len(new), "first_id": new[0].pk, "last_id": new[-1].pk}
        several = {"record_id": None, "label": f"{len(new):,} {new[0]._meta.verbose_name_plural}", "new": added}
        records.trace(new[0], Action.CREATED, self.by, reason=self.reason, **(several if len(new) > 1 else {}))
        records.announce([self.study])

    def rest_on(self, import_ids: Iterable[int | None]) -> None:
        """This file repeats what those imports added, so undoing them would take away data of its own."""
        self.journal.rests_on = sorted({*self.journal.rests_on, *(int(key) for key in import_ids if key)})

    def rest_on_changes(self, model: type[Record], ids: Iterable[float]) -> None:
        """Likewise for the imports that changed any of these records, which this file repeats as they now are."""
        changes = self.study.changes.filter(action=Action.CHANGED, record_type=model._meta.model_name)
        changed = pd.DataFrame(list(changes.values_list("id", "record_id")), columns=["change", "record"])
        lines = changed.loc[changed["record"].isin(ids), "change"]
        if len(lines):
            spans = self.study.imports.values_list("id", "journal__after_change", "journal__last_change")
            self.rest_on(key for key, after, last in spans if last and lines.between(after + 1, last).any())

    def _note(self, new: list[RecordT]) -> None:
        self.created += new
        self.journal.created.setdefault(str(new[0]._meta.model_name), []).extend(record.pk for record in new)
