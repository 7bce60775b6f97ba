from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from analysis.lab import letterhead
from analysis.lab.models import Lab
from labtests.forms.record import RecordForm
from labtests.records import Actor
from labtests.views.editing import posted


class LabForm(RecordForm):
    new_logo = forms.FileField(
        label="Logo",
        required=False,
        help_text="PNG or JPEG of up to 5 MB. It is printed on white. Export an SVG as PNG first.",
        widget=forms.FileInput({"accept": "image/png,image/jpeg,image/webp,image/gif,image/tiff,image/bmp"}),
    )
    remove_logo = forms.BooleanField(label="Remove the logo", required=False)

    class Meta:
        model = Lab
        fields = ["name", "address"]
        help_texts = {"address": "Up to six lines. It may hold a telephone or accreditation number too."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.pk:  # somebody else may fill it in before this form is sent
            self.watch(self.instance)

    def refuse_if_overtaken(self, record: models.Model) -> None:
        if record.pk:
            super().refuse_if_overtaken(record)

    def clean_new_logo(self) -> Any:
        return (file := self.cleaned_data["new_logo"]) and letterhead.logo_from(file)

    def write(self, by: Actor) -> None:
        logo = self.cleaned_data["new_logo"] or (b"" if self.cleaned_data["remove_logo"] else None)
        letterhead.save(self.instance, by=by, logo=logo)


@require_http_methods(["GET", "HEAD", "POST"])
@permission_required("analysis.change_lab", raise_exception=True)
def edit(request: HttpRequest) -> HttpResponse:
    form = LabForm(posted(request), request.FILES or None, instance=Lab.current())
    if form.store(request.user):
        messages.success(request, "Saved the letterhead. Every report made from now on has it.")
        return redirect("lab-edit")
    return render(request, "analysis/lab.html", {"form": form, "lab": Lab.current()})
