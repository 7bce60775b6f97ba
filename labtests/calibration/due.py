"""Equipment whose calibration needs attention."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.urls import reverse

from labtests.calibration.lapses import Flag, flag_on, lapses_of
from labtests.models import Chamber, Instrument

NOTICE = timedelta(days=30)


@dataclass(frozen=True)
class Due:
    """`flag` is None while the calibration is still valid. `on` is its last valid day, or the day that it failed."""

    equipment: Instrument | Chamber
    on: date
    flag: Flag | None

    @property
    def url(self) -> str:
        """The form on which the next calibration is recorded."""
        return reverse(f"{self.equipment._meta.model_name}-calibrate", args=[self.equipment.pk])


def calibrations_due(today: date, notice: timedelta = NOTICE) -> list[Due]:
    """What has run out, runs out within `notice`, or failed and was not put right; the earliest first."""
    due = []
    for model in (Instrument, Chamber):
        for equipment in model.objects.prefetch_related("calibrations"):
            flag = flag_on(lapses_of(equipment.calibrations.all()), today)
            if equipment.calibration_due and equipment.calibration_due <= today + notice:
                due.append(Due(equipment, equipment.calibration_due, flag))
            elif flag == Flag.FAILED and equipment.calibrated_on and not equipment.calibration_due:
                due.append(Due(equipment, equipment.calibrated_on, flag))
    return sorted(due, key=lambda each: (each.on, each.equipment.name))
