"""A study's tables as a file to download, for pages and REST alike."""

from itertools import chain

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from labtests.export import whole_dataset_of
from labtests.models import Study
from labtests.tables.headers import Kind
from labtests.tables.write import csv_chunks


def csv_download(study: Study, kind: Kind, *, for_spreadsheet: bool) -> StreamingHttpResponse:
    """Excel needs a byte-order mark to read UTF-8, which would only be in a program's way."""
    chunks = chain(["\ufeff"] if for_spreadsheet else [], csv_chunks(whole_dataset_of(study), kind))
    name = f"{slugify(study.code, allow_unicode=True) or 'study'}-{kind}.csv"
    headers = {"Content-Disposition": content_disposition_header(as_attachment=True, filename=name)}
    return StreamingHttpResponse(chunks, content_type="text/csv; charset=utf-8", headers=headers)
