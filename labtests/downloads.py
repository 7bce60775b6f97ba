"""A study's tables as a file to download, for pages and REST alike."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain

import pandas as pd
from django.http import FileResponse, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from labtests.blank_readout import blank_readout
from labtests.export_parts import Export
from labtests.models import Study
from labtests.models.study import Origin
from labtests.tables.headers import Kind
from labtests.tables.write import csv_chunks
from labtests.tables.write_workbook import write_workbook

BLANK_READOUT = "blank-readout"
TABLES = (Kind.READINGS.value, Kind.FAILURES.value, Kind.STAGES.value, BLANK_READOUT)
FILE_TYPES = ("csv", "xlsx")
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_SENT_WHOLE_BYTES = 1 << 20


def download(study: Study, table: str | None, file_type: str, *, for_spreadsheet: bool) -> HttpResponseBase:
    """One of `TABLES`. Without a `table`, a workbook has the whole study and a CSV file its readings.

    Excel needs a byte-order mark to read UTF-8, which would only be in a program's way.
    Raises a `DataError` for a table that is too long for a workbook.
    """
    if file_type == "xlsx":
        return _workbook(study, table)
    table = table or Kind.READINGS
    parts = _parts(study, [table])[table]
    first = next(parts)  # now, so that a failure is an error page and not a file cut short
    later = (chunk for part in parts for chunk in csv_chunks(part, header=False))
    chunks = chain(["\ufeff"] if for_spreadsheet else [], csv_chunks(first), later)
    return StreamingHttpResponse(chunks, content_type="text/csv; charset=utf-8", headers=_named(study, table, "csv"))


def _workbook(study: Study, table: str | None) -> HttpResponseBase:
    """A workbook is a ZIP archive, so it is finished on disk before its first byte is sent."""
    names = [table] if table else [Kind.READINGS, Kind.FAILURES, Kind.STAGES]
    with ExitStack() as cleanup:
        file = cleanup.enter_context(tempfile.TemporaryFile())
        write_workbook(file, {name.replace("-", " ").capitalize(): rows for name, rows in _parts(study, names).items()})
        size = file.tell()
        file.seek(0)
        if size <= _SENT_WHOLE_BYTES:
            return HttpResponse(file.read(), content_type=XLSX, headers=_named(study, table, "xlsx"))
        cleanup.pop_all()  # the response closes it
    return FileResponse(file, content_type=XLSX, headers=_named(study, table, "xlsx"))


def _parts(study: Study, names: Sequence[str]) -> dict[str, Iterator[pd.DataFrame]]:
    if BLANK_READOUT in names:
        return {BLANK_READOUT: iter([blank_readout(study)])}
    source = Export(study)
    return {name: source.parts(Kind(name)) for name in names}


def _named(study: Study, table: str | None, file_type: str) -> dict[str, str]:
    mark = study.origin if study.origin == Origin.SIMULATED else ""
    stem = "-".join(filter(None, [slugify(study.code, allow_unicode=True) or "study", mark, table]))
    return {"Content-Disposition": content_disposition_header(as_attachment=True, filename=f"{stem}.{file_type}") or ""}
