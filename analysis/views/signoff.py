"""A run's page with its sign-off, and the list of what has been submitted."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.exceptions import BadRequest, ValidationError
from django.core.paginator import Paginator
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from analysis.dashboard import Line
from analysis.models import AnalysisRun, Approval, ApprovalState
from analysis.runs import signoff
from analysis.runs.repeats import repeatable
from analysis.views.presentation import result_context


def run_page(request: HttpRequest, pk: int, **more: Any) -> HttpResponse:
    runs = AnalysisRun.objects.select_related("study__product", "requested_by")
    run = get_object_or_404(runs.prefetch_related(Prefetch("approvals", signoff.approvals())), pk=pk)
    waiting = run.approval if run.sign_off == ApprovalState.SUBMITTED else None
    context = {
        "study": run.study,
        "tab": "runs",
        "repeatable": repeatable(run),
        "waiting": waiting,
        "own_work": waiting and signoff.had_a_hand_in(waiting, request.user.pk),
        "obstacle": signoff.obstacle_to_submitting(run),
        "approved": signoff.latest_approved().filter(study=run.study).exclude(run=run).first(),
        "verdict": Line(run.study.product, run.study, run).verdict if waiting else None,
    }
    return render(request, "analysis/run.html", context | result_context(run) | more)


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    closed = signoff.approvals().exclude(state=ApprovalState.SUBMITTED).order_by("-decided_at", "-id")
    context = {
        "waiting": signoff.approvals().filter(state=ApprovalState.SUBMITTED).order_by("id"),
        "page_obj": Paginator(closed, 50).get_page(request.GET.get("page")),
    }
    return render(request, "analysis/approvals.html", context)


@require_POST
@permission_required("analysis.add_approval", raise_exception=True)
def submit(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(AnalysisRun, pk=pk)
    return _step(request, pk, lambda text: signoff.submit(run, by=request.user, note=text))


@require_POST
@permission_required("analysis.change_approval", raise_exception=True)
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    approval = get_object_or_404(Approval, pk=pk)
    if (decision := request.POST.get("decision")) not in ("approve", "reject"):
        raise BadRequest("Choose to approve or to reject the run.")
    approve = decision == "approve"
    return _step(
        request, approval.run_id, lambda text: signoff.decide(approval, approve=approve, comment=text, by=request.user)
    )


@require_POST
@permission_required("analysis.add_approval", raise_exception=True)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    approval = get_object_or_404(Approval, pk=pk)
    return _step(request, approval.run_id, lambda text: signoff.withdraw(approval, by=request.user, comment=text))


def _step(request: HttpRequest, run_id: int, take: Callable[[str], Approval]) -> HttpResponse:
    """After a refusal, the page still has what was typed."""
    typed = request.POST.get("comment", "")
    try:
        approval = take(typed)
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return run_page(request, run_id, typed=typed)
    messages.success(request, f"Run {run_id} is {approval.state}.")
    return redirect("run-detail", run_id)
