"""What the pages need to show a plan."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import BaseModel

from analysis.methods.display import significant
from analysis.planning.limits import Limits
from analysis.planning.values import PlanningValues, Target
from analysis.plans.declared_forms import label_of
from analysis.plans.models import Plan
from analysis.plans.wording import chance
from labtests.models import Chamber


def facts(model: type[BaseModel], given: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        (str(field.title), label_of(value) if isinstance(value, str) else f"{value:,.8g}")
        for name, field in model.model_fields.items()
        if (value := given.get(name)) is not None
    ]


def question_context(plan: Plan) -> dict[str, Any]:
    product, target = plan.product, plan.target
    claimed = product and product.claim_hours and (product.claim_hours, product.claim_label)
    label = f"L{100 * plan.values['threshold']:g}{target['life']}"
    return {
        "values": facts(PlanningValues, plan.values),
        "target": facts(Target, target) + facts(Limits, plan.limits or {}),
        "chambers": Chamber.objects.filter(pk__in=plan.chambers),
        "other_claim": claimed and claimed != (target["claim_h"], label),
    }


def evaluation_context(evaluation: Mapping[str, Any]) -> dict[str, Any]:
    from analysis.planning.evaluate import SOURCES  # late: the methods load slowly

    shares = sorted((evaluation["variance"] or {}).items(), key=lambda each: -each[1])
    return {"evaluation": evaluation, "sources": [(SOURCES[name], share) for name, share in shares]}


def search_context(found: Mapping[str, Any], asked: str) -> dict[str, Any]:
    """The candidates side by side, and in full the one that was `asked` for, or else the recommended one."""
    from analysis.charts.plans import search_charts

    if not (plans := found["plans"]):
        return {"found": found}
    first = next((found[role] for role in ("recommended", "best") if found[role] is not None), 0)
    shown = next((number for number in range(len(plans)) if str(number) == asked), first)
    roles = {"recommended": "Recommended", "best": "Most precise", "cheapest": "Cheapest that will do"}
    rows = [
        plan | {"number": number, "roles": [label for role, label in roles.items() if found[role] == number]}
        for number, plan in enumerate(plans)
    ]
    main = dict.fromkeys([first, *(row["number"] for row in rows if row["roles"]), *found["families"]])
    return {
        "found": found,
        "candidates": [rows[number] for number in main],
        "front": [rows[number] for number in found["front"] if number not in main],
        "shown": rows[shown],
        "cautions": [each for each in plans[shown]["evaluation"]["warnings"] if each not in found["warnings"]],
        "charts": search_charts(found, shown),
    }


def check_context(check: Mapping[str, Any]) -> dict[str, Any]:
    shown: dict[str, tuple[str, Callable[[float], str]]] = {
        "sd_log": ("Spread of the estimate (standard deviation of ln life)", significant),
        "bias_log": ("Bias of the estimate", lambda bias: f"{100 * math.expm1(bias):+.1f} %"),
        "factor": ("Interval that a run reports", lambda factor: f"×/÷ {significant(factor)}"),
        "coverage": ("Intervals that hold the true life", lambda share: f"{100 * share:.0f} %"),
        "activation_energy_sd": ("Spread of the activation energy", lambda sd: f"{significant(sd)} eV"),
        "chance": ("Claim shown", chance),
    }
    rows = [
        (label, *("—" if check[side][key] is None else text(check[side][key]) for side in ("predicted", "simulated")))
        for key, (label, text) in shown.items()
        if check["predicted"][key] is not None
    ]
    # The relative standard error of a normal sample's standard deviation.
    return {"check": check, "check_rows": rows, "spread_error": 1 / math.sqrt(2 * max(check["analysed"] - 1, 1))}
