"""A plan as a planned study."""

from itertools import count
from typing import Any

from django.core.exceptions import ValidationError

from analysis.planning.design import Design
from analysis.planning.values import PlanningValues
from analysis.plans import answers, chambers, wording
from analysis.plans.models import Plan, PlannedStudy
from analysis.runs.headline import set_headline
from labtests import design as designs
from labtests import records
from labtests.models import Chamber, Study
from labtests.readouts import FLUX
from labtests.study_templates import CriterionTemplate, GroupTemplate, StudyTemplate, apply_template
from labtests.versions import held

_UNCERTAINTY = "temperature_uncertainty_k"


def free_code(stem: str) -> str:
    taken = set(Study.objects.filter(code__startswith=stem).values_list("code", flat=True))
    return next(code for number in count(1) if (code := stem if number == 1 else f"{stem}-{number}") not in taken)


def candidate_of(plan: Plan, number: int | None) -> dict[str, Any]:
    """One of the plans that a search found; without a `number`, the recommended one."""
    found = plan.answer.result
    if not found or not found["plans"]:
        raise ValidationError("The search has given no plan yet. Let it finish, or search again.")
    number = found["recommended"] if number is None else number
    if number is None or not 0 <= number < len(found["plans"]):
        raise ValidationError({"candidate": f"Choose a candidate from 0 to {len(found['plans']) - 1}."})
    return dict(found["plans"][number])


def make_study(plan: Plan, *, by: records.Actor, code: str = "", candidate: int | None = None) -> Study:
    """All or nothing: groups, stages, lamps, criterion, use condition, and the analysis that the plan assumed."""
    with held(plan):
        chosen, places = _chosen(plan, candidate)
        values, design = PlanningValues(**plan.values), Design(**chosen)
        evaluation = answers.evaluation_of(plan, chosen)
        study = Study(code=code or free_code(f"PLAN-{plan.pk}"), title=plan.name, product=plan.product)
        study.use = {values.temperature: values.use_c}
        records.save(study, by=by)
        apply_template(study, _template(plan, values, design, places), by=by)
        for group, planned in zip(study.groups.all(), design.groups, strict=True):
            designs.add_lamps(group, [f"{group}-{number:02}" for number in range(1, planned.lamps + 1)], by=by)
        set_headline(study, evaluation["method"], _options(evaluation, values), by=by)
        expectation = wording.sentence(evaluation)
        records.save(PlannedStudy(plan=plan, study=study, values=plan.values, expectation=expectation), by=by)
    return study


def _chosen(plan: Plan, candidate: int | None) -> tuple[dict[str, Any], dict[chambers.Place, int]]:
    if plan.design is None:
        found = candidate_of(plan, candidate)
        number_of = Design(**found["design"]).group_names.index
        places = {(number_of(each["group"]), each["stage"]): each["chamber_id"] for each in found["bookings"]}
        return found["design"], places
    if candidate is not None:
        raise ValidationError({"candidate": "This plan has one design, and no candidates. Leave it out."})
    return plan.design, chambers.place(Design(**plan.design), plan.chambers)


def _options(evaluation: dict[str, Any], values: PlanningValues) -> dict[str, Any]:
    """The use condition and the threshold are left to the study, so that a later correction of either counts."""
    from analysis.methods.catalogue import get_method

    options = {name: value for name, value in evaluation["options"].items() if name not in ("use", "threshold")}
    if values.temperature_uncertainty_k and _UNCERTAINTY in get_method(evaluation["method"]).options.model_fields:
        options[_UNCERTAINTY] = values.temperature_uncertainty_k
    return options


def _template(plan: Plan, values: PlanningValues, design: Design, places: dict[chambers.Place, int]) -> StudyTemplate:
    known = Chamber.objects.in_bulk([key for key in places.values() if key])
    groups = [
        GroupTemplate(
            name,
            loops=1,
            stages=[
                stage.model_dump()
                | {values.temperature: round(stage.ambient_c + values.rise_k, 9)}
                | {"chamber": known.get(places.get((number, order)))}
                for order, stage in enumerate(group.stages)
            ],
        )
        for number, (name, group) in enumerate(zip(design.group_names, design.groups, strict=True))
    ]
    criteria = [CriterionTemplate(FLUX, "falling", values.threshold)]
    return StudyTemplate("plan", plan.name, "", "", design.readout_interval_h, groups, criteria)
