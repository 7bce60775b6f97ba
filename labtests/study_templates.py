"""Standard tests, as data from which a new study gets its groups and stages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from labtests import design, records
from labtests.models import Group, Stage, Study


@dataclass(frozen=True)
class GroupTemplate:
    name: str
    loops: int
    stages: Sequence[Mapping[str, Any]]  # each the fields of a `Stage`


@dataclass(frozen=True)
class StudyTemplate:
    name: str
    title: str
    description: str
    source: str
    readout_interval_h: float
    groups: Sequence[GroupTemplate]


_HOURLY = {"on_min": 60, "off_min": 60}
_DAMP_HEAT = {"name": "Damp heat", "duration_h": 6, "ambient_c": 85, "rh_pct": 85, **_HOURLY}
# The report switches at irregular times during the shocks and gives no figure. Hourly, as elsewhere, is assumed.
_SHOCK = {"name": "Thermal shock", "duration_h": 15, "cycle_min_c": -50, "cycle_max_c": 125, "cycles_per_day": 24}
_BAKE = {"name": "Bake", "duration_h": 15, "ambient_c": 120, **_HOURLY}

HAMMER = StudyTemplate(
    name="hammer",
    title="Hammer test",
    description="Damp heat, thermal shock, damp heat and a bake in a 42 h loop, with a pass/fail screen after each. "
    "It finds failure modes; its hours are not hours in service.",
    source='RTI International for the US Department of Energy, "Hammer Testing Findings for Solid-State Lighting '
    'Luminaires" (2013)',
    readout_interval_h=42,
    groups=[GroupTemplate("Hammer", loops=40, stages=[_DAMP_HEAT, _SHOCK | _HOURLY, _DAMP_HEAT, _BAKE])],
)

TEMPLATES = {template.name: template for template in (HAMMER,)}


def apply_template(study: Study, template: StudyTemplate, *, by: records.Actor) -> None:
    """Give a saved study the template's groups, and its readout interval unless the study has one."""
    with records.locked(study):
        if study.readout_interval_h is None:
            study.readout_interval_h = template.readout_interval_h
            records.save(study, by=by)
        for group in template.groups:
            stages = [Stage(**fields) for fields in group.stages]
            design.save_profile(Group(study=study, name=group.name, loops=group.loops), stages, by=by)
