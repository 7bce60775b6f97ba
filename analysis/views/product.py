"""A product's page for managers: the verdict, its evidence, the estimate's history and what-if."""

from urllib.parse import urlencode

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST
from django_htmx.http import HttpResponseClientRefresh

from analysis.charts.history import history_chart
from analysis.dashboard import Line, product_lines
from analysis.products.forms import WhatIfForm
from analysis.products.history import history_of, start_replay
from analysis.products.what_if import BURNING_HOURS, NO_TEMPERATURE_EFFECT, WhatIf
from analysis.views.dashboard import fingerprint
from labtests.models import Product


@require_http_methods(["GET", "HEAD", "POST"])
def verdict(request: HttpRequest, pk: int) -> HttpResponse:
    """A what-if question is posted, as it may start a job, and its answer then has an address of its own."""
    found, line = _lines(request, pk)
    if "shown" in request.GET:
        return HttpResponse(status=204) if request.GET["shown"] == fingerprint(found) else HttpResponseClientRefresh()
    what_if, form, answer = WhatIf(line), None, None
    if not what_if.obstacle:
        posted = request.method == "POST"
        form = WhatIfForm(what_if, request.POST if posted else request.GET if "hours_per_day" in request.GET else None)
        try:
            if form.is_valid() and posted:
                what_if.start(form.question(), by=request.user)
                return _back(pk, line, "what-if", **{name: form.data[name] for name in form.fields})
            answer = what_if.answer(form.question()) if form.is_valid() else None
        except ValidationError as error:
            form.add_error(None, error.messages)
    history = history_of(line)
    steps = [(point.tested_h, point.life, point.replayed) for point in history.points if point.life]
    claim_hours = line.product.claim_hours if line.product and line.claim_is_comparable else None
    context = {
        "product": line.product,
        "lines": found,
        "leading": found[0],
        "line": line,
        "shown": fingerprint(found),
        "updating": any(each.stale for each in found),
        "history": history,
        "chart": history_chart(steps, line.digest, line.life_label, claim_hours) if len(steps) > 1 else None,
        "what_if": what_if,
        "form": form,
        "answer": answer,
        "burning_hours": BURNING_HOURS,
        "no_temperature_effect": NO_TEMPERATURE_EFFECT,
    }
    return render(request, "analysis/product.html", context)


@require_POST
def replay(request: HttpRequest, pk: int) -> HttpResponse:
    _, line = _lines(request, pk)
    try:
        start_replay(line, by=request.user)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return _back(pk, line, "history")


def _lines(request: HttpRequest, pk: int) -> tuple[list[Line], Line]:
    """All of the product's lines, and the one that the address names or else the weightiest."""
    found, wanted = product_lines(get_object_or_404(Product, pk=pk)), request.GET.get("study")
    for line in found:
        if not wanted or (line.study and str(line.study.pk) == wanted):
            return found, line
    raise Http404("That is not a current study of this product.")


def _back(pk: int, line: Line, section: str, **query: str) -> HttpResponse:
    study = {"study": str(line.study.pk)} if line.study else {}
    return redirect(f"{reverse('product-verdict', args=[pk])}?{urlencode(study | query)}#{section}")
