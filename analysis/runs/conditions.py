"""Warnings about how the test was run, which the tables cannot show: its log, calibration, and climate."""

from collections import defaultdict

from django.db.models import Count

from analysis.methods.display import counted
from analysis.methods.result import Caution
from labtests.calibration.flags import flagged
from labtests.calibration.lapses import Flag
from labtests.calibration.stays import chamber_flags
from labtests.models import MeasurementPoint, Study
from labtests.models.climate import Departure, Excursion
from labtests.tables.dataset import Dataset

NAMED_EXCURSIONS = 3
_WORDING = {
    Flag.FAILED: (
        "in a period that a failed calibration check puts in doubt",
        "The error that was found may be in this result. Judge its size, and exclude the readings that it spoils.",
    ),
    Flag.EXPIRED: (
        "after its calibration had run out",
        "Drift would look like ageing. Have it checked as found, and record the calibration.",
    ),
    Flag.MISSING: ("with no calibration on record", "Record the calibration that covers those days."),
}
CODES = frozenset({*(f"calibration-{flag}" for flag in Flag), "study-log", "chamber-excursion", "chamber-log-gap"})


def lab_cautions(study: Study, dataset: Dataset) -> list[Caution]:
    return [*(Caution("study-log", note) for note in dataset.notes), *equipment_cautions(study)]


def equipment_cautions(study: Study) -> list[Caution]:
    return [*_of_instruments(study), *_of_chambers(study), *_of_excursions(study)]


def _of_instruments(study: Study) -> list[Caution]:
    used = MeasurementPoint.objects.filter(lamp__study=study, excluded=False)
    rows = flagged(used).values_list("calibration_flag", "instrument__name").annotate(Count("pk"))
    counts: dict[str, dict[str, int]] = defaultdict(dict)
    for flag, name, count in rows.order_by("instrument__name"):
        counts[flag][name] = count
    total = used.count() if counts else 0
    cautions = []
    for flag, (when, advice) in _WORDING.items():
        if own := counts.get(flag):
            named = ", ".join(f"{name}: {count:,}" for name, count in own.items())
            message = f"{sum(own.values()):,} of {total:,} readings came from an instrument {when} ({named}). {advice}"
            cautions.append(Caution(f"calibration-{flag}", message))
    return cautions


def _of_chambers(study: Study) -> list[Caution]:
    return [
        Caution(f"calibration-{flag}", f"{chamber} held lamps {_WORDING[flag][0]}. The stresses may not be as stated.")
        for chamber, flag in chamber_flags(study).items()
    ]


def _of_excursions(study: Study) -> list[Caution]:
    spells = Excursion.objects.filter(booking__study=study).select_related("booking__chamber")
    kinds = {
        "chamber-excursion": (spells.exclude(kind=Departure.GAP), "excursion", "The analysis uses the set stresses."),
        "chamber-log-gap": (spells.filter(kind=Departure.GAP), "gap", "An excursion then would have gone unseen."),
    }
    cautions = []
    for code, (own, noun, consequence) in kinds.items():
        if count := own.count():
            named = "; ".join(map(str, own.order_by("-duration_h", "starts_at")[:NAMED_EXCURSIONS]))
            lead = "The longest: " if count > NAMED_EXCURSIONS else ""
            cautions.append(
                Caution(code, f"The chamber logs show {counted(count, noun)}. {lead}{named}. {consequence}")
            )
    return cautions
