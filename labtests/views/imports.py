"""Files in and out of a study."""

import io
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from labtests import records
from labtests.forms.imports import ImportForm, StudyUploadForm
from labtests.forms.refusals import refusals_shown_on
from labtests.imports import doubts_about, import_file, summary
from labtests.models import Import, Study
from labtests.models.study import Status
from labtests.tables.errors import Problem, TableError

MAX_PROBLEMS_LISTED = 200
IMPORTS_A_PAGE = 25


@require_http_methods(["GET", "HEAD", "POST"])
def study_import(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study.objects.select_related("product"), pk=pk)
    form = ImportForm(request.POST, request.FILES) if request.method == "POST" else ImportForm()
    problems: tuple[Problem, ...] = ()
    if form.is_bound and not request.user.has_perm("labtests.add_import"):
        raise PermissionDenied
    if form.is_valid():
        try:
            _import(request, study, form)
            return redirect("study-import", study.pk)
        except TableError as error:
            problems = error.problems
        except PermissionDenied as error:
            form.add_error("file", str(error))
    imports = study.imports.defer("content").select_related("imported_by")
    page = Paginator(imports, IMPORTS_A_PAGE).get_page(request.GET.get("page"))
    context = {"study": study, "page_obj": page, "imports": [(one, summary(one.counts)) for one in page]}
    return render(request, "labtests/imports/import.html", context | _form_context(form, problems))


@require_http_methods(["GET", "HEAD", "POST"])
@permission_required(["labtests.add_study", "labtests.add_import"], raise_exception=True)
def study_upload(request: HttpRequest) -> HttpResponse:
    form = StudyUploadForm(request.POST, request.FILES) if request.method == "POST" else StudyUploadForm()
    problems: tuple[Problem, ...] = ()
    if form.is_valid():
        form.instance.status = Status.RUNNING
        try:
            with refusals_shown_on(form):
                _import(request, records.save(form.instance, by=request.user), form)
            if not form.errors:
                return redirect("study-detail", form.instance.pk)
        except TableError as error:
            problems = error.problems
    return render(request, "labtests/imports/upload.html", _form_context(form, problems))


@require_safe
def import_original(request: HttpRequest, pk: int, import_pk: int) -> HttpResponseBase:
    source = get_object_or_404(Import, study=pk, pk=import_pk)
    return FileResponse(
        io.BytesIO(source.content),
        as_attachment=True,
        filename=source.file_name,
        content_type="application/octet-stream",
    )


def _import(request: HttpRequest, study: Study, form: forms.BaseForm) -> None:
    file = form.cleaned_data["file"]
    source = import_file(study, file.name, file.read(), by=request.user)
    messages.success(request, f"Imported {source.file_name}. {summary(source.counts)}")
    for doubt in doubts_about(source):
        messages.warning(request, doubt)


def _form_context(form: forms.BaseForm, problems: tuple[Problem, ...]) -> dict[str, Any]:
    return {"form": form, "problems": problems[:MAX_PROBLEMS_LISTED], "problem_count": len(problems)}
