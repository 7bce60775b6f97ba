"""Today's lines about readings from an instrument that was out of calibration."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Count, Max
from django.template.defaultfilters import pluralize
from django.urls import reverse

from labtests.calibration.flags import flagged
from labtests.calibration.lapses import Flag
from labtests.models import Lamp, MeasurementPoint, Study
from labtests.models.study import Status
from labtests.today.items import Item, Kind


def flagged_readings(now: datetime) -> Iterator[Item]:
    """A line for each study under way, instrument and flag. A later reading brings a cleared line back."""
    studies = Study.objects.filter(status__in=[Status.RUNNING, Status.PAUSED]).in_bulk()
    readings = MeasurementPoint.objects.filter(lamp__in=Lamp.objects.filter(study__in=list(studies)), excluded=False)
    found = (
        flagged(readings).order_by().values_list("lamp__study", "instrument", "instrument__name", "calibration_flag")
    )
    for study, instrument, name, flag, count, newest, at in found.annotate(Count("pk"), Max("pk"), Max("entered_at")):
        yield Item(
            key=f"uncalibrated-{study}-{instrument}-{flag}-{newest}",
            kind=Kind.FLAG,
            title=f"{count:,} reading{pluralize(count)} from {name}",
            detail=Flag(flag).label,
            action="Review",
            url=reverse("instrument-detail", args=[instrument]),
            study=studies[study],
            at=at,
            clearable=True,
        )
