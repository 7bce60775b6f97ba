"""Starting, watching and reading runs."""

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import Prefetch
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from analysis.forms import OptionsForm
from analysis.methods.catalogue import NAMES, all_methods, get_method
from analysis.models import AnalysisRun, SignOff
from analysis.runs import queue, repeats, signoff
from analysis.runs.headline import headline_of, set_headline
from analysis.views.signoff import run_page
from labtests.models import Study
from labtests.views.editing import posted


@require_safe
def study_runs(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    runs = study.runs.select_related("requested_by").defer("result", "preview")
    if (chosen := request.GET.get("sign_off", "")) in SignOff.values:
        runs = signoff.runs_that_are(runs, chosen)
    page = Paginator(runs.prefetch_related(Prefetch("approvals", signoff.approvals())), 50).get_page(
        request.GET.get("page")
    )
    context = {"study": study, "tab": "runs", "page_obj": page, "headline": headline_of(study)}
    return render(request, "analysis/runs.html", context | {"sign_offs": SignOff, "chosen": chosen})


@require_http_methods(["GET", "HEAD", "POST"])
@permission_required("analysis.add_analysisrun", raise_exception=True)
def create(request: HttpRequest, pk: int) -> HttpResponse:
    """`?like=` starts from another run's options, and `?headline=1` from the headline's."""
    study = get_object_or_404(Study, pk=pk)
    headline = headline_of(study)
    like = request.GET.get("like", "")
    is_id = like.isdecimal() and len(like) < 19
    earlier = study.runs.defer("result", "preview").filter(pk=like).first() if is_id else None
    latest = study.runs.exclude(method="").values_list("method", flat=True).first()
    name = request.GET.get("method") or (earlier and earlier.method) or headline.method or latest or NAMES[0]
    if name not in NAMES:
        raise Http404(f"There is no method {name}.")
    start = earlier.options if earlier and earlier.method == name else {}
    if "headline" in request.GET:
        start = (headline.options if headline.method == name else {}) | {"make_headline": True}
    form = OptionsForm(get_method(name), study, posted(request), options=start)
    if form.is_valid():
        if form.cleaned_data["make_headline"]:
            set_headline(study, name, form.options, by=request.user)
            return redirect("study-detail", pk)
        try:
            return redirect("run-detail", queue.submit(study, name, form.options, by=request.user).pk)
        except ValidationError as error:
            form.add_error(None, error.messages)
    context = {"study": study, "tab": "runs", "form": form, "methods": all_methods()}
    return render(request, "analysis/run_form.html", context)


@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    return run_page(request, pk)


@require_safe
def status(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(AnalysisRun.objects.defer("result", "preview"), pk=pk)
    return render(request, "analysis/run_status.html", {"run": run}) if run.pending else HttpResponseClientRefresh()


@require_POST
@permission_required("analysis.change_analysisrun", raise_exception=True)
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    try:
        queue.cancel(get_object_or_404(AnalysisRun, pk=pk), by=request.user)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect("run-detail", pk)


@require_POST
@permission_required("analysis.add_analysisrun", raise_exception=True)
def repeat(request: HttpRequest, pk: int) -> HttpResponse:
    try:
        return redirect("run-detail", repeats.repeat(get_object_or_404(AnalysisRun, pk=pk), by=request.user).pk)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect("run-detail", pk)
