"""Spectra: upload, preview, save, download and delete."""

import uuid
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, cast

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from labtests.forms.spectra import SpectraUploadForm, SpectrumRowForm
from labtests.forms.typed_numbers import as_typed
from labtests.models import Instrument, Lamp, MeasurementPoint, PendingSpectrum, Spectrum, Study
from labtests.models.base import is_id
from labtests.readouts import clock_of
from labtests.spectra.names import Serials, hours_in
from labtests.spectra.read import MAX_BYTES
from labtests.spectrum_files import Entry, add_spectra, delete_spectrum, examine, lamp_named_in, own_readings, plan
from labtests.uploads import safe_name, served
from labtests.views.editing import posted, require
from labtests.views.spectrum_display import summary_of

KEPT_FOR = timedelta(days=1)


@dataclass
class Row:
    file_name: str
    form: SpectrumRowForm
    entry: Entry | None  # None where the file is skipped

    @property
    def summary(self) -> dict[str, Any] | None:
        return summary_of(self.entry.spectrum) if self.entry and self.entry.spectrum.file_format else None


def upload(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "add", Spectrum, MeasurementPoint)
    study = get_object_or_404(Study, pk=pk)
    clock = clock_of(study)
    key = request.GET.get("lamp", "")
    lamp = get_object_or_404(study.lamps, pk=key) if is_id(key) else None
    form = SpectraUploadForm(posted(request), request.FILES if request.method == "POST" else None, clock=clock)
    if not form.is_valid():
        return render(request, "labtests/spectra/upload.html", {"study": study, "form": form, "lamp": lamp})
    data, batch = form.cleaned_data, uuid.uuid4()
    choices = {"clock": clock, "time": data["time"], "unit": data["unit"], "serial": lamp and lamp.serial}
    choices["instrument"] = data["instrument"] and data["instrument"].pk
    with transaction.atomic():
        PendingSpectrum.objects.filter(uploaded_at__lt=timezone.now() - KEPT_FOR).delete()
        for file in data["spectra"]:
            fields: dict[str, Any] = {
                "file_name": safe_name(file.name),
                "content": file.read(MAX_BYTES),
                "choices": choices,
            }
            PendingSpectrum.objects.create(
                batch=batch, study=study, uploaded_by_id=cast(int, request.user.pk), **fields
            )
    return redirect(f"{reverse('spectra-preview', args=[pk])}?batch={batch}")


def preview(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "add", Spectrum, MeasurementPoint)
    study = get_object_or_404(Study, pk=pk)
    try:
        batch = uuid.UUID(request.GET.get("batch", ""))
    except ValueError:
        return redirect("spectra-upload", pk)
    pending = PendingSpectrum.objects.filter(batch=batch, study=study, uploaded_by=request.user.pk)
    if not (files := list(pending)):
        messages.info(request, "That upload has been saved or discarded, or is over a day old.")
        return redirect("spectra-upload", pk)
    if "discard" in request.POST:
        pending.delete()
        return redirect("spectra-upload", pk)
    lamps = {lamp.serial: lamp for lamp in study.lamps.all()}
    rows = _rows(files, lamps, posted(request))
    entries = [row.entry for row in rows if row.entry]
    refusals = []
    if "save" in request.POST and not entries:
        refusals = ["Every file is skipped."]
    elif "save" in request.POST and any(entry.problems for entry in entries):
        refusals = ["Correct or skip the marked files."]
    elif "save" in request.POST:
        try:
            with transaction.atomic():
                saved = add_spectra(study, entries, by=request.user)
                pending.delete()
        except ValidationError as error:
            refusals = error.messages
        else:
            return _report(request, study, entries, saved)
    plan(study, entries)
    context = {"study": study, "rows": rows, "serials": lamps, "refusals": refusals, "clock": files[0].choices["clock"]}
    context["troubled"] = sum(bool(entry.problems) for entry in entries)
    return render(request, "labtests/spectra/preview.html", context)


