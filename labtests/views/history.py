"""The lab's audit trail, and a study's part of it.

Names imported `as` themselves were released in this module, and stay importable from it.
"""

from typing import Any

from django.core.exceptions import BadRequest
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from labtests.audit.download import download
from labtests.audit.lots import entered_by, is_lot
from labtests.audit.wording import FIELDS as FIELDS
from labtests.audit.wording import MODELS as MODELS
from labtests.audit.wording import UNSHOWN as UNSHOWN
from labtests.audit.wording import Difference as Difference
from labtests.audit.wording import Names as Names
from labtests.audit.wording import lines_of
from labtests.forms.audit import PositionForm, TrailFilterForm
from labtests.models import Change, Study

LINES_A_PAGE = 50
READINGS_A_PAGE = 200


def index(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    context = _page(request, study.changes.all(), of_one_study=True)
    return render(request, "labtests/study_history.html", context | {"study": study, "tab": "history"})


@require_safe
def whole_lab(request: HttpRequest) -> HttpResponse:
    return render(request, "labtests/audit/trail.html", _page(request, Change.objects.all(), of_one_study=False))


@require_safe
def export(request: HttpRequest) -> HttpResponseBase:
    form, changes = _filtered(request, Change.objects.all(), of_one_study=False)
    return download(changes, for_spreadsheet=True) if form.is_valid() else whole_lab(request)


@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    change = get_object_or_404(Change.objects.visible_to(request.user).select_related("user", "study"), pk=pk)
    if not (position := PositionForm(request.GET)).is_valid():
        raise BadRequest("Follow the link of the page before.")
    readings = entered_by(change, after=position.cleaned_data["after"] or 0, limit=READINGS_A_PAGE + 1)
    context = {"line": lines_of([change])[0], "change": change, "is_lot": is_lot(change)}
    context |= {"readings": readings[:READINGS_A_PAGE], "more": readings[READINGS_A_PAGE:] and readings[-2].id}
    return render(request, "labtests/audit/change.html", context)


def _filtered(request: HttpRequest, changes: Any, *, of_one_study: bool) -> tuple[TrailFilterForm, QuerySet[Change]]:
    form = TrailFilterForm(request.GET, of_one_study=of_one_study, accounts=request.user.has_perm("accounts.view_user"))
    return form, form.narrow(changes.visible_to(request.user))


def _page(request: HttpRequest, changes: QuerySet[Change], *, of_one_study: bool) -> dict[str, Any]:
    """Paged by id, so that a late page costs what the first does, and new lines never shift the pages."""
    form, changes = _filtered(request, changes, of_one_study=of_one_study)
    changes = changes.select_related("user", "study")
    before, after = form.cleaned_data.get("before"), form.cleaned_data.get("after")
    if after is not None:
        found = list(changes.filter(pk__gt=after).order_by("id")[: LINES_A_PAGE + 1])
        shown, newer, older = found[:LINES_A_PAGE][::-1], len(found) > LINES_A_PAGE, True
    else:
        found = list((changes if before is None else changes.filter(pk__lt=before))[: LINES_A_PAGE + 1])
        shown, newer, older = found[:LINES_A_PAGE], before is not None, len(found) > LINES_A_PAGE
    return {
        "filters": form,
        "lines": lines_of(shown),
        "newer": shown and newer and shown[0].pk,
        "older": shown and older and shown[-1].pk,
    }
