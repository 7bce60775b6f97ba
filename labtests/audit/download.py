"""The trail as CSV, read and sent a part at a time."""

import json
from collections.abc import Iterator
from itertools import chain

from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from django.utils import timezone

from labtests.audit.wording import Line, lines_of
from labtests.models import Change
from labtests.tables.values import guarded
from labtests.tables.write import csv_lines

ROWS_A_PART = 1000
COLUMNS = (
    *("id", "at", "user", "channel", "study", "study_id", "action", "record_type", "record_id", "label"),
    *("differences", "reason", "old", "new"),
)


def download(changes: QuerySet[Change], *, for_spreadsheet: bool) -> StreamingHttpResponse:
    """Oldest first. Excel needs a byte-order mark to read UTF-8."""
    parts = chain(["\ufeff"] if for_spreadsheet else [], _parts(changes))
    named = {"Content-Disposition": 'attachment; filename="audit-trail.csv"'}
    return StreamingHttpResponse(parts, content_type="text/csv; charset=utf-8", headers=named)


def _parts(changes: QuerySet[Change]) -> Iterator[str]:
    yield csv_lines([COLUMNS])
    changes, after = changes.select_related("user", "study").order_by("id"), 0
    while part := list(changes.filter(pk__gt=after)[:ROWS_A_PART]):
        after = part[-1].pk
        yield csv_lines(map(_row, lines_of(part)))


def _row(line: Line) -> list[str]:
    change = line.change
    cells = [
        *(change.pk, timezone.localtime(change.at).isoformat(), change.user, change.channel),
        *(change.study and change.study.code, change.study_id, change.action, change.record_type, change.record_id),
        change.label,
        "; ".join(f"{each.label}: {each.old or 'empty'} → {each.new or 'empty'}" for each in line.differences),
        change.reason,
        *(json.dumps(values, ensure_ascii=False) for values in (change.old, change.new)),
    ]
    return ["" if cell is None else guarded(str(cell)) for cell in cells]
