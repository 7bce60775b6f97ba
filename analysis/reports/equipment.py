"""The instruments and chambers of a study, each with the calibration that was in force while it was used."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import groupby

from django.db.models import Count
from django.db.models.functions import Coalesce, TruncDate
from django.utils import timezone

from analysis.methods.display import counted
from analysis.reports.basis import Basis
from analysis.reports.content import Block, Cell, Grid, Section, Text, without_empty_columns
from labtests.calibration.flags import local_day
from labtests.calibration.lapses import DAY, flag_on, lapses_of
from labtests.chambers.stays import stays_of
from labtests.models import Chamber, Instrument, MeasurementPoint
from labtests.models.calibration import Calibration

_COLUMNS = ["Used from", "Used to", "Calibrated on", "Valid until", "Certificate", "Status in use"]


def equipment(basis: Basis) -> Section:
    blocks = [*_instruments(basis), *_chambers(basis)]
    if any(isinstance(block, Grid) for block in blocks):
        until = ", up to the time of the run," if basis.cut_off else ""
        blocks.append(basis.of_today(f"The use of equipment{until} and its calibrations"))
    return Section("Equipment", "Equipment and calibration", blocks)


def _instruments(basis: Basis) -> list[Block]:
    readings = MeasurementPoint.objects.filter(lamp__study=basis.study)
    if basis.cut_off:
        readings = readings.filter(entered_at__lte=basis.cut_off)
    day = TruncDate(Coalesce("measured_at", "entered_at"), tzinfo=timezone.get_default_timezone())
    days: dict[int, set[date]] = defaultdict(set)
    for key, used_on in readings.exclude(instrument=None).order_by().values_list("instrument", day).distinct():
        days[key].add(used_on)
    rows = [
        [_named(instrument, instrument.kind), *spell]
        for instrument in Instrument.objects.filter(pk__in=days).prefetch_related("calibrations")
        for spell in _spells(days[instrument.pk], list(instrument.calibrations.all()))
    ]
    note = "A reading without a time of measurement counts on the day on which it was entered."
    blocks: list[Block] = [Grid("Instruments", *without_empty_columns(["Instrument", *_COLUMNS], rows), note)]
    counts = readings.aggregate(all=Count("pk"), named=Count("instrument"))
    if not rows:
        return [Text("No instrument is recorded for this study.")]
    if unnamed := counts["all"] - counts["named"]:
        blocks.append(Text(f"No instrument is recorded for {unnamed:,} of {counted(counts['all'], 'reading')}."))
    return blocks


def _chambers(basis: Basis) -> list[Block]:
    days: dict[int, set[date]] = defaultdict(set)
    for stay in stays_of(basis.study):
        end = min(stay.end, basis.cut_off or stay.end)
        if stay.start < end:
            first, last = local_day(stay.start), local_day(end - timedelta.resolution)
            days[stay.chamber.pk].update(first + step * DAY for step in range((last - first).days + 1))
    rows = [
        [_named(chamber), *spell]
        for chamber in Chamber.objects.filter(pk__in=days).prefetch_related("calibrations")
        for spell in _spells(days[chamber.pk], list(chamber.calibrations.all()))
    ]
    blocks: list[Block] = [Grid("Chambers", *without_empty_columns(["Chamber", *_COLUMNS], rows))] if rows else []
    if undated := Chamber.objects.filter(stages__group__study=basis.study).exclude(pk__in=days).distinct():
        names = "; ".join(map(_named, undated))
        blocks.append(Text(f"Named in the profile, with no days of use on record to check a calibration by: {names}."))
    return blocks or [Text("No chamber is recorded for this study.")]


def _named(item: Instrument | Chamber, kind: str = "") -> str:
    return ", ".join(filter(None, [item.name, kind, item.serial and f"serial {item.serial}"]))


def _spells(days: Iterable[date], checks: Sequence[Calibration]) -> list[list[Cell]]:
    """A row for each run of days under one calibration and one status. `checks` has the latest first."""
    lapses = lapses_of(checks)

    def standing(day: date) -> tuple[Calibration | None, str]:
        flag = flag_on(lapses, day)
        check = next((check for check in checks if (check.calibrated_on or date.min) <= day), None)
        return check, str(flag.label) if flag else "In calibration"

    rows: list[list[Cell]] = []
    for (check, status), spell in groupby(sorted(days), standing):
        used, check = list(spell), check or Calibration()
        certificate = ", ".join(filter(None, [check.certificate, check.performed_by]))
        rows.append([used[0], used[-1], check.calibrated_on, check.valid_until, certificate, status])
    return rows
