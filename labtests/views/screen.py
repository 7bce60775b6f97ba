"""The pass/fail screen."""

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from labtests.forms.refusals import refusals_shown_on
from labtests.forms.screen import PASSED, ScreenForm
from labtests.models import Failure, Study
from labtests.running.suggestions import offer_for
from labtests.screening import Screen, last_pass, save_screen
from labtests.views.editing import posted
from labtests.views.failures import known_entries
from labtests.views.grid import chosen_group, to_the_log

LOOP_SLACK_H = 0.25


@require_http_methods(["GET", "HEAD", "POST"])
@permission_required(["labtests.add_failure", "labtests.change_failure"], raise_exception=True)
@never_cache
def screen(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    if study.locked and request.method != "POST":
        return to_the_log(request, study)
    groups = list(study.groups.all())
    group = chosen_group(request, groups)
    form = ScreenForm(posted(request))
    valid = form.is_valid()
    marks = form.cleaned_data.get("marks", {}) if form.is_bound else {}
    if valid:
        when = {name: form.cleaned_data[name] for name in ("loop", "profile_h")}
        findings = [mark for mark in marks.values() if mark.outcome != PASSED]
        with refusals_shown_on(form):
            done = save_screen(study, findings, by=request.user, group=group, shown=marks, **when)
        if not form.errors:
            counts = f"{done.passed:,} passed, {done.failed:,} failed, {done.withdrawn:,} withdrawn"
            messages.success(request, f"Saved the screen at {done.profile_h:.12g} h: {counts}.")
            for warning in done.warnings:
                messages.warning(request, warning["message"])
            return redirect("study-failures", pk)
    standing = Screen(study, group)
    _suggest(form, standing)
    context = {
        "study": study,
        "tab": "failures",
        "form": form,
        "groups": groups,
        "group": group,
        "rows": [(lamp, last_pass(lamp), marks.get(lamp.pk)) for lamp in standing.lamps],
        "known": {name: known_entries(name) for name in ("mode", "subsystem")},
        "setup": {"loopH": standing.loop_h, "subsystems": _usual_subsystems(study), "unsaved": form.is_bound},
    }
    return render(request, "labtests/failures/screen.html", context)


def _suggest(form: ScreenForm, standing: Screen) -> None:
    next_h, last_h = standing.next_h, standing.last_h
    form.initial["profile_h"] = next_h
    form.fields["profile_h"].help_text = "The first screen." if last_h is None else f"The last was at {last_h:.12g} h."
    if standing.loop_h and next_h:
        form.initial["loop"] = round(next_h / standing.loop_h)
        form.fields["loop"].help_text = f"A loop lasts {standing.loop_h:.12g} h."
    else:
        form.fields["loop"].widget = form.fields["loop"].hidden_widget()
    if offer := offer_for(standing.clocks, standing.lamps, last_h or 0):
        # A screen between two loops is at the loop's end, though the log's times are some minutes off.
        at_h = offer.hours
        loop = round(at_h / standing.loop_h) if at_h and standing.loop_h else 0
        at_end = bool(at_h and standing.loop_h and loop and abs(at_h - loop * standing.loop_h) <= LOOP_SLACK_H)
        form.initial["loop"] = loop if at_end else None
        form.initial["profile_h"] = round(loop * (standing.loop_h or 0), 6) if at_end else at_h
        form.fields["profile_h"].help_text = f"{offer.advice} {form.fields['profile_h'].help_text}"


def _usual_subsystems(study: Study) -> list[tuple[str, str]]:
    """The study's pairs of mode and subsystem, commonest last."""
    named = Failure.objects.filter(lamp__study=study).exclude(mode="").exclude(subsystem="")
    pairs = named.values_list("mode", "subsystem").annotate(uses=Count("pk")).order_by("uses")
    return [(mode, subsystem) for mode, subsystem, _ in pairs]
