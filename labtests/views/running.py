"""A study's Log tab, and the pages that write to it."""

from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_safe

from labtests.forms.events import CorrectionForm, EventForm
from labtests.forms.overtaken import SEEN, last_line, refuse_deletion_if_overtaken
from labtests.models import Study
from labtests.models.event import EventKind, StudyEvent
from labtests.running.as_run import doubts_of, stages_as_run
from labtests.running.clocks import GroupClock, clocks_of
from labtests.running.log import may_log, remove_event
from labtests.running.standing import standing_of
from labtests.versions import held
from labtests.views.editing import may, posted, require


@dataclass(frozen=True)
class Step:
    kind: EventKind
    verb: str
    explanation: str


STEPS = {
    "start": Step(
        EventKind.STARTED,
        "Start",
        "Hours under test count from this time. Choose a group only if it starts later than the others.",
    ),
    "pause": Step(EventKind.PAUSED, "Pause", "The lamps gain no hours until the test resumes."),
    "resume": Step(
        EventKind.RESUMED, "Resume", "Hours count again from this time. A group that was paused alone resumes alone."
    ),
    "stage": Step(EventKind.STAGE_CHANGED, "Change stage", "Analyses use the new stage's stress from this time on."),
    "complete": Step(
        EventKind.COMPLETED,
        "Complete",
        "The clock stops, and data and design are locked, so enter the last readout first. "
        "Analyses, sign-off and exports go on working.",
    ),
    "reopen": Step(
        EventKind.REOPENED,
        "Reopen",
        "Data and design can change again. The study comes back paused, so its lamps gain no hours.",
    ),
    "archive": Step(
        EventKind.ARCHIVED, "Archive", "The study is locked, and leaves the dashboard and its product's verdict."
    ),
}


@require_safe
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    clocks, now = clocks_of([study]), timezone.now()
    events = study.events.select_related("group", "stage__group", "logged_by").reverse()
    page = Paginator(events, 100).get_page(request.GET.get("page"))
    context = {
        "study": study,
        "tab": "log",
        "page_obj": page,
        "events": [(event, _hours_at(event, clocks)) for event in page],
        "standings": [(clock, standing_of(clock, now)) for clock in clocks.values() if clock.started_at],
        "doubts": doubts_of(stages_as_run(study, clocks)),
    }
    return render(request, "labtests/running/log.html", context)


def _hours_at(event: StudyEvent, clocks: dict[int, GroupClock]) -> list[float]:
    """The hours of the groups that the event bears on: one figure, or the least and the most."""
    own = [clock for key, clock in clocks.items() if clock.started_at and event.group_id in (None, key)]
    hours = [round(clock.hours_at(event.at), 2) for clock in own]
    return sorted({min(hours), max(hours)}) if hours else []


@require_http_methods(["GET", "HEAD", "POST"])
def add(request: HttpRequest, pk: int, action: str) -> HttpResponse:
    require(request, "add", StudyEvent)
    study = get_object_or_404(Study, pk=pk)
    if (step := STEPS.get(action)) is None:
        raise Http404("There is no such event.")
    if not may_log(request.user, study, step.kind):
        raise PermissionDenied
    group = request.GET.get("group")
    initial = {"group": group, "stage": _next_stage(study, group) if action == "stage" else None}
    form = EventForm(study, step.kind, posted(request), initial=initial)
    form.explanation = step.explanation
    back = reverse("study-log", args=[pk])
    if form.store(request.user):
        messages.success(request, f"Logged: {step.kind.label.lower()}. {study} is {study.status}.")
        return redirect(back)
    context = {"form": form, "study": study, "back": back, "heading": step.verb, "submit": step.verb}
    return render(request, "labtests/record_form.html", context)


def _next_stage(study: Study, group: str | None) -> int | None:
    """The stage that follows the current one, where only one group is in question."""
    now = timezone.now()
    following = [
        clock.stages[current[0] + 1].pk
        for key, clock in clocks_of([study]).items()
        if group in (None, str(key)) and (current := clock.stage_at(now)) and current[0] + 1 < len(clock.stages)
    ]
    return following[0] if len(following) == 1 else None


@require_http_methods(["GET", "HEAD", "POST"])
def correct(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "change", StudyEvent)
    event = get_object_or_404(StudyEvent, pk=pk)
    form = CorrectionForm(event, posted(request))
    back = reverse("study-log", args=[event.study_id])
    if form.store(request.user):
        messages.success(request, "Corrected the log.")
        return redirect(back)
    context = {"form": form, "study": event.study, "back": back, "heading": f"Correct “{event}”"}
    context["delete_url"] = may(request, "delete", StudyEvent) and reverse("event-delete", args=[pk])
    return render(request, "labtests/record_form.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "delete", StudyEvent)
    event = get_object_or_404(StudyEvent, pk=pk)
    context: dict[str, Any] = {
        "record": f"“{event}”",
        "study": event.study,
        "back": reverse("study-log", args=[event.study_id]),
    }
    context["reason"] = reason = request.POST.get("reason", "").replace("\0", "").strip()
    if request.method == "POST":
        try:
            with held(event):
                refuse_deletion_if_overtaken(event, request.POST.get(SEEN, ""))
                remove_event(event, by=request.user, reason=reason)
        except ValidationError as error:
            context["causes"] = error.messages
        else:
            messages.success(request, "Removed it from the log.")
            return redirect("study-log", event.study_id)
    context["consequence"] = "A pause goes with its end, and a completion with its reopening. The history keeps them."
    return render(request, "labtests/record_delete.html", context | {SEEN: last_line()})
