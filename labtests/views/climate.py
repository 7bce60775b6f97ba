"""A chamber's own page, its climate log and its excursions."""

from datetime import timedelta

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import Max
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from labtests.chambers import wording
from labtests.chambers.chart import climate_charts
from labtests.chambers.excursions import acknowledge, all_excursions
from labtests.chambers.log_files import LogOptions
from labtests.chambers.logs import Receipt, add_file
from labtests.chambers.timeline import Window, timeline_of
from labtests.forms.chambers import MAX_CHART_DAYS, LogFileForm, PeriodForm
from labtests.forms.refusals import refusals_shown_on
from labtests.models import Chamber
from labtests.models.climate import ClimateLog
from labtests.tables.findings import Findings, Unanswered
from labtests.views.editing import delete_page, posted, require

USUAL_DAYS = 14


def chamber(request: HttpRequest, pk: int) -> HttpResponse:
    chamber = get_object_or_404(Chamber, pk=pk)
    latest = chamber.climate_logs.aggregate(at=Max("last_at"))["at"]
    day = timezone.localdate(latest)
    usual = {"first": day - timedelta(days=USUAL_DAYS - 1), "last": day}
    period = PeriodForm(request.GET if "first" in request.GET else usual)
    silent_s = (timezone.now() - latest).total_seconds() if latest else 0
    context = {
        "chamber": chamber,
        "timeline": timeline_of([chamber], Window.asked(request.GET.get("from", ""), request.GET.get("span", ""))),
        "latest": latest,
        "silent": silent_s > chamber.climate_rules["log_gap_min"] * 60 and wording.duration(silent_s / 3600),
        "period": period,
        "charts": climate_charts(chamber, *period.period()) if latest and period.is_valid() else [],
        "page_obj": Paginator(all_excursions().filter(booking__chamber=pk), 20).get_page(request.GET.get("page")),
    }
    return render(request, "labtests/chambers/chamber.html", context)


def logs(request: HttpRequest, pk: int) -> HttpResponse:
    chamber = get_object_or_404(Chamber, pk=pk)
    page = Paginator(chamber.climate_logs.all(), 50).get_page(request.GET.get("page"))
    return render(request, "labtests/chambers/logs.html", {"chamber": chamber, "page_obj": page})


def upload(request: HttpRequest, pk: int) -> HttpResponse:
    """With htmx only the outcome is replaced, so that the file stays chosen while its questions are answered."""
    require(request, "add", ClimateLog)
    chamber = get_object_or_404(Chamber, pk=pk)
    form, found = LogFileForm(posted(request), request.FILES or None), Findings()
    partial = "HX-Request" in request.headers
    if form.is_valid():
        answers = dict(form.cleaned_data)
        try:
            with refusals_shown_on(form):
                receipt = add_file(chamber, answers.pop("file"), LogOptions(**answers), found, by=request.user)
                messages.success(request, "\n".join([_in_words(receipt), *map(str, found.notes)]))
                url = reverse("chamber-detail", args=[pk]) + _period_of(receipt)
                return HttpResponse(headers={"HX-Redirect": url}) if partial else redirect(url)
        except Unanswered:
            pass
    asked = {question.option for question in found.questions}
    answered = [field for field in form.hidden_fields() if field.value() and field.name not in asked]
    context = {"chamber": chamber, "form": form, "questions": found.questions, "answered": answered}
    return render(request, f"labtests/chambers/{'upload_outcome' if partial else 'upload'}.html", context)


def _in_words(receipt: Receipt) -> str:
    if not receipt.log:
        return f"Nothing new: all {receipt.repeated:,} values were stored already."
    added = f"Added {receipt.added:,} values, from {wording.period(receipt.log.first_at, receipt.log.last_at)}."
    return added + f" Another {receipt.repeated:,} were stored already." * bool(receipt.repeated)


def _period_of(receipt: Receipt) -> str:
    if not receipt.log:
        return ""
    first, last = timezone.localdate(receipt.log.first_at), timezone.localdate(receipt.log.last_at)
    return f"?first={max(first, last - timedelta(days=MAX_CHART_DAYS - 1))}&last={last}"


def delete_log(request: HttpRequest, pk: int) -> HttpResponse:
    log = get_object_or_404(ClimateLog.objects.select_related("chamber"), pk=pk)
    consequence = f"The {log.added:,} values that it added go too, and excursions are found again without them."
    return delete_page(request, log, back=reverse("chamber-logs", args=[log.chamber_id]), consequence=consequence)


def excursion(request: HttpRequest, pk: int) -> HttpResponse:
    excursion = get_object_or_404(all_excursions(), pk=pk)
    note, causes = request.POST.get("note", excursion.note).replace("\0", ""), []
    if request.method == "POST":
        require(request, "change", ClimateLog)
        try:
            acknowledge(excursion, note, by=request.user)
        except ValidationError as error:
            causes = error.messages
        else:
            messages.success(request, "Acknowledged. Results of the study still warn of it.")
            return redirect("study-chambers", excursion.booking.study_id)
    margin = max((excursion.ends_at - excursion.starts_at) / 2, timedelta(hours=3))
    end = min(excursion.ends_at + margin, max(timezone.now(), excursion.ends_at))
    start = max(excursion.starts_at - margin, end - timedelta(days=MAX_CHART_DAYS))
    context = {"excursion": excursion, "booking": excursion.booking, "note": note, "causes": causes}
    charts = climate_charts(excursion.booking.chamber, start, end)
    return render(request, "labtests/chambers/excursion.html", context | {"charts": charts})
