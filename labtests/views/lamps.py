from collections import defaultdict
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import Count, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from labtests import design
from labtests.audit.wording import lines_of
from labtests.exposure import exposures
from labtests.forms.lamps import AddLampsForm, LampForm, LampSearchForm
from labtests.lamp_history import changes_to, stages_met
from labtests.models import Lamp, MeasurementPoint, Quantity, Study
from labtests.running.clocks import clocks_of
from labtests.serials import read_serials
from labtests.views.editing import delete_page, edit_page, may, posted, require
from labtests.views.exposure import exposure_cells
from labtests.views.spectrum_display import spectra_of
from labtests.wording import counted


def index(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    search = LampSearchForm(request.GET, study=study)
    # Subqueries, so that only the lamps on this page have their readings counted.
    readings = MeasurementPoint.objects.filter(lamp=OuterRef("pk")).order_by()
    lamps = study.lamps.select_related("group", "product", "failure").annotate(
        reading_count=Subquery(readings.values("lamp").annotate(count=Count("pk")).values("count")),
        last_h=Subquery(readings.exclude(hours=None).order_by("-hours").values("hours")[:1]),
    )
    if not search.is_valid():
        lamps = lamps.none()
    else:
        lamps = lamps.filter(serial__icontains=search.cleaned_data["q"])
        if group := search.cleaned_data["group"]:
            lamps = lamps.filter(group=group)
    page = Paginator(lamps, 100).get_page(request.GET.get("page"))
    titles, cells = exposure_cells(study, list(page))
    context = {"study": study, "tab": "lamps", "search": search, "page_obj": page, "exposure_titles": titles}
    context["rows"] = [(lamp, cells[lamp.pk]) for lamp in page]
    # Empty columns make way for those of exposure.
    context["placed"] = not titles or any(lamp.position or lamp.orientation for lamp in page)
    context["read"] = not titles or MeasurementPoint.objects.filter(lamp__study=study).exists()
    return render(request, "labtests/study_lamps.html", context)


def create(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "add", Lamp)
    study = get_object_or_404(Study, pk=pk)
    if not study.groups.exists():
        messages.info(request, "Every lamp belongs to a group. Describe the first one, with its lamps.")
        return redirect("group-create", pk)
    form = AddLampsForm(posted(request), study=study, initial={"group": request.GET.get("group")})
    back = reverse("study-lamps", args=[pk])
    if form.store(request.user):
        count = len(form.cleaned_data["serials"])
        messages.success(request, f"Added {counted(count, 'lamp')} to group {form.cleaned_data['group']}.")
        return redirect(back)
    context = {"study": study, "form": form, "back": back, "heading": "Add lamps", "submit": "Add lamps"}
    return render(request, "labtests/record_form.html", context)


@require_POST
def preview_serials(request: HttpRequest, pk: int) -> HttpResponse:
    """What the serials box would add, as it is typed. Nothing is saved."""
    require(request, "add", Lamp)
    study = get_object_or_404(Study, pk=pk)
    context: dict[str, Any] = {}
    try:
        entries = read_serials(request.POST.get("serials", ""))
        serials = [serial for entry in entries for serial in entry.serials]
        ranges = [f"{entry.text} ({len(entry.serials):,})" for entry in entries if len(entry.serials) > 1]
        context = {"count": len(serials), "serials": design.abridged(serials), "ranges": ", ".join(ranges)}
        design.check_serials(study, serials)
    except ValidationError as error:
        context["problems"] = error.messages
    return render(request, "labtests/serials_preview.html", context)


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    lamp = get_object_or_404(Lamp.objects.select_related("study__product", "group", "product", "failure"), pk=pk)
    quantities = list(Quantity.objects.filter(pk__in=lamp.measurements.values("quantity")))
    readouts: dict[tuple[Any, Any], dict[int, list[MeasurementPoint]]] = defaultdict(lambda: defaultdict(list))
    for reading in lamp.measurements.order_by("replicate"):
        readouts[reading.hours, reading.cycles][reading.quantity_id].append(reading)
    rows = [
        (hours, cycles, [readouts[hours, cycles][quantity.pk] for quantity in quantities])
        for hours, cycles in sorted(readouts, key=lambda time: (time[0] is None, time[0] or 0, time[1] or 0))
    ]
    titles, cells = exposure_cells(lamp.study, [lamp])
    context = {
        "exposure": list(zip(titles, cells[lamp.pk], strict=True)),
        "study": lamp.study,
        "tab": "lamps",
        "lamp": lamp,
        "quantities": quantities,
        "has_cycles": any(cycles is not None for _, cycles in readouts),
        "page_obj": Paginator(rows, 200).get_page(request.GET.get("page")),
        "attachments": lamp.attachments.defer("content", "preview"),
        **spectra_of(lamp),
        **_history(request, lamp),
    }
    return render(request, "labtests/lamp_detail.html", context)


def _history(request: HttpRequest, lamp: Lamp) -> dict[str, Any]:
    clock = clocks_of([lamp.study_id])[lamp.group_id]
    elapsed = clock.of_lamp(lamp, timezone.now()) if clock.started_at else None
    hours = elapsed.hours if elapsed else exposures(lamp.study, [lamp])[lamp.pk].hours
    changes = Paginator(changes_to(lamp), 25).get_page(request.GET.get("changes"))
    return {
        "elapsed": elapsed,
        "stages_met": stages_met(lamp, clock, hours),
        "changes": changes,
        "lines": lines_of(list(changes)),
    }


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    lamp = get_object_or_404(Lamp, pk=pk)
    return edit_page(
        request,
        LampForm(posted(request), instance=lamp),
        back=reverse("lamp-detail", args=[pk]),
        study=lamp.study,
        heading=f"Edit lamp {lamp}",
        delete_url=may(request, "delete", Lamp) and reverse("lamp-delete", args=[pk]),
    )


def delete(request: HttpRequest, pk: int) -> HttpResponse:
    lamp = get_object_or_404(Lamp, pk=pk)
    return delete_page(
        request,
        lamp,
        back=reverse("lamp-detail", args=[pk]),
        done=reverse("study-lamps", args=[lamp.study_id]),
        study=lamp.study,
        consequence="A lamp with readings or a failure cannot be deleted. To take it out of the test, record a "
        "withdrawal.",
    )
