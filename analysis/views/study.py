"""A study's first page: its headline lifetime."""

from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from analysis.dashboard import Line
from analysis.models import ApprovalState
from analysis.runs.headline import headline_of, set_headline, standing_of
from analysis.runs.signoff import latest_approved
from analysis.views.presentation import result_context
from labtests.models import Study


@require_safe
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study.objects.select_related("product"), pk=pk)
    standing = standing_of(study)
    context = {
        "study": study,
        "tab": "overview",
        "standing": standing,
        "headline": headline_of(study),
        "line": Line(study.product, study, standing.ended, approval=latest_approved().filter(study=study).first()),
        "waiting": study.approvals.filter(state=ApprovalState.SUBMITTED),
        "key_tables": ("reference", "limits", "colour-lives", "cycling-conditions", "years"),
        "has_lamps": study.lamps.exists(),
    }
    return render(request, "analysis/study.html", context | result_context(standing.ended))


@require_safe
def headline_status(request: HttpRequest, pk: int) -> HttpResponse:
    """The progress strip; or a reload, once the headline is no longer the run that the page shows."""
    study = get_object_or_404(Study, pk=pk)
    standing = standing_of(study)
    if request.GET.get("shown", "") != str(standing.ended.pk if standing.ended else ""):
        return HttpResponseClientRefresh()
    return render(request, "analysis/headline_status.html", {"study": study, "standing": standing})


@require_POST
@permission_required("analysis.change_headline", raise_exception=True)
def reset_headline(request: HttpRequest, pk: int) -> HttpResponse:
    set_headline(get_object_or_404(Study, pk=pk), "", {}, by=request.user)
    return redirect("study-detail", pk)
