"""Photos and PDFs: add, caption, show, download and delete."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from labtests import records
from labtests.attachments import attachment_from, download_of, preview_of
from labtests.forms.refusals import refusals_shown_on
from labtests.forms.spectra import AttachmentsForm, CaptionForm
from labtests.models import Attachment, Lamp
from labtests.views.editing import delete_page, edit_page, may, posted, require


def create(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "add", Attachment)
    lamp = get_object_or_404(Lamp.objects.select_related("study", "failure"), pk=pk)
    files = request.FILES if request.method == "POST" else None
    form = AttachmentsForm(posted(request), files, lamp=lamp, initial={"of_failure": "failure" in request.GET})
    if form.is_valid():
        data, made = form.cleaned_data, []
        failure = lamp.failure if data.get("of_failure") else None
        for file in list(data["file"]):
            try:
                made.append(attachment_from(file, lamp, failure=failure, caption=data["caption"], by=request.user))
            except ValidationError as error:
                form.add_error(None, error)
        if form.is_valid():
            with refusals_shown_on(form):
                for attachment in made:
                    records.save(attachment, by=request.user)
        if form.is_valid():
            messages.success(request, f"Attached {len(made)} file{'s' * (len(made) > 1)}.")
            return redirect("lamp-detail", pk)
    context = {"study": lamp.study, "tab": "lamps", "lamp": lamp, "form": form}
    return render(request, "labtests/attachments/add.html", context)


def original(request: HttpRequest, pk: int) -> HttpResponse:
    return download_of(get_object_or_404(Attachment.objects.defer("preview"), pk=pk))


def preview(request: HttpRequest, pk: int) -> HttpResponse:
    return preview_of(get_object_or_404(Attachment.objects.defer("content"), pk=pk))


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    attachment = get_object_or_404(Attachment.objects.defer("content", "preview"), pk=pk)
    return edit_page(
        request,
        CaptionForm(posted(request), instance=attachment),
        back=reverse("lamp-detail", args=[attachment.lamp_id]),
        study=attachment.lamp.study,
        heading=f"Edit {attachment}",
        delete_url=may(request, "delete", Attachment) and reverse("attachment-delete", args=[pk]),
    )


def delete(request: HttpRequest, pk: int) -> HttpResponse:
    attachment = get_object_or_404(Attachment.objects.defer("content", "preview"), pk=pk)
    return delete_page(
        request,
        attachment,
        back=reverse("lamp-detail", args=[attachment.lamp_id]),
        study=attachment.lamp.study,
        consequence="The file is gone for good. The history keeps its name and caption.",
    )
