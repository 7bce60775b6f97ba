from collections import Counter
from dataclasses import dataclass, field

from labtests import records
from labtests.models import Import, Study
from labtests.models.change import Action
from labtests.records import Actor, RecordT
from labtests.tables.table import Table


@dataclass
class Batch:
    """The writes that one file causes. Each is counted, and gives the file as its reason."""

    source: Import
    table: Table
    by: Actor
    counts: Counter[str] = field(default_factory=Counter)

    @property
    def study(self) -> Study:
        return self.source.study

    @property
    def reason(self) -> str:
        return f"Imported from {self.source.file_name}"

    def save(self, record: RecordT, counted_as: str) -> RecordT:
        self.counts[counted_as] += 1
        return records.save(record, by=self.by, reason=self.reason)

    def create_all(self, new: list[RecordT]) -> None:
        """Create records that the table's checks have passed, with one line of history for the lot."""
        if not new:
            return
        type(new[0])._default_manager.bulk_create(new, batch_size=1000)
        added = {"count": len(new), "first_id": new[0].pk, "last_id": new[-1].pk}
        several = {"record_id": None, "label": f"{len(new):,} {new[0]._meta.verbose_name_plural}", "new": added}
        records.trace(new[0], Action.CREATED, self.by, reason=self.reason, **(several if len(new) > 1 else {}))
        records.announce([self.study])
