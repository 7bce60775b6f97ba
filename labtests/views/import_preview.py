"""A staged file's one page: its preview, then its progress if it is large, then on to where it went."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from labtests import imports, records
from labtests.forms.imports import DecisionsForm, NewStudyForm, named_after
from labtests.forms.read_options import ReadOptionsForm
from labtests.imports import Preview
from labtests.imports.counts import UPDATED
from labtests.imports.staging import report_of
from labtests.models import ImportJob, Quantity, SavedMapping
from labtests.models.imports import JobState, JobTask
from labtests.models.study import Status
from labtests.preview_charts import preview_charts
from labtests.running.suggestions import with_dates_of_log
from labtests.tables.errors import TableError
from labtests.tables.headers import Kind
from labtests.tables.options import ReadOptions

MAX_LISTED = 200
_DRAFT = "new_study_draft"
_GONE = "This file is no longer waiting to be imported. If it is not among the study's imports, choose it again."


@require_http_methods(["GET", "HEAD", "POST"])
@permission_required("labtests.add_import", raise_exception=True)
@never_cache
def import_preview(request: HttpRequest, job_pk: int) -> HttpResponse:
    if (job := _job(request, job_pk)) is None:
        messages.warning(request, _GONE)
        return redirect("study-list")
    if job.study_id is None and not request.user.has_perm("labtests.add_study"):
        raise PermissionDenied
    try:
        if job.state == JobState.SUCCEEDED and job.task != JobTask.PREVIEW:
            return _done(request, job)
        if request.method == "POST":
            return _act(request, job, request.POST.get("action", ""))
        return _page(request, job, imports.preview(job))
    except ValidationError as error:
        messages.error(request, "\n".join(error.messages))
        return redirect("import-preview", job.pk) if request.method == "POST" else _back(job)


@require_safe
@never_cache
def import_progress(request: HttpRequest, job_pk: int) -> HttpResponse:
    if (job := _job(request, job_pk)) is None or not job.pending:
        return HttpResponse(headers={"HX-Refresh": "true"})
    return render(request, "labtests/imports/progress.html", {"job": job, "progress": imports.progress_of(job)})


def _job(request: HttpRequest, pk: int) -> ImportJob | None:
    """Only one's own, so that nobody changes how a file is read while another decides on it."""
    jobs = ImportJob.objects.defer("content").select_related("study")
    return jobs.filter(pk=pk, requested_by=request.user.pk).first()


def _back(job: ImportJob) -> HttpResponse:
    return redirect("study-import", job.study_id) if job.study_id else redirect("study-upload")


def _done(request: HttpRequest, job: ImportJob) -> HttpResponse:
    if job.source and job.imported:
        messages.success(request, f"Imported {job.source}. {imports.summary(job.source.counts)}")
        for warning in job.source.warnings:
            if warning["code"] != "reading":  # which the preview has shown
                messages.warning(request, warning["message"])
    else:
        messages.success(request, f"Undid the import of {job}.")
    return redirect("study-detail" if job.new_study else "study-import", job.study_id)


def _act(request: HttpRequest, job: ImportJob, action: str) -> HttpResponse:
    if action == "discard":
        imports.discard(job)
        return _back(job)
    previewed = ReadOptions.model_validate(job.options)
    if action == "retry":
        imports.set_options(job, previewed)
    if action == "retry" or job.pending or (shown := report_of(job)) is None:
        return redirect("import-preview", job.pk)
    if job.study_id is None:
        typed = {name: request.POST[name] for name in NewStudyForm.base_fields if name in request.POST}
        request.session[_DRAFT] = {"job": job.pk, "fields": _draft(request, job) | typed}
    reading = ReadOptionsForm(shown, previewed, request.POST)
    if not reading.is_valid():
        return _page(request, job, shown, reading=reading)
    if action == "import" and reading.options == previewed:
        return _import(request, job, shown)
    imports.set_options(job, _with_mappings(request, action, reading.options, shown))
    if action == "import":
        messages.warning(request, "Nothing is saved yet, as the file is now read another way. Check it, then import.")
    return redirect("import-preview", job.pk)


