"""Small studies, made through the write functions."""

import math

from labtests import records
from labtests.models import Group, Lamp, MeasurementPoint, Quantity, Stage, Study
from labtests.readings import add_readings
from labtests.study_templates import HAMMER, apply_template


def make_step_down_study(code="S-1", lamps=5, **fields):
    """One group "A": 400 h at a junction of 120 °C, then 400 h at 100 °C. Lamps L1, L2, … have no readings."""
    study = records.save(Study(**{"code": code, "title": "Step-down", "use_junction_c": 60} | fields), by=None)
    group = records.save(Group(study=study, name="A"), by=None)
    for junction_c in (120, 100):
        records.save(Stage(group=group, duration_h=400, junction_c=junction_c), by=None)
    for number in range(1, lamps + 1):
        records.save(Lamp(group=group, serial=f"L{number}"), by=None)
    return study


def reading(lamp, hours, value, quantity="flux_lm", **fields):
    """An unsaved reading."""
    return MeasurementPoint(lamp=lamp, quantity=Quantity.objects.get(name=quantity), hours=hours, value=value, **fields)


def add_decay(study, hours=(0, 200, 400, 600, 800)):
    """Lamp i, from 0, starts at 800 lm and decays at (2 + 0.2 i)e-4 an hour; in the second stage at half that."""
    readings = [
        reading(lamp, at, 800 * math.exp(-(2 + 0.2 * index) * 1e-4 * (min(at, 400) + max(at - 400, 0) / 2)))
        for index, lamp in enumerate(study.lamps.all())
        for at in hours
    ]
    return add_readings(study, readings, by=None)


def make_hammer_study(joined_at_h=(0, 0, 0), code="H-1"):
    """The Hammer template, with a lamp L1, L2, … for each hour of joining."""
    study = records.save(Study(code=code, title="Hammer"), by=None)
    apply_template(study, HAMMER, by=None)
    group = study.groups.get()
    Lamp.objects.bulk_create(
        Lamp(study=study, group=group, serial=f"L{number}", joined_at_h=hours)
        for number, hours in enumerate(joined_at_h, start=1)
    )
    return study
