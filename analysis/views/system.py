from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh

from analysis.charts.system import system_chart
from analysis.system.assembly import System, system_of
from analysis.system.parts import Kind
from labtests.models import Product

KINDS = {Kind.GRADUAL: "gradual", Kind.ABRUPT: "abrupt", Kind.BOTH: "gradual and abrupt"}


@require_safe
def product_system(request: HttpRequest, pk: int) -> HttpResponse:
    system = system_of(get_object_or_404(Product, pk=pk))
    shown = "-".join(
        str(each) for each in (system.stale, len(system.left_out), *(part.run.pk for part in system.parts))
    )
    if "shown" in request.GET:  # the page asks whether it is still current
        return HttpResponse(status=204) if request.GET["shown"] == shown else HttpResponseClientRefresh()
    parts = [(part, KINDS[part.kind]) for part in system.parts]
    context: dict[str, Any] = {"system": system, "product": system.product, "shown": shown, "parts": parts}
    if system.combined:
        context["lives"] = _lives(system)
        if any(system.combined["cdf"]["estimate"]):
            curves = [(f"{part.name}, {kind}", part.fit["cdf"]) for part, kind in parts if part.fit["cdf"]]
            context["chart"] = system_chart(vars(system), system.combined["cdf"], curves)
    return render(request, "analysis/system.html", context)


def _lives(system: System) -> list[dict[str, Any]]:
    """B10, B50 and the claimed share of each kind of life, under their customary names."""
    percents = sorted({10, 50, system.product.claim_failed_pct})
    lumen = all(part.is_lumen for part in system.parts if part.criterion) and system.criterion
    kinds = (
        ("Gradual", f"reach {system.criterion or 'a limit'}", system.gradual, f"{lumen or ''}B"),
        ("Abrupt", "fail outright", system.abrupt, "C"),
        ("Combined", "fail either way", system.combined, "B"),
    )
    return [
        {
            "title": title,
            "event": event,
            "rows": [(f"{prefix}{pct}", pct, block["life"][f"B{pct}"]) for pct in percents] if block else [],
        }
        for title, event, block, prefix in kinds
    ]
