"""A plan's prediction, held against simulated studies that go through the product's own method and verdict."""

from typing import Any

import numpy as np

from analysis.methods.base import Progress, no_progress
from analysis.methods.result import Result
from analysis.planning.design import Design
from analysis.planning.evaluate import evaluate
from analysis.planning.simulate import simulate
from analysis.planning.values import PlanningValues, Target
from analysis.runs.digest import digest_of_result
from analysis.verdict import DOUBTS, Claim, Outcome, judge
from labtests.tables.errors import DataError

MIN_STUDIES, MAX_STUDIES = 20, 1000
_LEAST_RESAMPLES = 200


def check(
    values: PlanningValues,
    design: Design,
    target: Target,
    studies: int = 100,
    seed: int = 1,
    progress: Progress = no_progress,
    *,
    method: str | None = None,
    intervals: bool = True,
) -> dict[str, Any]:
    """Temperatures err as the planning values say, and each run is told how uncertain they are.

    `method` replaces the one that the prediction is for. Without `intervals` only the estimates are compared.
    """
    if not MIN_STUDIES <= studies <= MAX_STUDIES:
        raise DataError(f"A check takes {MIN_STUDIES} to {MAX_STUDIES:,} simulated studies, not {studies:,}.")
    plan = evaluate(values, design, target)
    method = method or plan["method"]
    options = plan["options"] | {"temperature_uncertainty_k": values.temperature_uncertainty_k}
    options["resamples"] = max(_LEAST_RESAMPLES, round(20 / (1 - target.confidence)))
    if not intervals:
        options["interval"] = "wald"
    rows, shown, refusals = [], 0, []
    for study in range(studies):
        progress(study / studies, f"Analysing simulated study {study + 1} of {studies}")
        simulated = simulate(values, design, seed * MAX_STUDIES + study)
        try:
            result = simulated.analyse(method, **options, seed=study)
        except DataError as error:
            refusals.append(str(error))
            continue
        life, energy = result.life[target.life], result.parameters.get("activation_energy_ev")
        if life.estimate is None:
            refusals.append(result.summary)
            continue
        lives = np.array([life.estimate, life.lower or 0, life.upper or np.inf]) / simulated.truth["life"][target.life]
        rows.append([*lives, energy.estimate if energy and energy.estimate is not None else np.nan])
        shown += _shown(result, values, design, target)
    found = _spread(np.array(rows), intervals=intervals) if len(rows) > 1 else {}
    if intervals and target.claim_h:
        found["chance"] = shown / studies
    predicted = _predicted(values, design, target, plan)
    return {
        "method": method,
        "studies": studies,
        "analysed": len(rows),
        "refused": len(refusals),
        "first_refusal": next(iter(refusals), None),
        "predicted": predicted,
        "simulated": {key: _finite(found.get(key)) for key in predicted},
    }


def _predicted(values: PlanningValues, design: Design, target: Target, plan: dict[str, Any]) -> dict[str, Any]:
    """No run's interval holds an error shared by a readout, so the width is that of a plan without one."""
    steady = evaluate(values.model_copy(update={"readout_error_pct": 0}), design, target)
    energy = plan["activation_energy"]
    return {
        "sd_log": plan["life"]["with_temperature"]["sd_log"],
        "bias_log": plan["life"]["bias_log"],
        "factor": steady["life"]["with_temperature"]["factor"],
        "coverage": plan["life"]["coverage_with_temperature"],
        "activation_energy_sd": energy and energy["with_temperature"]["sd"],
        "chance": plan["claim"] and plan["claim"]["chance_with_temperature"],
    }


def _spread(rows: Any, *, intervals: bool) -> dict[str, float]:
    """`rows` hold the estimate and its bounds as multiples of the true life, then the activation energy."""
    estimate, lower, upper, energy = rows.T
    errors = np.log(estimate)
    found = {"sd_log": errors.std(ddof=1), "bias_log": errors.mean(), "activation_energy_sd": energy.std(ddof=1)}
    if intervals:
        with np.errstate(divide="ignore"):
            found |= {"factor": np.median(np.sqrt(upper / lower)), "coverage": np.mean((lower <= 1) & (upper >= 1))}
    return found


def _shown(result: Result, values: PlanningValues, design: Design, target: Target) -> bool:
    if target.claim_h is None or (result.life[target.life].lower or 0) < target.claim_h:
        return False
    if values.kind == "failure":
        return not any(warning.code in DOUBTS for warning in result.warnings)
    # The verdict knows whole percentages only, and the target's bound has been read above.
    claim = Claim(target.claim_h, round(100 * values.threshold), int(np.ceil(100 * target.share_failed - 1e-9)))
    digest = digest_of_result(result.to_dict()) | {"tested_h": design.duration_h}
    digest["criterion"] = f"L{claim.maintenance_pct}"
    return judge(claim, digest, {values.temperature: values.use_c}).outcome == Outcome.SUPPORTED


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and np.isfinite(value) else None