def _with_mappings(request: HttpRequest, action: str, options: ReadOptions, shown: Preview) -> ReadOptions:
    """Save, forget or use a mapping, if so asked. Gives the options that then hold."""
    verb, _, key = action.partition(":")
    if verb == "save-mapping":
        if not (name := request.POST.get("mapping_name", "").strip()):
            raise ValidationError("Give the mapping a name, such as that of the instrument.")
        imports.save_mapping(name, options, shown.headers, by=request.user)
        messages.success(request, f'Saved the mapping "{name}". It is offered for files with these columns.')
    elif verb in ("use-mapping", "forget-mapping"):
        mapping = next((each for each in imports.mappings_for(shown.headers) if str(each.pk) == key), None)
        if mapping is None:
            raise ValidationError("Somebody has just removed this mapping.")
        if verb == "use-mapping":
            return _applied(mapping, options)
        records.delete(mapping, by=request.user)
        messages.success(request, f'Forgot the mapping "{mapping}".')
    return options


def _applied(mapping: SavedMapping, options: ReadOptions) -> ReadOptions:
    dates: dict[str, Any] = {"test_start": options.test_start, "interruptions": options.interruptions}
    dates["time_zone"] = options.time_zone or imports.options_of(mapping).time_zone
    return imports.options_of(mapping).model_copy(update=dates)


def _import(request: HttpRequest, job: ImportJob, shown: Preview) -> HttpResponse:
    decisions = DecisionsForm(shown, request.POST)
    new = None if job.study_id else NewStudyForm(request.POST, stresses=_columns(shown))
    if not all([decisions.is_valid(), new is None or new.is_valid()]):
        return _page(request, job, shown, decisions=decisions, new_study=new)
    if new:
        new.instance.status = Status.RUNNING
    try:
        imports.commit(job, decisions.choices(), by=request.user, new_study=new.instance if new else None)
    except TableError as error:
        messages.error(request, f"Nothing was saved. {error}")
    except PermissionDenied as error:
        messages.error(request, str(error))
    return _done(request, job) if job.imported else redirect("import-preview", job.pk)


def _draft(request: HttpRequest, job: ImportJob) -> dict[str, str]:
    """What was typed about the new study, which must outlast each new preview."""
    draft = request.session.get(_DRAFT, {})
    return draft["fields"] if draft.get("job") == job.pk else named_after(job.file_name)


def _page(request: HttpRequest, job: ImportJob, shown: Preview | None, **bound: Any) -> HttpResponse:
    failure = imports.problems_of(job)[:MAX_LISTED] if job.state == JobState.FAILED else []
    context: dict[str, Any] = {"job": job, "study": job.study, "failure": failure}
    if shown is None:
        return render(request, "labtests/imports/waiting.html", context | {"progress": imports.progress_of(job)})
    options = ReadOptions.model_validate(job.options)
    asks_for_start = job.study and any(question.option == "test_start" for question in shown.questions)
    dated = with_dates_of_log(options, job.study) if job.study and asks_for_start else None
    rows, quantities = shown.rows, {quantity.name: quantity.column for quantity in Quantity.objects.all()}
    context |= {
        "shown": shown,
        "limit": f":{MAX_LISTED}",
        "updates": _updates(shown),
        "charts": preview_charts(shown.kind, rows, quantities) if shown.kind and len(rows) else [],
        "averages": shown.kind == Kind.READINGS and len(rows) > 0 and (rows["count"] > 1).all(),
        "charted_rows": len(rows),
        "mappings": [(each, _applied(each, options) == options) for each in imports.mappings_for(shown.headers)],
        "reading": ReadOptionsForm(shown, dated or options),
        "dates_from_log": dated,
        "decisions": DecisionsForm(shown),
        "new_study": None if job.study_id else NewStudyForm(initial=_draft(request, job), stresses=_columns(shown)),
    }
    return render(request, "labtests/imports/preview.html", context | bound)


def _columns(shown: Preview) -> set[str]:
    """Of every sheet that is read. The sample is of one."""
    return {*shown.sample, *(column.taken_as for column in shown.columns)}


def _updates(shown: Preview) -> list[str]:
    counts = shown.counts
    return [f"{counts[key]:,} {nouns[counts[key] != 1]}" for key, nouns in UPDATED.items() if counts.get(key)]
