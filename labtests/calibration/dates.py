"""Keeping a piece of equipment's two calibration dates equal to those of its latest record, whichever is written."""

from datetime import date

from django.core.exceptions import ValidationError

from labtests import records
from labtests.models import Chamber, Instrument
from labtests.models.calibration import Calibration
from labtests.models.change import Action
from labtests.signals import record_written


def follow_records(equipment: Instrument | Chamber, by: records.Actor) -> None:
    row = type(equipment).objects.filter(pk=equipment.pk)
    old = dict(row.values("calibrated_on", "calibration_due").get())
    latest = equipment.calibrations.first() or Calibration()
    equipment.calibrated_on, equipment.calibration_due = latest.calibrated_on, latest.valid_until
    if new := {name: getattr(equipment, name) for name in old if getattr(equipment, name) != old[name]}:
        row.update(**new)
        old = {name: old[name] for name in new}
        records.trace(equipment, Action.CHANGED, by, old=old, new=new, reason="Follows from its calibration records.")


def follow_dates(equipment: Instrument | Chamber, by: records.Actor) -> None:
    """A later day of calibration is a new record. Any other edit corrects the latest one."""
    day, due = type(equipment).objects.values_list("calibrated_on", "calibration_due").get(pk=equipment.pk)
    latest, *previous = list(equipment.calibrations.all()[:2]) or [Calibration()]
    if (latest.calibrated_on, latest.valid_until) == (day, due):
        return
    reason = f"The dates of {equipment} were edited."
    if latest.pk is None or (day and latest.calibrated_on and day > latest.calibrated_on):
        # It needs no line of its own in the trail: the equipment's has both dates.
        added = equipment.calibrations.create(calibrated_on=day, valid_until=due)
        record_written.send(Calibration, record=added, by=by, old=None, deleted=False)
        return
    if (day is None and latest.has_evidence) or (previous and not _is_after(day, previous[0])):
        cause = f"{equipment} has a calibration on record that this would undo. Correct or delete it on its own page."
        raise ValidationError({"calibrated_on": cause})
    if day is None and due is None:
        records.delete(latest, by=by, reason=reason)
    else:
        latest.calibrated_on, latest.valid_until = day, due
        records.save(latest, by=by, reason=reason)


def _is_after(day: date | None, check: Calibration) -> bool:
    return day is not None and day >= (check.calibrated_on or date.min)
