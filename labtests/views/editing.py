"""The form page and the delete page that the design records share."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render

from labtests import records
from labtests.forms.overtaken import SEEN, last_line, refuse_deletion_if_overtaken
from labtests.forms.record import RecordForm
from labtests.models import Record
from labtests.versions import held


def may(request: HttpRequest, verb: str, model: type[Record]) -> bool:
    return request.user.has_perm(f"{model._meta.app_label}.{verb}_{model._meta.model_name}")


def require(request: HttpRequest, verb: str, *models: type[Record]) -> None:
    if not all(may(request, verb, model) for model in models):
        raise PermissionDenied


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def edit_page(request: HttpRequest, form: RecordForm, *, back: str, **context: Any) -> HttpResponse:
    """Show `form`; once it is saved, go `back`."""
    require(request, "change" if form.instance.pk else "add", type(form.instance))
    if form.store(request.user):
        messages.success(request, f"Saved {form.instance}.")
        return redirect(back)
    return render(request, "labtests/record_form.html", {"form": form, "back": back} | context)


def delete_page(request: HttpRequest, record: Record, *, back: str, done: str = "", **context: Any) -> HttpResponse:
    """Ask, then delete `record` and go to `done`, or else `back`."""
    require(request, "delete", type(record))
    context |= {"record": record, "back": back, "reason": request.POST.get("reason", "").replace("\0", "").strip()}
    if request.method == "POST":
        try:
            with held(record):
                refuse_deletion_if_overtaken(record, request.POST.get(SEEN, ""))
                records.delete(record, by=request.user, reason=context["reason"])
        except ValidationError as error:
            context["causes"] = error.messages
        else:
            messages.success(request, f"Deleted {record}.")
            return redirect(done or back)
    return render(request, "labtests/record_delete.html", context | {SEEN: last_line()})
