"""A study's tables as a file to download, for pages and REST alike."""

from itertools import chain

import pandas as pd
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from labtests.blank_readout import blank_readout
from labtests.export import flat_tables_of
from labtests.models import Study
from labtests.models.study import Origin
from labtests.tables.headers import Kind
from labtests.tables.write import csv_chunks
from labtests.tables.write_workbook import workbook_bytes

BLANK_READOUT = "blank-readout"
TABLES = (Kind.READINGS.value, Kind.FAILURES.value, Kind.STAGES.value, BLANK_READOUT)
FILE_TYPES = ("csv", "xlsx")
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def download(study: Study, table: str | None, file_type: str, *, for_spreadsheet: bool) -> HttpResponseBase:
    """One of `TABLES`. Without a `table`, a workbook has the whole study and a CSV file its readings.

    Excel needs a byte-order mark to read UTF-8, which would only be in a program's way.
    Raises a `DataError` for a table that is too long for a workbook.
    """
    if file_type == "xlsx":
        sheets = {name.replace("-", " ").capitalize(): rows for name, rows in _tables(study, table).items()}
        return HttpResponse(workbook_bytes(sheets), content_type=XLSX, headers=_named(study, table, file_type))
    table = table or Kind.READINGS
    chunks = chain(["\ufeff"] if for_spreadsheet else [], csv_chunks(_tables(study, table)[table]))
    return StreamingHttpResponse(chunks, content_type="text/csv; charset=utf-8", headers=_named(study, table, "csv"))


def _tables(study: Study, only: str | None) -> dict[str, pd.DataFrame]:
    if only == BLANK_READOUT:
        return {BLANK_READOUT: blank_readout(study)}
    return {kind.value: rows for kind, rows in flat_tables_of(study).items() if only in (None, kind)}


def _named(study: Study, table: str | None, file_type: str) -> dict[str, str]:
    mark = study.origin if study.origin == Origin.SIMULATED else ""
    stem = "-".join(filter(None, [slugify(study.code, allow_unicode=True) or "study", mark, table]))
    return {"Content-Disposition": content_disposition_header(as_attachment=True, filename=f"{stem}.{file_type}") or ""}
