"""What Today needs from the readings. The worker keeps it for each study, so the page reads only what has changed."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from statistics import median_high
from typing import Any

from django.db.models import Count, Exists, Max, OuterRef, Q
from django.db.models.functions import Coalesce

from labtests import records
from labtests.calibration.flags import flagged
from labtests.calibration.lapses import Flag
from labtests.models import Lamp, MeasurementPoint, Study
from labtests.models.study import Status
from labtests.models.today import StudySummary
from labtests.readouts import LIGHT_OUTPUT
from labtests.tables.columns import QUANTITIES
from labtests.today.trend import Jump, Light, jumps
from labtests.wording import counted

UNDER_WAY = (Status.RUNNING, Status.PAUSED)
# Flags take a study's every reading of light. A page does that for the few latest changes, and the worker for the rest.
FLAGGED_IN_A_REQUEST, IN_A_SWEEP = 5, 25


def summaries_of(studies: Sequence[Study]) -> dict[int, StudySummary]:
    """By study id. Nothing is written, so that a page never waits for an import."""
    found = {each.study_id: each for each in StudySummary.objects.filter(study__in=studies)}
    stale = [each for each in studies if each.pk not in found or found[each.pk].data_version != each.data_version]
    stale.sort(key=lambda study: study.data_changed_at or study.created_at, reverse=True)
    checks, flags = _last_checks(stale), _flags(stale[:FLAGGED_IN_A_REQUEST])
    for place, study in enumerate(stale):
        summary = found.setdefault(study.pk, StudySummary(study=study))
        summary.last_checks = checks[study.pk]
        if place < FLAGGED_IN_A_REQUEST:
            summary.flags = flags[study.pk]
    return found


def refresh_summaries() -> None:
    fresh = StudySummary.objects.filter(study=OuterRef("pk"), data_version=OuterRef("data_version"))
    for study in Study.objects.filter(~Exists(fresh), status__in=UNDER_WAY)[:IN_A_SWEEP]:
        found = {"last_checks": _last_checks([study])[study.pk], "flags": _flags([study])[study.pk]}
        with records.locked(study):
            if Study.objects.filter(pk=study.pk, data_version=study.data_version).exists():
                StudySummary.objects.update_or_create(
                    study=study, defaults=found | {"data_version": study.data_version}
                )


def _last_checks(studies: Collection[Study]) -> dict[int, list[dict[str, Any]]]:
    """For each group with a running lamp, the median of its lamps' last readout and last screen, as the grid has it.

    Readings that count only cycles have no hour, so `read_at` is the time at which the last was taken.
    """
    readings = MeasurementPoint.objects.filter(lamp__study__in=studies).order_by()
    read_h = dict(readings.values_list("lamp_id").annotate(Max("hours")))
    timeless = MeasurementPoint.objects.filter(lamp__in=[lamp for lamp, hours in read_h.items() if hours is None])
    read_at = dict(
        timeless.order_by().values_list("lamp__group").annotate(at=Max(Coalesce("measured_at", "entered_at")))
    )
    running = Lamp.objects.filter(Q(failure=None) | Q(failure__withdrawn=False, failure__failed_by=None))
    rows = running.filter(study__in=studies).values_list("study", "group", "pk", "joined_at_h", "failure__last_ok")
    groups: dict[tuple[int, int], dict[str, list[float]]] = defaultdict(lambda: {"read_h": [], "screened_h": []})
    for study, group, lamp, joined_at_h, screened_h in rows:
        times = groups[study, group]
        for name, hours in (("read_h", read_h.get(lamp)), ("screened_h", screened_h)):
            if hours is not None:
                times[name].append(round(joined_at_h + hours, 6))
    checks = defaultdict(list)
    for (study, group), times in groups.items():
        medians = {name: median_high(hours) if hours else None for name, hours in times.items()}
        checks[study].append({"group": group, "read_at": group in read_at and read_at[group].isoformat(), **medians})
    return checks


def _flags(studies: Collection[Study]) -> dict[int, list[dict[str, Any]]]:
    readings = MeasurementPoint.objects.filter(
        lamp__study__in=studies, quantity__name__in=LIGHT_OUTPUT, excluded=False, hours__isnull=False
    )
    rows = readings.order_by().values_list("lamp__group", "quantity__name", "lamp", "replicate", "hours", "value", "pk")
    lights = [Light(*row) for row in rows]  # type: ignore[arg-type]
    owners = Lamp.objects.filter(study__in=studies).values_list("pk", "study", "serial", "failure__failed_by")
    lamps = {row[0]: row[1:] for row in owners}
    found = [(jump.after, _off_trend(jump)) for jump in jumps(lights)]
    dark = "No light, but no failure is on record. Record the failure, or correct the reading."
    found += [(light, dark) for light in lights if light.value == 0 and lamps[light.lamp][2] is None]
    flags = defaultdict(list)
    for light, detail in found:
        study, serial, _ = lamps[light.lamp]
        title = f"Lamp {serial}: {_shown(light)}"
        link = {"action": "Open reading", "route": "reading-detail", "pk": light.reading}
        flags[study].append({"key": f"flag-{light.reading}-{light.value!r}", "title": title, "detail": detail, **link})
    for study, flag in _uncalibrated(studies):
        flags[study].append(flag)
    return flags


def _uncalibrated(studies: Collection[Study]) -> Iterator[tuple[int, dict[str, Any]]]:
    """A flag for each study, instrument and kind of lapse. A later reading brings a cleared one back."""
    if not studies:
        return
    readings = flagged(MeasurementPoint.objects.filter(lamp__study__in=studies, excluded=False)).order_by()
    found = readings.values_list("lamp__study", "instrument", "instrument__name", "calibration_flag")
    for study, instrument, name, flag, count, newest in found.annotate(Count("pk"), Max("pk")):
        words = {"title": f"{counted(count, 'reading')} from {name}", "detail": Flag(flag).label}
        link = {"action": "Review", "route": "instrument-detail", "pk": instrument}
        yield study, {"key": f"uncalibrated-{study}-{instrument}-{flag}-{newest}", **words, **link}


def _off_trend(jump: Jump) -> str:
    change = f"Off trend: {100 * (jump.after.value / jump.before.value - 1):+.1f} % from {_shown(jump.before)}"
    return f"{change}." if jump.usual is None else f"{change}, while its group moved {100 * (jump.usual - 1):+.1f} %."


def _shown(light: Light) -> str:
    return f"{f'{light.value:.6g} {QUANTITIES[light.quantity].unit}'.strip()} at {light.hours:.12g} h"
