"""The entry grid. The page saves with fetch, so that whatever goes wrong, all that was typed is still there."""

from dataclasses import asdict
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.exceptions import PermissionDenied
from django.db.models import prefetch_related_objects
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from labtests import readouts
from labtests.forms.grid import OWN_HOURS, ReadoutForm
from labtests.models import Group, Lamp, MeasurementPoint, Quantity, Stage, Study
from labtests.running.as_run import GRACE_H
from labtests.running.clocks import GroupClock, clocks_of
from labtests.running.suggestions import offer_for
from labtests.tables.columns import STRESSES
from labtests.wording import counted


@require_http_methods(["GET", "HEAD", "POST"])
@permission_required("labtests.add_measurementpoint", raise_exception=True)
@never_cache
def grid(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    if request.method == "POST":
        return _save(request, study)
    if study.locked:
        return to_the_log(request, study)
    clocks = clocks_of([study])
    groups = [each.group for each in clocks.values()]
    prefetch_related_objects([stage for each in clocks.values() for stage in each.stages], "chamber")
    group = chosen_group(request, groups)
    shown = study.lamps.filter(group=group) if group else study.lamps.all()
    lamps = list(shown.select_related("group", "failure").order_by("group_id", "joined_at_h", "id"))
    clock = readouts.clock_of(study)
    series = readouts.series_of(MeasurementPoint.objects.filter(lamp__in=shown), clock)
    form = ReadoutForm(study, initial={"typed_by": request.user.pk})
    _prefill(form, clock, readouts.last_readouts(lamps, series, clock), clocks, lamps)
    if any(lamp.joined_at_h for lamp in lamps):
        form.fields["hours"].label = "Profile hour (h)"
    setup = {
        "clock": clock,
        "columns": [asdict(quantity.column) | {"title": str(quantity)} for quantity in Quantity.objects.all()],
        "shown": [quantity.name for quantity in readouts.usual_quantities(study)],
        "draftKey": _draft_key(request, study),
        "elsewhere": dict(study.lamps.exclude(group=group).values_list("serial", "group__name")) if group else {},
        "ownHours": OWN_HOURS,
        "lamps": [_lamp(lamp, series.get(lamp.pk, {})) for lamp in lamps],
        "profiles": {key: _profile(each) for key, each in clocks.items()},
    }
    context = {"study": study, "tab": "readings", "form": form, "groups": groups, "group": group, "setup": setup}
    rows = [
        {"lamp": lamp, "section": (lamp.group, lamp.joined_at_h), "ending": readouts.ending_of(lamp)} for lamp in lamps
    ]
    return render(request, "labtests/grid/grid.html", context | {"rows": rows})


def chosen_group(request: HttpRequest, groups: list[Group]) -> Group | None:
    """The group that `?group=` names, or None for all."""
    if not (wanted := request.GET.get("group")):
        return None
    for group in groups:
        if str(group.pk) == wanted:
            return group
    raise Http404("The study has no such group.")


def _draft_key(request: HttpRequest, study: Study) -> str:
    """Ids alone would be shared with another lab's data served at the same address."""
    return salted_hmac("grid draft", f"{request.user.pk} {study.pk} {study.created_at}").hexdigest()[:20]


def _save(request: HttpRequest, study: Study) -> HttpResponse:
    form = ReadoutForm(study, request.POST)
    form.is_valid()
    failed = form.cleaned_data.get("failed")
    replaces = any(cell.replaces is not None for cell in form.cleaned_data.get("cells", []))
    needs = {"labtests.add_failure": failed, "labtests.change_measurementpoint": replaces}
    if not request.user.has_perms([permission for permission, needed in needs.items() if needed]):
        raise PermissionDenied
    if faults := form.save(by=request.user):
        # A refusal is an ordinary answer. Browsers log a 4xx as an error of the page.
        return JsonResponse({"saved": 0, "faults": [asdict(fault) for fault in faults]})
    messages.success(request, _summary(form.saved))
    if failed:
        messages.info(request, f"On record as failed: {', '.join(failed)}. Add the failure mode under Failures.")
    groups = {reading.lamp.group_id for reading in form.saved}
    query = {"saved": "1", "quantity": form.saved[0].quantity.name}
    if request.GET.get("group") and len(groups) == 1:
        query["group"] = str(groups.pop())
    return JsonResponse({"saved": len(form.saved), "next": reverse("study-readings", args=[study.pk], query=query)})


def _summary(saved: list[MeasurementPoint]) -> str:
    lamps = len({reading.lamp_id for reading in saved})
    quantities = ", ".join(dict.fromkeys(str(reading.quantity) for reading in saved))
    in_order = sorted(saved, key=lambda reading: reading.hours or 0)
    when = " to ".join(dict.fromkeys([in_order[0].time_label, in_order[-1].time_label]))
    count = f"{counted(len(saved), 'reading')} of {counted(lamps, 'lamp')}"
    return f"Saved {count} at {when}: {quantities}."


def to_the_log(request: HttpRequest, study: Study) -> HttpResponse:
    """Turn away from a locked study before anything is typed."""
    messages.warning(request, f"Nothing can be entered until {study} is reopened.")
    return redirect("study-log", study.pk)


def _prefill(
    form: ReadoutForm, clock: readouts.Clock, lasts: set[float | None], clocks: dict[int, GroupClock], lamps: list[Lamp]
) -> None:
    last_h = max(filter(None, lasts), default=0) if clock == "hours" else 0
    if (offer := offer_for(clocks, lamps, last_h)) is None:
        form.initial["hours"], form.fields[clock].help_text = _suggestion(form.study, clock, lasts)
        return
    form.fields[clock].help_text = offer.advice
    if clock == "hours":
        form.initial["hours"] = offer.hours
        if lasts == {None} and offer.hours:
            form.fields["hours"].help_text += " For values taken before the start, type 0."
    if offer.cycles is not None:
        form.initial["cycles"] = offer.cycles
        form.fields["cycles"].help_text = "From the log and the stages' on and off times."


def _suggestion(study: Study, clock: readouts.Clock, lasts: set[float | None]) -> tuple[float | None, str]:
    """The hours to offer, and where they come from. None rather than a guess."""
    if not lasts:
        return None, "Every lamp here has failed or been withdrawn."
    if len(lasts) > 1:
        return None, "The groups were last read at different times. Choose one for a suggestion."
    (last,) = lasts
    if last is None:
        return 0.0 if clock == "hours" else None, "The first readout."
    if clock == "cycles":
        return None, f"The last readout was at {last:.12g} cycles."
    if interval := study.readout_interval_h:
        return round(last + interval, 6), f"Suggested: {interval:.12g} h after the last, at {last:.12g} h."
    return None, f"The last readout was at {last:.12g} h."


def _lamp(lamp: Lamp, series: dict[str, readouts.Series]) -> dict[str, Any]:
    ending = readouts.ending_of(lamp)
    ended = ending and {"outcome": ending.outcome, "lastOk": ending.last_ok}
    place = {"group": lamp.group_id, "joinedAt": lamp.joined_at_h}
    return {"id": lamp.pk, "serial": lamp.serial, "series": list(series.items()), "ended": ended} | place


def _profile(clock: GroupClock) -> dict[str, Any]:
    """The stages as run. The current one lasts through the time that typing takes."""
    run = [(clock.stages[place], hours) for place, hours in clock.durations(clock.hours_at(timezone.now()) + GRACE_H)]
    stages = [{"duration": hours, "stress": _stress(stage), "name": stage.name} for stage, hours in run]
    return {"loops": clock.group.loops, "stages": stages}


def _stress(stage: Stage) -> str:
    parts = [
        f"{STRESSES[name].label.lower()} {value:g} {STRESSES[name].unit}" for name, value in stage.stresses.items()
    ]
    return ", ".join([*parts, f"in {stage.chamber}"] if stage.chamber else parts)
