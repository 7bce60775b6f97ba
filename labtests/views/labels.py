from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from labtests.finding.labels import DEFAULT_STOCK, STOCKS, only_opens_here, sheets_of
from labtests.forms.labels import LabelsForm
from labtests.models import Study

# A code takes some milliseconds to work out, so a large study is printed in batches of whole sheets.
BATCH = 260


def print_labels(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    asked = request.GET.copy()
    for name, value in {"stock": DEFAULT_STOCK, "start": "1", "site": request.build_absolute_uri("/")}.items():
        asked.setdefault(name, value)
    form = LabelsForm(asked, study=study)
    context = {"study": study, "tab": "lamps", "form": form}
    if not form.is_valid():
        return render(request, "labtests/labels/sheets.html", context, status=400)
    chosen = form.cleaned_data
    lamps = study.lamps.select_related("group")
    if chosen["lamp"]:
        lamps = lamps.filter(pk__in=chosen["lamp"])
    if chosen["group"]:
        lamps = lamps.filter(group=chosen["group"])
    stock, used, count = STOCKS[chosen["stock"]], chosen["start"] - 1, lamps.count()
    page = Paginator(range(-used, count), BATCH - BATCH % stock.places).get_page(asked.get("page"))
    places = page.object_list
    first, batch = (places[0], list(lamps[max(places[0], 0) : places[-1] + 1])) if count else (0, [])
    context |= {
        "stock": stock,
        "count": count,
        "shown": len(batch),
        "page_obj": page,
        "sheets": sheets_of(batch, stock, chosen["site"], first_place=max(-first, 0)),
        "only_opens_here": only_opens_here(chosen["site"]),
    }
    return render(request, "labtests/labels/sheets.html", context)
