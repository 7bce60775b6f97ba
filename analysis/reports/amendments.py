"""Readings that were left out, and observations that were corrected or deleted, each with its reason."""

from django.db.models import Q

from analysis.reports.basis import Basis, local, person
from analysis.reports.content import Block, Cell, Grid, Section, Text, without_empty_columns
from labtests.audit.wording import Line, lines_of
from labtests.corrections import last_writings
from labtests.models import MeasurementPoint
from labtests.models.change import Action

# An import can correct a whole study at once. The study's history has every line.
MOST_LINES = 10_000
_OBSERVATIONS = ("measurementpoint", "failure", "import")


def amendments(basis: Basis) -> Section:
    blocks = [_exclusions(basis), _corrections(basis)]
    if any(isinstance(block, Grid) for block in blocks):
        blocks.append(basis.of_today("Exclusions and corrections"))
    return Section("Corrections", "Exclusions and corrections", blocks)


def _exclusions(basis: Basis) -> Block:
    excluded = MeasurementPoint.objects.filter(lamp__study=basis.study, excluded=True)
    readings = list(excluded.select_related("lamp", "quantity", "entered_by")[:MOST_LINES])
    if not readings:
        return Text("No reading is excluded.")
    writings = last_writings(readings, of="excluded")
    rows: list[list[Cell]] = [
        [
            reading.lamp.serial,
            str(reading.quantity),
            reading.hours,
            reading.cycles,
            reading.value,
            reading.exclusion_reason,
            writings[reading.pk].by or "LumenLab",
            basis.counted(writings[reading.pk].at),
        ]
        for reading in readings
    ]
    columns = ["Lamp", "Quantity", "Time (h)", "Cycles", "Value", "Reason", "By", "Excluded before the run"]
    return Grid("Excluded readings", *without_empty_columns(columns, rows), _rest(excluded.count()))


def _corrections(basis: Basis) -> Block:
    changes = basis.study.changes.filter(record_type__in=_OBSERVATIONS).exclude(action=Action.CREATED)
    if not basis.cut_off:  # an exclusion that stands is in the table above
        standing = MeasurementPoint.objects.filter(lamp__study=basis.study, excluded=True).values("pk")
        excluding = Q(record_type="measurementpoint", record_id__in=standing, new__has_key="excluded")
        changes = changes.exclude(excluding & ~Q(new__has_any_keys=["value", "hours", "cycles", "replicate"]))
    rows: list[list[Cell]] = [
        [
            local(line.change.at),
            line.change.label,
            _what(line),
            line.change.reason,
            person(line.change.user),
            basis.counted(line.change.at),
        ]
        for line in lines_of(list(changes.select_related("user").order_by("id")[:MOST_LINES]))
    ]
    if not rows:
        return Text("No reading or failure record has been corrected or deleted.")
    columns = ["Time", "Record", "Change", "Reason", "By", "Made before the run"]
    return Grid("Corrections and deletions", *without_empty_columns(columns, rows), _rest(changes.count()))


def _what(line: Line) -> str:
    if line.change.action == Action.DELETED:
        value = line.change.old.get("value")
        return f"{line.kind} deleted" + (f"; it was {value:.12g}" if value is not None else "")
    return "; ".join(f"{each.label}: {each.old or 'none'} → {each.new or 'none'}" for each in line.differences)


def _rest(count: int) -> str:
    return f"Of {count:,} in all, those after {MOST_LINES:,} are only in the study's history." * (count > MOST_LINES)
