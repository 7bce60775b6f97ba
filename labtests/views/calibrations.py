"""An instrument's page, and the calibration records of instruments and chambers."""

from django.db.models import Count, Max, Min
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from labtests.calibration.flags import flagged
from labtests.calibration.lapses import Flag
from labtests.forms.calibrations import CalibrationForm
from labtests.models import Chamber, Instrument
from labtests.models.calibration import Calibration
from labtests.views.editing import delete_page, edit_page, may, posted


@require_safe
def instrument(request: HttpRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Instrument, pk=pk)
    taken_at = Coalesce("measured_at", "entered_at")
    rows = (
        flagged(shown.measurements.filter(excluded=False))
        .values("lamp__study", "lamp__study__code", "calibration_flag")
        .annotate(count=Count("pk"), first=Min(taken_at), last=Max(taken_at))
        .order_by("-last")
    )
    context = {"instrument": shown, "flagged": [{**row, "flag": Flag(row["calibration_flag"])} for row in rows]}
    return render(request, "labtests/calibration/instrument.html", context)


def create(request: HttpRequest, pk: int, model: type[Instrument | Chamber]) -> HttpResponse:
    equipment = get_object_or_404(model, pk=pk)
    check = Calibration(**{str(model._meta.model_name): equipment})
    form = CalibrationForm(posted(request), instance=check)
    return edit_page(request, form, back=_page_of(check), heading=f"Record a calibration of {equipment}")


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    check = get_object_or_404(Calibration, pk=pk)
    return edit_page(
        request,
        CalibrationForm(posted(request), instance=check),
        back=_page_of(check),
        heading=f"Correct a calibration of {check.equipment}",
        delete_url=may(request, "delete", Calibration) and reverse("calibration-delete", args=[pk]),
    )


def delete(request: HttpRequest, pk: int) -> HttpResponse:
    check = get_object_or_404(Calibration, pk=pk)
    consequence = "Readings and results are flagged anew from the records that remain."
    return delete_page(request, check, back=_page_of(check), consequence=consequence)


def _page_of(check: Calibration) -> str:
    return reverse(f"{check.equipment._meta.model_name}-detail", args=[check.equipment.pk])
