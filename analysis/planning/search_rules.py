"""Rules that keep a search to plans whose prediction holds. Without them it seeks out the evaluator's errors."""

import math
from typing import Any

from analysis.methods.life.checks import USEFUL_FAILURES
from analysis.planning.values import PlanningValues

# Not a share of the standard error: a search would meet that by leaving lamps out.
MAX_BIAS_LOG = 0.05
_NO_ESTIMATE = 1000
# In simulated studies of a sound plan: refusals, and the spread and width over those predicted.
MAX_REFUSED = 0.05
MAX_EXCESS = 1.35


def breach(values: PlanningValues, evaluation: dict[str, Any]) -> float:
    """0 for a sound plan. Otherwise it grows with the distance from one, which gives a search a slope to follow."""
    stages, codes = evaluation["stages"], {warning["code"] for warning in evaluation["warnings"]}
    total = 0.0 if evaluation["estimable"] else _NO_ESTIMATE
    if values.kind == "failure":
        total += sum(max(math.log(USEFUL_FAILURES / max(row["expected_failures"], 1e-30)), 0) for row in stages)
    else:
        reached: dict[str, float] = {}
        losses = []
        for row in stages:
            losses.append(max(row["light_loss_pct"] - reached.get(row["group"], 0), 1e-9))
            reached[row["group"]] = row["light_loss_pct"]
        if "decay-in-noise" in codes:
            total += 1 + math.log1p(1 / min(losses))
        if "past-threshold" in codes:
            total += 1 + max(losses) / 100
    if evaluation["estimable"]:
        total += max(abs(evaluation["life"]["bias_log"]) - MAX_BIAS_LOG, 0)
    return total + ("stress-extrapolation" in codes)


def objection(checked: dict[str, Any]) -> str | None:
    """What simulated studies hold against a prediction, beyond their own scatter."""
    if checked["refused"] > MAX_REFUSED * checked["studies"]:
        return f"{checked['refused']} of {checked['studies']} simulated studies gave no life"
    predicted, simulated = checked["predicted"], checked["simulated"]
    if simulated["sd_log"] > MAX_EXCESS * predicted["sd_log"]:
        return f"simulated estimates scatter {simulated['sd_log'] / predicted['sd_log']:.1f} times as much as predicted"
    if simulated["factor"] is None or simulated["factor"] > predicted["factor"] ** MAX_EXCESS:
        return "simulated intervals are much wider than predicted"
    return None
