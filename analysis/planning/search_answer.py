"""A plan as the search reports it: in words, in chambers, and with the planning values off."""

import math
from collections.abc import Iterator
from typing import Any

from analysis.methods.display import counted
from analysis.planning.design import Design
from analysis.planning.evaluate import SOURCES, evaluate
from analysis.planning.search_climb import Scored
from analysis.planning.search_rules import MAX_BIAS_LOG, breach
from analysis.planning.search_space import FAMILIES, Space
from analysis.planning.values import PlanningValues, Target

ENERGY_OFF_EV = 0.1
OFF_BY = {"life": ("Life (1 / rate)", 2), "spread": ("Lamp-to-lamp spread", 1.5), "noise": ("Reading noise", 2)}


def in_words(design: Design) -> str:
    groups = [
        f"{counted(group.lamps, 'lamp')} at "
        + ", then ".join(f"{stage.ambient_c:g} °C for {stage.duration_h:,g} h" for stage in group.stages)
        for group in design.groups
    ]
    return f"{'; '.join(groups)}; read every {design.readout_interval_h:,g} h"


def report(plan: Scored, space: Space, target: Target) -> dict[str, Any]:
    evaluation, bookings = plan.evaluation, space.bookings(plan.design)
    sensitivity = list(_sensitivity(space.values, plan.design, target))
    precisions = [row[f"{side}_precision"] for row in sensitivity for side in ("low", "high")]
    shares = sorted(evaluation["variance"].items(), key=lambda item: -item[1])
    return {
        "family": plan.candidate.family,
        "label": FAMILIES[plan.candidate.family],
        "description": in_words(plan.design),
        "design": plan.design.model_dump(mode="json"),
        "bookings": bookings,
        "start_h": bookings[0]["start_h"],
        "precision": plan.precision,
        "chance": plan.chance,
        "chance_watched": evaluation["claim"] and evaluation["claim"]["chance_watched"],
        **{name: evaluation["cost"][name] for name in ("chamber_hours", "readings", "lamps", "duration_h")},
        "sources": [{"label": SOURCES[name], "share": share} for name, share in shares if share > 0],
        "dominant": SOURCES[evaluation["dominant"]],
        "sensitivity": sensitivity,
        "worst_precision": None if None in precisions else max(plan.precision, *precisions),
        "evaluation": evaluation,
    }


def _sensitivity(values: PlanningValues, design: Design, target: Target) -> Iterator[dict[str, Any]]:
    """One value at a time. `sound` is false where the plan would then break a rule, so that the figure is rough."""
    energy_ev = values.activation_energy_ev
    steps_ev = (-min(ENERGY_OFF_EV, energy_ev / 2), ENERGY_OFF_EV)
    cases = {"Activation energy": [(f"{energy_ev + s:.3g} eV", values.varied(activation_ev=s)) for s in steps_ev]}
    for name, (label, factor) in OFF_BY.items():
        if name != "noise" or values.kind == "degradation":
            cases[label] = [
                (f"÷ {factor:g}", values.varied(**{name: 1 / factor})),
                (f"× {factor:g}", values.varied(**{name: factor})),
            ]
    for label, sides in cases.items():
        row: dict[str, Any] = {"label": label}
        for side, (text, other) in zip(("low", "high"), sides, strict=True):
            evaluation = evaluate(other, design, target)
            row[side] = text
            row[f"{side}_precision"] = _reach(evaluation["life"]) if evaluation["estimable"] else None
            row[f"{side}_chance"] = evaluation["claim"] and evaluation["claim"]["chance_with_temperature"]
            row[f"{side}_sound"] = not breach(other, evaluation)
        yield row


def _reach(life: dict[str, Any]) -> float:
    """The interval's factor, times any bias beyond a sound plan's.

    Decay that sinks into the noise is censored, which narrows the interval around a wrong life.
    """
    return float(life["with_temperature"]["factor"] * math.exp(max(abs(life["bias_log"]) - MAX_BIAS_LOG, 0)))
