"""The pages of plans."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from analysis.models import AnalysisRun
from analysis.plans import answers, presentation, studies
from analysis.plans.design_editor import BLANK, DesignEditor
from analysis.plans.forms import PlanForm
from analysis.plans.models import Plan
from analysis.plans.saving import offered_by
from labtests.models import Chamber
from labtests.views.editing import delete_page, posted

PLANS = Plan.objects.select_related("product", "answer")


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    plans = PLANS.defer("answer__result", "answer__simulation_check").prefetch_related("studies__study")
    if words := request.GET.get("q", "").replace("\0", "").strip():
        plans = plans.filter(name__icontains=words)
    page = Paginator(plans, 50).get_page(request.GET.get("page"))
    return render(request, "analysis/plans/list.html", {"page_obj": page, "words": words})


@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    plan = get_object_or_404(PLANS, pk=pk)
    # The job first: one that ends between the two queries then shows as pending, and never as without an answer.
    job = plan.answer.job
    plan.answer.refresh_from_db()
    context: dict[str, Any] = {
        "plan": plan,
        "answer": plan.answer,
        "job": job,
        "links": plan.studies.select_related("study"),
    }
    if result := plan.answer.result:
        asked = request.GET.get("candidate", "")
        context |= (
            presentation.search_context(result, asked) if plan.is_search else presentation.evaluation_context(result)
        )
    if check := plan.answer.simulation_check:
        context |= presentation.check_context(check)
    context |= presentation.question_context(plan) | {"code": studies.free_code(f"PLAN-{pk}")}
    return render(request, "analysis/plans/plan.html", context | {"studies": answers.STUDIES})


@permission_required("analysis.add_plan", raise_exception=True)
def create(request: HttpRequest) -> HttpResponse:
    """With `find` a search. It starts from a `run`, or `like` another plan, or one `candidate` of that."""
    plan, context = Plan(values={}, chambers=list(Chamber.objects.values_list("pk", flat=True))), {}
    try:
        if "like" in request.GET:
            plan = _like(get_object_or_404(PLANS, pk=_whole(request.GET["like"])), request.GET.get("candidate"))
        elif "run" in request.GET:
            run = get_object_or_404(AnalysisRun, pk=_whole(request.GET["run"]))
            context["offer"] = offer = offered_by(run)
            plan.values, plan.source, plan.source_run = offer["values"], offer["source"], run
            plan.product = run.study.product
    except ValidationError as error:
        messages.error(request, error.messages[0])
    plan.design, plan.limits = (None, plan.limits or {}) if "find" in request.GET else (plan.design or BLANK, None)
    return _form_page(request, plan, context)


@permission_required("analysis.change_plan", raise_exception=True)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    return _form_page(request, get_object_or_404(Plan, pk=pk), {})


@permission_required("analysis.add_plan", raise_exception=True)
@require_POST
def design_rows(request: HttpRequest) -> HttpResponse:
    return render(request, "analysis/plans/design.html", {"design": DesignEditor.edited(request.POST)})


def delete(request: HttpRequest, pk: int) -> HttpResponse:
    plan, back = get_object_or_404(Plan, pk=pk), reverse("plan-detail", args=[pk])
    return delete_page(request, plan, back=back, done=reverse("plan-list"), consequence="Studies made from it stay.")


@permission_required("analysis.change_plan", raise_exception=True)
@require_POST
def work(request: HttpRequest, pk: int) -> HttpResponse:
    plan = get_object_or_404(Plan, pk=pk)
    try:
        answers.search(plan, by=request.user) if plan.is_search else answers.check(plan, by=request.user)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect(reverse("plan-detail", args=[pk]) + ("" if plan.is_search else "#check"))


@permission_required("labtests.add_study", raise_exception=True)
@require_POST
def make_study(request: HttpRequest, pk: int) -> HttpResponse:
    plan, code = get_object_or_404(PLANS, pk=pk), request.POST.get("code", "").replace("\0", "").strip()
    candidate = _whole(request.POST["candidate"]) if "candidate" in request.POST else None
    try:
        study = studies.make_study(plan, by=request.user, code=code, candidate=candidate)
    except ValidationError as error:
        messages.error(request, f"No study was made. {' '.join(error.messages)}")
        return redirect(reverse("plan-detail", args=[pk]) + ("" if candidate is None else f"?candidate={candidate}"))
    without = study.groups.filter(stages__chamber=None).exists()
    chambers = "Some stages have no chamber yet." if without else "Its chambers are not booked yet."
    messages.success(request, f"Made study {study}. {chambers} See its Chambers tab.")
    return redirect("study-design", study.pk)


def _form_page(request: HttpRequest, plan: Plan, context: dict[str, Any]) -> HttpResponse:
    form = PlanForm(posted(request), plan)
    form.ask_for(context.get("offer", {}).get("missing", {}))
    if form.store(request.user):
        return redirect("plan-detail", plan.pk)
    return render(request, "analysis/plans/form.html", context | {"form": form, "plan": plan})


def _like(original: Plan, candidate: str | None) -> Plan:
    kept = ("name", "product", "values", "source", "source_run", "target", "design", "limits", "chambers")
    plan = Plan(**{name: getattr(original, name) for name in kept})
    if candidate is not None and original.is_search:
        found = studies.candidate_of(original, _whole(candidate))
        plan.name, plan.design = f"{original.name}: {found['label'].lower()}"[:200], found["design"]
        plan.chambers = [each["chamber_id"] for each in found["bookings"] if each["chamber_id"]]
    return plan


def _whole(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 19):
        raise Http404("The address has something other than a number where an id belongs.")
    return int(text)
