"""Failures and withdrawals."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from labtests import readouts, records
from labtests.forms.failures import TIMES, FailureCorrectionForm, NewFailureForm
from labtests.forms.readings import ReasonForm
from labtests.forms.refusals import refusals_shown_on
from labtests.forms.typed_numbers import as_typed
from labtests.models import Failure, Study
from labtests.views.editing import posted
from labtests.views.exposure import exposure_cells, timeline
from labtests.views.trail import trail_of

FAILURES_A_PAGE = 100
MAX_SUGGESTIONS = 50


@require_safe
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    failures = (
        Failure.objects.filter(lamp__study=study)
        .select_related("lamp__group", "lamp__product")
        .order_by("last_ok", "lamp_id")
    )
    counts = study.lamps.aggregate(
        lamps=Count("pk"),
        failed=Count("pk", filter=Q(failure__failed_by__isnull=False)),
        withdrawn=Count("pk", filter=Q(failure__withdrawn=True)),
    )
    page = Paginator(failures, FAILURES_A_PAGE).get_page(request.GET.get("page"))
    titles, cells = exposure_cells(study, [failure.lamp for failure in page])
    context = {
        "study": study,
        "tab": "failures",
        "page_obj": page,
        "counts": counts,
        "running": counts["lamps"] - counts["failed"] - counts["withdrawn"],
        "exposure_titles": titles,
        "rows": [(failure, cells[failure.lamp_id]) for failure in page],
        "has_notes": any(failure.notes for failure in page),
        "timeline": timeline(list(page)),
    }
    return render(request, "labtests/failures/overview.html", context)


@permission_required(["labtests.add_failure", "labtests.change_failure"], raise_exception=True)
def create(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    seen = {str(lamp_id): as_typed(hours) for lamp_id, hours in readouts.last_seen_working(study).items()}
    lamp = request.GET.get("lamp", "")
    form = NewFailureForm(study, posted(request), initial={"lamp": lamp, "last_ok": seen.get(lamp)})
    if failure := _save(request, form, "Recorded"):
        again = "another" in request.POST
        return redirect(reverse("failure-create" if again else "study-failures", args=[failure.lamp.study_id]))
    ended = Failure.objects.filter(lamp__study=study).exclude(failed_by=None, withdrawn=False)
    for failure_id, lamp_id in ended.values_list("pk", "lamp_id"):
        if str(lamp_id) == lamp and not form.is_bound:
            messages.info(request, "This lamp's test has already ended. You can correct its record here.")
            return redirect("failure-edit", failure_id)
    return _form_page(request, study, form, seen=seen)


@permission_required("labtests.change_failure", raise_exception=True)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    failure = get_object_or_404(Failure.objects.select_related("lamp__study"), pk=pk)
    form = FailureCorrectionForm(failure, posted(request))
    if _save(request, form, "Corrected"):
        return redirect("study-failures", failure.lamp.study_id)
    return _form_page(request, failure.lamp.study, form, failure=failure, trail=trail_of(failure))


@permission_required("labtests.delete_failure", raise_exception=True)
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    failure = get_object_or_404(Failure.objects.select_related("lamp__study"), pk=pk)
    form = ReasonForm(posted(request))
    if form.is_valid():
        with refusals_shown_on(form):
            records.delete(failure, by=request.user, reason=form.cleaned_data["reason"])
        if not form.errors:
            messages.success(request, f"Deleted the record that lamp {failure.lamp} {_told(failure)}.")
            return redirect("study-failures", failure.lamp.study_id)
    context = {"study": failure.lamp.study, "tab": "failures", "failure": failure, "form": form}
    return render(request, "labtests/failures/delete.html", context)


def _told(failure: Failure) -> str:
    return f"was {failure.outcome}" if failure.failed_by is None else failure.outcome


def _save(request: HttpRequest, form: NewFailureForm | FailureCorrectionForm, verb: str) -> Failure | None:
    if not form.is_valid():
        return None
    with refusals_shown_on(form):
        failure = form.save(by=request.user)
    if form.errors:
        return None
    messages.success(request, f"{verb}: lamp {failure.lamp} {_told(failure)}.")
    # Not refused: a lamp that flickers has failed, and still gives light.
    ended_at = failure.last_ok if failure.withdrawn else failure.failed_by
    if ended_at is not None and (lit := readouts.last_lit(failure.lamp)) and lit > ended_at:
        messages.warning(
            request, f"Lamp {failure.lamp} has a later reading, at {lit:.12g} h. Check the lamp and hours."
        )
    return failure


def _form_page(request: HttpRequest, study: Study, form: Any, **extra: Any) -> HttpResponse:
    known = {name: known_entries(name) for name in ("mode", "subsystem")}
    setup = {"times": TIMES, "seen": extra.pop("seen", {})}
    context = {"study": study, "tab": "failures", "form": form, "known": known, "setup": setup}
    return render(request, "labtests/failures/form.html", context | extra)


def known_entries(field: str) -> list[str]:
    """The lab's earlier entries, commonest first, so that one mode keeps one name."""
    counted = Failure.objects.exclude(**{field: ""}).values_list(field).annotate(uses=Count("pk"))
    return [name for name, _ in counted.order_by("-uses", field)[:MAX_SUGGESTIONS]]
