"""Standard tests, as data from which a new study gets its groups and stages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.core.exceptions import ValidationError

from labtests import design, records
from labtests.models import FailureCriterion, Group, Quantity, Stage, Study
from labtests.models.group import DURATION
from labtests.readouts import FLUX
from labtests.tables.columns import STRESSES, Column


@dataclass(frozen=True)
class GroupTemplate:
    name: str  # may name fields of its first stage, as in "{case_c:g} °C"
    loops: int
    stages: Sequence[Mapping[str, Any]]  # each the fields of a `Stage`

    @property
    def usual_name(self) -> str:
        return self.name.format(**self.stages[0])


@dataclass(frozen=True)
class Question:
    """A value that the lab gives. It has no `default` where it depends on the product."""

    column: Column
    field: str
    places: Sequence[tuple[int, int]]  # the groups and stages, from 0, whose `field` it fills
    default: float | None


@dataclass(frozen=True)
class CriterionTemplate:
    quantity: str
    direction: str
    threshold: float


@dataclass(frozen=True)
class StudyTemplate:
    name: str
    title: str
    description: str
    source: str
    readout_interval_h: float
    groups: Sequence[GroupTemplate]
    criteria: Sequence[CriterionTemplate] = ()
    questions: Sequence[Question] = ()


def _asking(template: StudyTemplate, *fields: str, each: str = "") -> StudyTemplate:
    """Ask for `fields`: of `each` "group" or "stage", or once for all."""
    places = [(g, s) for g, group in enumerate(template.groups) for s in range(len(group.stages))]
    questions = list(template.questions)
    for number, filled in enumerate([[place] for place in places] if each else [places], start=1):
        for field in fields:
            column = DURATION if field == "duration_h" else STRESSES[field]
            if each:
                label = f"{each.title()} {number}: {column.label.lower()}"
                column = replace(column, name=f"{each}{number}_{field}", label=label)
            group, stage = filled[0]
            questions.append(Question(column, field, filled, template.groups[group].stages[stage].get(field)))
    return replace(template, questions=questions)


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

_L70 = CriterionTemplate(FLUX, "falling", 0.7)

_STEP_DOWN = StudyTemplate(
    name="step-down",
    title="Step-down test",
    description="The same lamps age at a high temperature and then at a lower one. Measure the junction temperature "
    "in each stage and in service: ambient temperatures alone gave a life a fifth longer on the published data. "
    "The published test had ten lamps.",
    source='Hao et al., "Step-down accelerated aging test for LED lamps based on Nelson models", Optik 149 (2017)',
    readout_interval_h=72,
    groups=[
        GroupTemplate("Step-down", 1, [{"duration_h": 424, "ambient_c": 90}, {"duration_h": 462, "ambient_c": 70}])
    ],
    criteria=[_L70],
)
_LM80 = StudyTemplate(
    name="lm-80",
    title="LM-80 at three temperatures",
    description="LED packages or modules at three case temperatures and one drive current, read every 1000 h. TM-21 "
    "projects to six times the test's length from 20 units at a temperature, and not at all from fewer than 10.",
    source="The usual design of an IES LM-80 report; not checked against the standard's text",
    readout_interval_h=1000,
    groups=[GroupTemplate("{case_c:g} °C", 1, [{"duration_h": 6000, "case_c": case_c}]) for case_c in (55, 85, 105)],
    criteria=[_L70],
)
_ROOM = StudyTemplate(
    name="room-temperature",
    title="6000 h at room temperature",
    description="Lamps burn without acceleration, and their decay is projected. The published test had ten lamps.",
    source="The reference test of Hao et al., Optik 149 (2017); the readout interval is LumenLab's choice",
    readout_interval_h=500,
    groups=[GroupTemplate("Room", 1, [{"duration_h": 6000, "ambient_c": 25}])],
    criteria=[_L70],
)
_SWITCHED = {"rh_pct": 80, "on_min": 20, "off_min": 20}
_SWITCHING = StudyTemplate(
    name="switching",
    title="Switching cycles",
    description="Luminaires are switched 20 min on and 20 min off at three temperatures, until their light or their "
    "driver's capacitor fails. The analysis needs each group's junction and capacitor temperature. The published "
    "test had four luminaires in a group.",
    source='Padmasali, Lokesh and Kini, "Design of Test Method for Analysis and Estimation of LED Luminaire Lifetime '
    "Performance Under Cycle Based Realistic Operating Conditions\"; the readout interval is LumenLab's choice",
    readout_interval_h=336,
    groups=[GroupTemplate("{ambient_c:g} °C", 1, [{"ambient_c": each, **_SWITCHED}]) for each in (80, 60, 27)],
    criteria=[_L70, CriterionTemplate("esr_ohm", "rising", 1)],
)
_ENDURANCE = StudyTemplate(
    name="eu-endurance",
    title="EU endurance test",
    description="Ten lamps go through 1200 cycles of 150 min on and 30 min off: 3000 h lit in 3600 h. They are "
    "measured before and after.",
    source="Regulation (EU) 2019/2020; the room temperature is LumenLab's choice",
    readout_interval_h=3600,
    groups=[GroupTemplate("Endurance", 1, [{"duration_h": 3600, "ambient_c": 25, "on_min": 150, "off_min": 30}])],
    criteria=[_L70],
)

TEMPLATES = {
    template.name: template
    for template in (
        HAMMER,
        _asking(_STEP_DOWN, "duration_h", "ambient_c", "junction_c", each="stage"),
        _asking(_asking(_LM80, "case_c", each="group"), "current_ma", "duration_h"),
        _asking(_ROOM, "ambient_c", "duration_h"),
        _asking(_SWITCHING, "ambient_c", "junction_c", "capacitor_c", each="group"),
        _asking(_ENDURANCE, "ambient_c"),
    )
}


def apply_template(
    study: Study, template: StudyTemplate, *, by: records.Actor, values: Mapping[str, float | None] | None = None
) -> None:
    """Give a saved study the template's groups, and those of its readout interval and criteria that the study lacks.

    `values` answer the template's questions, by name.
    """
    profiles = _filled_in(template, values or {})
    names = [group.name.format(**stages[0]) for group, stages in zip(template.groups, profiles, strict=True)]
    if len(set(names)) < len(names):
        raise ValidationError(f"Two groups would be alike: {', '.join(names)}. Give each its own temperature.")
    with records.locked(study):
        if study.readout_interval_h is None:
            study.readout_interval_h = template.readout_interval_h
            records.save(study, by=by)
        for wanted in template.criteria:
            quantity = Quantity.objects.get(name=wanted.quantity)
            if not study.criteria.filter(quantity=quantity).exists():
                limit = {"direction": wanted.direction, "threshold": wanted.threshold}
                records.save(FailureCriterion(study=study, quantity=quantity, **limit), by=by)
        for name, group, stages in zip(names, template.groups, profiles, strict=True):
            profile = [Stage(**fields) for fields in stages]
            design.save_profile(Group(study=study, name=name, loops=group.loops), profile, by=by)


def _filled_in(template: StudyTemplate, values: Mapping[str, float | None]) -> list[list[dict[str, Any]]]:
    asked = {question.column.name: question for question in template.questions}
    if unknown := sorted(set(values) - set(asked)):
        known = f"Choose from: {', '.join(asked)}." if asked else "It asks for none."
        raise ValidationError(f'The template "{template.name}" has no value "{unknown[0]}". {known}')
    given = {name: value for name, value in values.items() if value is not None}
    answered = {asked[name].field for name in given}
    profiles = [[dict(stage) for stage in group.stages] for group in template.groups]
    problems = {}
    for name, question in asked.items():
        if name in given:
            if objection := question.column.objection(given[name]):
                problems[name] = objection
            for group, stage in question.places:
                profiles[group][stage][question.field] = given[name]
        elif question.default is None and question.field in answered:
            problems[name] = f"Give the {STRESSES[question.field].label.lower()} here too, or leave it out everywhere."
    if problems:
        raise ValidationError(problems)
    return profiles
