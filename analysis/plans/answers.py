"""Working out a plan's answer: a design's at once, a search and a check by simulation as jobs."""

import hashlib
import json
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone

from analysis.jobs import queue
from analysis.jobs.kinds import Kind, Progress
from analysis.jobs.models import Job
from analysis.planning.design import Design
from analysis.planning.limits import Limits
from analysis.planning.values import PlanningValues, Target
from analysis.plans import chambers, wording
from analysis.plans.models import Plan, PlanAnswer
from analysis.work.attempts import call_off
from labtests.records import Actor
from labtests.versions import held

STUDIES = 200
FEWEST_STUDIES, MOST_STUDIES = 20, 1000


def evaluation_of(plan: Plan, design: dict[str, Any]) -> dict[str, Any]:
    from analysis.planning.evaluate import evaluate  # late, as are the others: the methods load slowly

    return evaluate(PlanningValues(**plan.values), Design(**design), Target(**plan.target))


def refresh(plan: Plan, *, by: Actor) -> None:
    """Replace the answer if the question has changed. Call it while the plan is `held`."""
    question = _digest([plan.values, plan.target, plan.design, plan.limits, plan.is_search and plan.chambers])
    answer = PlanAnswer.objects.filter(plan=plan).first() or PlanAnswer(plan=plan)
    if answer.question != question:
        call_off(Job.objects.filter(pk__in=[answer.job_id]), by)
        answer = PlanAnswer(pk=answer.pk, plan=plan, question=question)
        if plan.design is not None:
            answer.result, answer.worked_out_at = evaluation_of(plan, plan.design), timezone.now()
            answer.summary = wording.sentence(answer.result)
        answer.save()
        if plan.is_search:
            search(plan, by=by)
    plan.answer = PlanAnswer.objects.get(plan=plan)


def search(plan: Plan, *, by: Actor) -> Job:
    """Search with the chambers and their bookings as they are now."""
    with held(plan):
        plan = _stored(plan)
        if plan.limits is None:
            raise ValidationError("This plan has a design of its own. A search needs a plan with limits.")
        slots = chambers.slots(plan.chambers, plan.limits["deadline_h"])
        if plan.chambers and not slots:
            raise ValidationError("The plan's chambers have been deleted. Edit the plan and choose others.")
        return _submit(SEARCH, plan, by, limits=plan.limits | {"chambers": slots})


def check(plan: Plan, *, by: Actor, studies: int = STUDIES, seed: int = 1) -> Job:
    with held(plan):
        plan = _stored(plan)
        if plan.design is None:
            raise ValidationError("A search has no one design to check. Save a candidate as a plan, and check that.")
        if not (plan.answer.result or {}).get("estimable"):
            raise ValidationError("This design gives no estimate, so there is nothing to check. Change the design.")
        return _submit(CHECK, plan, by, design=plan.design, studies=studies, seed=seed)


def _stored(plan: Plan) -> Plan:
    if stored := Plan.objects.select_related("answer").filter(pk=plan.pk).first():
        return stored
    raise ValidationError("Somebody else has just deleted this plan.")


def _submit(kind: Kind, plan: Plan, by: Actor, **more: Any) -> Job:
    asked = {"plan": plan.pk, "question": plan.answer.question, "values": plan.values, "target": plan.target} | more
    job = queue.submit(kind, asked, by=by, version=plan.created_at.isoformat())
    call_off(Job.objects.filter(pk__in=[plan.answer.job_id]).exclude(pk=job.pk), by)
    PlanAnswer.objects.filter(plan=plan).update(job=job)
    if job.result is not None:  # asked before
        _keep(job, job.result)
    return job


def _keep(job: Job, found: dict[str, Any]) -> dict[str, Any]:
    """A job that an edit has overtaken is no longer the answer's, and changes nothing."""
    json.dumps(found, allow_nan=False)
    answer = PlanAnswer.objects.filter(job=job)
    if job.kind == SEARCH.name:
        answer.update(result=found, summary=found["summary"], worked_out_at=timezone.now())
    else:
        answer.update(simulation_check=found)
    return found


def _search(job: Job, progress: Progress) -> dict[str, Any]:
    from analysis.planning.search import find_plan

    asked = job.parameters
    found = find_plan(PlanningValues(**asked["values"]), Target(**asked["target"]), Limits(**asked["limits"]), progress)
    progress(1, "Saving")
    return _keep(job, found)


def _check(job: Job, progress: Progress) -> dict[str, Any]:
    from analysis.planning.check import check as simulate_and_compare

    asked = job.parameters
    question = PlanningValues(**asked["values"]), Design(**asked["design"]), Target(**asked["target"])
    found = simulate_and_compare(*question, studies=asked["studies"], seed=asked["seed"], progress=progress)
    progress(1, "Saving")
    return _keep(job, found)


def _digest(question: list[Any]) -> str:
    return hashlib.sha256(json.dumps(question, sort_keys=True).encode()).hexdigest()


SEARCH = Kind("plan-search", _search)
CHECK = Kind("plan-check", _check, time_limit_s=1800)
