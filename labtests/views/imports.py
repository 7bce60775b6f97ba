"""Choosing a file, and a study's earlier imports."""

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from labtests import imports
from labtests.forms.imports import UndoForm, UploadForm
from labtests.models import Import, ImportJob, Study
from labtests.models.imports import JobState, JobTask
from labtests.uploads import as_it_arrived
from labtests.views.editing import posted

IMPORTS_A_PAGE = 25


@require_http_methods(["GET", "HEAD", "POST"])
def study_import(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study.objects.select_related("product"), pk=pk)
    if request.method == "POST" and not request.user.has_perm("labtests.add_import"):
        raise PermissionDenied
    earlier = study.imports.defer("content", "journal").select_related("imported_by", "undone_by")
    page = Paginator(earlier, IMPORTS_A_PAGE).get_page(request.GET.get("page"))
    listed = [(source, imports.summary(source.counts)) for source in page]
    context = {"study": study, "tab": "files", "page_obj": page, "imports": listed}
    return _upload(request, study, "labtests/imports/import.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
@permission_required(["labtests.add_study", "labtests.add_import"], raise_exception=True)
def study_upload(request: HttpRequest) -> HttpResponse:
    return _upload(request, None, "labtests/imports/upload.html", {})


def _upload(request: HttpRequest, study: Study | None, template: str, context: dict) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        file = form.cleaned_data["file"]
        return redirect("import-preview", imports.stage(file.name, file.read(), study=study, by=request.user).pk)
    own = ImportJob.objects.filter(study=study, requested_by=request.user.pk).defer("content", "report")
    unfinished = own.exclude(task__in=(JobTask.IMPORT, JobTask.UNDO), state=JobState.SUCCEEDED)
    return render(request, template, context | {"form": form, "jobs": unfinished[:10]})


@require_safe
def import_original(request: HttpRequest, pk: int, import_pk: int) -> HttpResponseBase:
    return as_it_arrived(get_object_or_404(Import, study=pk, pk=import_pk))


@require_POST
@permission_required("labtests.add_import", raise_exception=True)
def import_again(request: HttpRequest, pk: int, import_pk: int) -> HttpResponse:
    """The kept file, afresh: for another of its sheets, or to read it another way after an undo."""
    source = get_object_or_404(Import, study=pk, pk=import_pk)
    job = imports.stage(source.file_name, bytes(source.content), study=source.study, by=request.user)
    return redirect("import-preview", job.pk)


@require_http_methods(["GET", "HEAD", "POST"])
@permission_required("labtests.delete_import", raise_exception=True)
def import_undo(request: HttpRequest, pk: int, import_pk: int) -> HttpResponse:
    source = get_object_or_404(Import.objects.defer("content"), study=pk, pk=import_pk)
    form = UndoForm(posted(request))
    if form.is_valid():
        try:
            if job := imports.undo_import(source, by=request.user, reason=form.cleaned_data["reason"]):
                return redirect("import-preview", job.pk)
            messages.success(request, f"Undid the import of {source}.")
            return redirect("study-import", pk)
        except ValidationError as error:
            form.add_error(None, "\n".join(error.messages))
    context = {"source": source, "summary": imports.summary(source.counts), "form": form}
    return render(request, "labtests/imports/undo.html", context)
