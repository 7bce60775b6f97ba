"""Saving a plan, for pages and REST alike."""

from typing import Any

from django.core.exceptions import ValidationError

from analysis.methods.result import B_LIVES
from analysis.models import AnalysisRun
from analysis.planning.design import Design
from analysis.planning.limits import Limits
from analysis.planning.values import PlanningValues, Target
from analysis.plans import answers
from analysis.plans.checking import Refused, checked
from analysis.plans.models import Plan
from labtests import records
from labtests.models import Chamber, Product
from labtests.models.study import Origin
from labtests.tables.errors import DataError
from labtests.versions import held


def save_plan(plan: Plan, *, by: records.Actor, reason: str = "") -> Plan:
    """Check the plan, fill in its defaults and its product's claim, save it, and work out or queue its answer."""
    if (plan.design is None) == (plan.limits is None):
        raise ValidationError("Give a design to evaluate, or limits within which to find one: one of them, not both.")
    values, target = checked(PlanningValues, plan.values, "values"), checked(Target, plan.target, "target")
    if plan.product:
        values, target = _with_claim(plan.product, values, target)
    plan.values, plan.target = values.model_dump(mode="json"), target.model_dump(mode="json")
    if plan.design is not None:
        plan.design = checked(Design, plan.design, "design").model_dump(mode="json")
    else:
        plan.limits = _limits(plan.limits, target)
    plan.chambers = sorted(set(plan.chambers))
    if gone := set(plan.chambers) - set(Chamber.objects.values_list("pk", flat=True)):
        raise ValidationError({"chambers": f"No chamber has the id {min(gone)}. Leave it out."})
    with held(plan):
        records.save(plan, by=by, reason=reason)
        answers.refresh(plan, by=by)
    return plan


def offered_by(run: AnalysisRun) -> dict[str, Any]:
    """The planning `values` that a run supplies, those `missing` and why, `notes`, and a `source` to cite."""
    from analysis.planning.from_result import from_result

    if not run.result:
        raise ValidationError(f"{run} has no result to take planning values from. Choose one that has succeeded.")
    data = "" if run.study.origin == Origin.MEASURED else f", on {run.study.origin} data"
    try:
        offer = from_result(run.result)
    except DataError as error:
        raise ValidationError(str(error)) from error
    rounded = {
        name: float(f"{value:.4g}") if isinstance(value, float) else value for name, value in offer["values"].items()
    }
    return offer | {"values": rounded, "source": f"{run} ({run.method}) of study {run.study}{data}."}


def _with_claim(product: Product, values: PlanningValues, target: Target) -> tuple[PlanningValues, Target]:
    """What was left out comes from the product's claim. A claim is only ever held against the life that it is about."""
    if product.claim_hours is None or "claim_h" in target.model_fields_set:
        return values, target
    life, threshold = f"B{product.claim_failed_pct}", product.claim_maintenance_pct / 100
    claims = f"{product} claims {product.claim_label}"
    if life not in B_LIVES or ("life" in target.model_fields_set and target.life != life):
        cause = f"{claims}, which is not the life to estimate. Give the claim for that life, or choose no product."
        raise Refused("target", {("claim_h",): cause})
    if "threshold" in values.model_fields_set and values.threshold != threshold:
        cause = f"{claims}. Give {threshold:g} and the life to that threshold, or type a claim for this one."
        raise Refused("values", {("threshold",): cause})
    claimed = target.model_copy(update={"life": life, "claim_h": product.claim_hours})
    return checked(PlanningValues, values.model_dump() | {"threshold": threshold}, "values"), claimed


def _limits(given: Any, target: Target) -> dict[str, Any]:
    if isinstance(given, dict) and "chambers" in given:
        raise Refused("limits", {("chambers",): "Give the ids of the lab's chambers in the plan's own `chambers`."})
    limits = checked(Limits, given, "limits")
    if limits.wanted_chance is not None and target.claim_h is None:
        raise Refused("limits", {("wanted_chance",): "There is no claim to show. Give one, or leave this out."})
    return limits.model_dump(mode="json", exclude={"chambers"})
