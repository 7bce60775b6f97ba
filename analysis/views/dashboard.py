import hashlib
from collections import Counter
from collections.abc import Sequence
from textwrap import shorten

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh

from analysis.charts.comparison import Compared, comparison_chart
from analysis.dashboard import Filters, Line, keys, lines
from analysis.models import Approval, ApprovalState
from analysis.products.forms import FilterForm
from analysis.verdict import Outcome
from labtests.models.study import Origin

PAGE_SIZE = 25


@require_safe
def dashboard(request: HttpRequest) -> HttpResponse:
    form = FilterForm(request.GET)
    valid = form.is_valid()
    filters, chosen = form.filters(), form.cleaned_data.get("compare", set())
    everything = keys()
    matching = [] if form.errors.keys() - {"compare"} else everything if filters == Filters() else keys(filters)
    page = Paginator(matching, PAGE_SIZE).get_page(request.GET.get("page"))
    found = lines(list(page))
    charted = lines([key for key in everything if key.product in chosen]) if chosen else found
    waiting = Approval.objects.filter(state=ApprovalState.SUBMITTED).count()
    outcomes = Counter(key.outcome for key in everything if key.outcome)
    shown = fingerprint([*found, *charted], waiting, sorted(outcomes.items()))
    if "shown" in request.GET:  # the page asks whether it is still current
        return HttpResponse(status=204) if request.GET["shown"] == shown else HttpResponseClientRefresh()
    compared = [_compared(line) for line in charted if _comparable(line)]
    settled = (Outcome.SUPPORTED, Outcome.CONTRADICTED)
    context = {
        "form": form,
        "filtered": not valid or filters != Filters(),
        "lines": found,
        "page_obj": page,
        "chosen": chosen,
        "chosen_elsewhere": sorted(chosen - {key.product for key in page}),
        "left_out": [line.name for line in charted if chosen and not _comparable(line)],
        "shown": shown,
        "waiting": waiting,
        "updating": any(line.stale for line in found),
        "counts": {outcome.name.lower(): outcomes[outcome] for outcome in Outcome} if outcomes else None,
        "simulated": sum(key.origin == Origin.SIMULATED and key.outcome in settled for key in everything),
        "chart": comparison_chart(compared) if compared else None,
    }
    return render(request, "analysis/dashboard.html", context)


def fingerprint(shown: Sequence[Line], *more: object) -> str:
    """Changes when a page that shows these lines is out of date."""
    states = [
        (line.run and (line.run.pk, line.run.sign_off), line.stale, line.verdict, line.standard, line.sequential)
        for line in shown
    ]
    approved = [line.approval and line.approval.pk for line in shown]
    return hashlib.sha256(repr((states, approved, more)).encode()).hexdigest()[:16]


def _comparable(line: Line) -> bool:
    """Hours under test conditions compare with nothing."""
    return bool(line.life and line.digest["time_unit"] == "hours" and line.digest["use"])


def _compared(line: Line) -> Compared:
    marks = [line.study.subsystem] if line.study and line.study.subsystem else []
    marks += ["simulated"] * line.simulated
    name = " · ".join([shorten(line.name, 30, placeholder="…") if marks else line.name, *marks, line.life_label])
    claim_hours = line.product.claim_hours if line.product and line.claim_is_comparable else None
    return Compared(name, line.judged_life or {}, claim_hours)
