"""A study's readings at a glance, and the page of one reading."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from statistics import fmean, stdev
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest, PermissionDenied
from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from labtests import readouts, records
from labtests.calibration.flags import with_flags
from labtests.calibration.lapses import Flag
from labtests.corrections import deletion_of, writing_of
from labtests.forms.readings import CorrectionForm, ExclusionForm, ReasonForm, RestorationForm
from labtests.forms.refusals import refusals_shown_on
from labtests.forms.stale_reading import clash_of, stamp_of
from labtests.models import Lamp, MeasurementPoint, Quantity, Study
from labtests.views.grid import chosen_group
from labtests.views.trail import trail_of

LAMPS_A_PAGE = 100
READOUTS_A_PAGE = 12

# By action: the permission that it needs, and what to say when it is done.
_ACTIONS = {
    "correct": ("labtests.change_measurementpoint", "Corrected"),
    "exclude": ("labtests.change_measurementpoint", "Excluded"),
    "restore": ("labtests.change_measurementpoint", "Restored"),
    "delete": ("labtests.delete_measurementpoint", "Deleted"),
}


@require_safe
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    quantities = list(readouts.measured_quantities(study))
    context = {"study": study, "tab": "readings", "quantities": quantities}
    if not quantities:
        return render(request, "labtests/readings/overview.html", context | {"has_lamps": study.lamps.exists()})
    quantity = next((each for each in quantities if each.name == request.GET.get("quantity")), quantities[0])
    relative = quantity.name == readouts.FLUX and request.GET.get("show") == "maintenance"
    groups = list(study.groups.all())
    group = chosen_group(request, groups)
    lamps = (study.lamps.filter(group=group) if group else study.lamps).select_related("group", "failure")
    page = Paginator(lamps.order_by("group_id", "id"), LAMPS_A_PAGE).get_page(request.GET.get("page"))
    context |= {"quantity": quantity, "relative": relative, "groups": groups, "group": group, "page_obj": page}
    context |= _table(list(page), quantity, relative, request.GET.get("readouts"))
    return render(request, "labtests/readings/overview.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    if request.method != "POST":
        return _page(request, pk, None)
    if (action := request.POST.get("action")) not in _ACTIONS:
        raise BadRequest("Choose to correct, exclude, restore or delete the reading.")
    if not request.user.has_perm(_ACTIONS[action][0]):
        raise PermissionDenied
    # The reading is read under the lock, so that nobody can save between the comparison and the write.
    with records.locked(*Study.objects.filter(lamps__measurements=pk)):
        gone = None if MeasurementPoint.objects.filter(pk=pk).exists() else deletion_of(pk)
        if not gone:
            return _page(request, pk, action)
    writing = writing_of(gone)
    messages.error(request, f"Nothing was saved: the reading of lamp {gone.label} was {writing}. Reason: {gone.reason}")
    return redirect("study-readings", gone.study_id)


def _page(request: HttpRequest, pk: int, action: str | None) -> HttpResponse:
    related = MeasurementPoint.objects.select_related("lamp__study", "quantity", "entered_by", "instrument")
    reading = get_object_or_404(related, pk=pk)
    clash = clash_of(reading, request.POST) if action else None
    sent = {action: clash.merged if clash else request.POST}
    offered = {
        "correct": CorrectionForm(reading, sent.get("correct")),
        "exclude": ExclusionForm(sent.get("exclude"), auto_id="exclude_%s"),
        "restore": RestorationForm(sent.get("restore"), auto_id="restore_%s"),
        "delete": ReasonForm(sent.get("delete"), auto_id="delete_%s"),
    }
    study = reading.lamp.study
    back = reverse("study-readings", args=[study.pk], query={"quantity": reading.quantity.name})
    if action and not clash and (form := offered[action]).is_valid():
        edited = copy(reading)  # so that after a refusal the page still shows what is on record
        with refusals_shown_on(form):
            _apply(action, edited, form, request.user)
        if not form.errors:
            messages.success(request, f"{_ACTIONS[action][1]} the reading of lamp {_described(edited)}.")
            return redirect(back if action == "delete" else request.path)
    context = {"study": study, "tab": "readings", "reading": reading, "forms": offered, "back": back}
    context |= {"trail": trail_of(reading), "seen": stamp_of(reading), "clash": clash, "attempted": action}
    return render(request, "labtests/readings/detail.html", context)


def _apply(action: str, reading: MeasurementPoint, form: forms.Form, by: records.Actor) -> None:
    reason = form.cleaned_data["reason"]
    if action == "delete":
        records.delete(reading, by=by, reason=reason)
        return
    if isinstance(form, CorrectionForm):
        for name, value in form.corrections.items():
            setattr(reading, name, value)
    else:
        reading.excluded = action == "exclude"
        reading.exclusion_reason = reason if reading.excluded else ""
    records.save(reading, by=by, reason=reason)


def _described(reading: MeasurementPoint) -> str:
    return f"{reading.lamp}, {reading.quantity} at {reading.time_label}"


def _table(lamps: Sequence[Lamp], quantity: Quantity, relative: bool, wanted: str | None) -> dict[str, Any]:
    """Lamps down and readouts across. Readouts are paged from the latest back, as those are the ones in use."""
    readings = with_flags(MeasurementPoint.objects.filter(lamp__in=lamps, quantity=quantity))
    in_order = readings.order_by(F("hours").asc(nulls_last=True), "cycles", "replicate")
    cells: dict[str, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
    fields = ["pk", "lamp_id", "hours", "cycles", "value", "excluded", "calibration_flag"]
    for reading in in_order.values_list(*fields, named=True):
        time = f"{reading.cycles:,.12g} cycles" if reading.hours is None else f"{reading.hours:,.12g} h"
        cells[time][reading.lamp_id].append(reading)
    window = Paginator(list(reversed(cells)), READOUTS_A_PAGE).get_page(wanted)
    times = list(window)[::-1]
    firsts = _first_values(cells) if relative else {}
    rows = [
        {
            "lamp": lamp,
            "group": lamp.group,
            "ending": readouts.ending_of(lamp),
            "cells": [_cell(cells[time].get(lamp.pk, []), relative, firsts.get(lamp.pk)) for time in times],
        }
        for lamp in lamps
    ]
    any_flagged = any(each.calibration_flag for time in times for own in cells[time].values() for each in own)
    return {"rows": rows, "times": times, "window": window, "any_flagged": any_flagged}


def _first_values(cells: dict[str, dict[int, list[Any]]]) -> dict[int, float]:
    """By lamp id, the mean of its earliest readings that count."""
    firsts: dict[int, float] = {}
    for readout in cells.values():
        for lamp_id, replicates in readout.items():
            if lamp_id not in firsts and (kept := [each.value for each in replicates if not each.excluded]):
                firsts[lamp_id] = sum(kept) / len(kept)
    return firsts


def _cell(replicates: list[Any], relative: bool, first: float | None) -> dict[str, Any]:
    cell: dict[str, Any] = {"readings": [_shown(reading, relative, first) for reading in replicates]}
    kept = [reading.value for reading in replicates if not reading.excluded]
    if len(kept) > 1 and not relative:
        cell["summary"] = f"{fmean(kept):.6g} ± {float(f'{stdev(kept):.2g}'):g}"
    elif len(kept) > 1 and first:
        cell["summary"] = f"{100 * fmean(kept) / first:.1f} ± {100 * stdev(kept) / first:.1f}"
    return cell


def _shown(reading: Any, relative: bool, first: float | None) -> dict[str, Any]:
    text = f"{reading.value:.7g}"
    if relative:
        text = f"{100 * reading.value / first:.1f}" if first else "n/a"
    flag = reading.calibration_flag and Flag(reading.calibration_flag).label
    return {"pk": reading.pk, "text": text, "excluded": reading.excluded, "flag": flag}
