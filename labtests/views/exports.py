from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_safe

from labtests.downloads import FILE_TYPES, TABLES, download
from labtests.models import Study
from labtests.tables.errors import DataError


@require_safe
def study_export(request: HttpRequest, pk: int) -> HttpResponseBase:
    table, file_type = request.GET.get("table"), request.GET.get("file_type", "csv")
    if table not in (None, *TABLES):
        raise Http404(f"There is no such table. Choose from: {', '.join(TABLES)}.")
    if file_type not in FILE_TYPES:
        raise Http404(f"There is no such file type. Choose from: {', '.join(FILE_TYPES)}.")
    try:
        return download(get_object_or_404(Study, pk=pk), table, file_type, for_spreadsheet=True)
    except DataError as error:
        messages.error(request, str(error))
        return redirect("study-import", pk)