def _rows(files: list[PendingSpectrum], lamps: dict[str, Lamp], data: QueryDict | None) -> list[Row]:
    choices, serials = files[0].choices, Serials(lamps)
    instrument = Instrument.objects.filter(pk=choices["instrument"]).first()
    rows = []
    for file in files:
        named, why_not = lamp_named_in(file.file_name, serials, lamps)
        time = choices["time"]
        if time is None and choices["clock"] == "hours":
            time = hours_in(file.file_name)
        suggested = {
            f"{file.pk}-serial": choices["serial"] or (named.serial if named else ""),
            f"{file.pk}-time": "" if time is None else as_typed(time),
            f"{file.pk}-unit": choices["unit"],
        }
        form = SpectrumRowForm(suggested if data is None else data, prefix=str(file.pk), file_name=file.file_name)
        form.is_valid()
        given, entry = form.cleaned_data, None
        if not given["skip"]:
            serial = given.get("serial", "")
            where: dict[str, Any] = {
                "lamp": lamps.get(serial),
                choices["clock"]: given.get("time"),
                "instrument": instrument,
            }
            entry = examine(file.file_name, bytes(file.content), unit=given.get("unit", ""), **where)
            if "lamp" in entry.problems:
                entry.problems["lamp"] = f'The study has no lamp "{serial}".' if serial else why_not or "Name the lamp."
            elif named and named.serial != serial:
                entry.doubts.append(f"The file's name says lamp {named}, not {serial}.")
            for name, causes in form.errors.items():
                entry.problems[{"time": "hours", "serial": "lamp"}.get(name, name)] = str(causes[0])
        rows.append(Row(file.file_name, form, entry))
    return rows


def _report(request: HttpRequest, study: Study, entries: list[Entry], saved: list[Spectrum]) -> HttpResponse:
    readings = sum(len(spectrum.derived) - len(spectrum.clashes) for spectrum in saved)
    noun = "spectrum" if len(saved) == 1 else "spectra"
    text = f"Attached {len(saved)} {noun}, which gave {readings} reading{'s' * (readings != 1)}."
    if repeated := len(entries) - len(saved):
        text += f" {repeated} {'was' if repeated == 1 else 'were'} attached already."
    messages.success(request, text)
    if clashing := list(dict.fromkeys(spectrum.lamp.serial for spectrum in saved if spectrum.clashes)):
        which = ", ".join(clashing[:10]) + " and others" * (len(clashing) > 10)
        messages.warning(request, f"Readings on record were kept in place of derived ones. See the page of {which}.")
    lamps = {entry.spectrum.lamp_id for entry in entries}
    return redirect("lamp-detail", lamps.pop()) if len(lamps) == 1 else redirect("study-lamps", study.pk)


def original(request: HttpRequest, pk: int) -> HttpResponse:
    spectrum = get_object_or_404(Spectrum, pk=pk)
    return served(spectrum.content, spectrum.file_name, "application/octet-stream")


def delete(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "delete", Spectrum, MeasurementPoint)
    spectrum = get_object_or_404(Spectrum.objects.defer("content", "curve"), pk=pk)
    back = reverse("lamp-detail", args=[spectrum.lamp_id])
    reason = request.POST.get("reason", "").replace("\0", "").strip()
    context = {"study": spectrum.lamp.study, "record": spectrum, "back": back, "reason": reason}
    count = len(own_readings(spectrum))
    context["consequence"] = (
        f"The readings derived from it ({count}) are deleted with it. Typed or corrected ones stay."
    )
    if request.method == "POST":
        try:
            delete_spectrum(spectrum, by=request.user, reason=reason)
        except ValidationError as error:
            context["causes"] = error.messages
        else:
            messages.success(request, f"Deleted {spectrum}.")
            return redirect(back)
    return render(request, "labtests/record_delete.html", context)
