"""Calibration in templates."""

from typing import Any

from django import template
from django.urls import reverse
from django.utils import timezone

from labtests.calibration.flags import InstrumentLapses
from labtests.calibration.lapses import Flag, flag_on, lapses_of
from labtests.models import Chamber, Instrument, MeasurementPoint

register = template.Library()


@register.simple_tag
def calibration_of(equipment: Instrument | Chamber) -> dict[str, Any]:
    checks = list(equipment.calibrations.all())
    return {
        "checks": checks,
        "flag": flag_on(lapses_of(checks), timezone.localdate()),
        "record_url": reverse(f"{equipment._meta.model_name}-calibrate", args=[equipment.pk]),
    }


@register.filter
def calibration_flag(reading: MeasurementPoint) -> Flag | None:
    return InstrumentLapses().flag_of(reading)
