"""Completing a run's options from its study: the use condition and the failure criteria."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from analysis.methods.auto.options import AutoOptions, written
from analysis.methods.base import Method, Options
from analysis.methods.catalogue import get_method
from analysis.methods.criterion import LUMEN_COLUMNS
from analysis.methods.cutoff.earlier import suited_method
from analysis.methods.display import condition
from analysis.methods.result import Caution
from analysis.methods.routing import method_without_paths
from analysis.methods.tm21.options import Tm21Options
from labtests.models import FailureCriterion
from labtests.tables.columns import STAGE_KEYS, TEMPERATURES
from labtests.tables.dataset import Dataset

DEFAULT_METHOD = "auto"


@dataclass(frozen=True)
class Plan:
    """`cautions` say what the study asks for that this run does not cover."""

    method: Method[Any]
    options: Options
    cautions: list[Caution]


def plan(
    dataset: Dataset,
    method_name: str,
    given: Mapping[str, Any],
    use: Mapping[str, float],
    criteria: list[FailureCriterion],
) -> Plan:
    method = get_method(method_name or DEFAULT_METHOD)
    takes = method.options.model_fields
    options = dict(given)
    # Both `cutoff` and `auto` may leave the fitting to another method, whose needs then count.
    asked = options.get("base_method") or (suited_method(dataset) if method.name == "cutoff" else method.name)
    fitting = (method_without_paths(dataset) if asked == "auto" else None) or asked
    cautions: list[Caution] = []
    if method.name in ("tm21", "tm28"):
        return _projection_plan(method, options, use, criteria)
    if "use" in takes and not options.get("use") and use:
        # Cycling works on the gap between temperatures, so it needs them all.
        options["use"], cautions = (dict(use), []) if fitting == "cycling" else _modelled_use(dataset, use)
        if fitting == "life":
            options["use"], unreached = _reachable_by_failures(dataset, options)
            cautions += unreached
    if "threshold" in takes and criteria and asked != "life":
        options, others = _with_criteria(options, asked, criteria)
        if "threshold" in options and "threshold" not in given and not set(dataset.quantities) & set(LUMEN_COLUMNS):
            # The study's L70 must not be applied to whatever else happens to be its only quantity.
            options.setdefault("quantity", "maintenance")
        options = {name: value for name, value in options.items() if name in takes}
        if others:
            named = "; ".join(map(str, others))
            message = f"The study also counts a lamp as failed by: {named}. This result does not cover that."
            cautions.append(Caution("criterion-not-covered", message))
    return Plan(method, method.parse(options), cautions)


def _projection_plan(
    method: Method[Any],
    options: dict[str, Any],
    use: Mapping[str, float],
    criteria: list[FailureCriterion],
) -> Plan:
    """TM-21 and TM-28 are about light alone. A study's use condition must not cost them the tested conditions."""
    if options.get("threshold") is None and (lumen := _criterion_for("maintenance", criteria)):
        options["threshold"] = lumen.threshold
    cautions = []
    if method.name == "tm21" and use and not options.get("use"):
        if "case_c" in use:
            known = {name: use[name] for name in Tm21Options.USE_NAMES if name in use}
            options |= {"use": known, "require_in_situ": False}
        else:
            message = (
                f"The study's use condition ({condition(use)}) has no case temperature, which TM-21 needs for an "
                "in-situ figure. Only the tested conditions are given."
            )
            cautions.append(Caution("use-not-reached", message))
    return Plan(method, method.parse(options), cautions)


def _with_criteria(
    given: Mapping[str, Any], method_name: str, criteria: list[FailureCriterion]
) -> tuple[dict[str, Any], list[FailureCriterion]]:
    """The options with the study's criteria filled in, and the criteria that the run still leaves out."""
    options = {name: value for name, value in given.items() if value is not None}
    chosen = _criterion_for(options.get("quantity", "delta_uv" if method_name == "colour-shift" else None), criteria)
    others = [criterion for criterion in criteria if criterion is not chosen]
    if method_name == "cycling" and "quantity" not in options:
        chosen = _criterion_for("maintenance", criteria)
        esr = next((each for each in criteria if (each.quantity.name, each.direction) == ("esr_ohm", "rising")), None)
        options = ({"esr_threshold_ohm": esr.threshold} if esr else {}) | options
        others = [criterion for criterion in criteria if criterion not in (chosen, esr)]
    if method_name == "auto" and others:
        covered = {each["quantity"] for each in AutoOptions(other_criteria=options.get("other_criteria")).others}
        if "other_criteria" not in options:
            options["other_criteria"] = written(_spelt_out(criterion) for criterion in others)
            covered = {_quantity(criterion) for criterion in others}
        others = [criterion for criterion in others if not covered & {criterion.quantity.name, _quantity(criterion)}]
    return (_criterion_options(chosen) if chosen else {}) | options, others


def _modelled_use(dataset: Dataset, use: Mapping[str, float]) -> tuple[dict[str, float], list[Caution]]:
    """Of the use condition, one temperature, and the other stresses that the test can speak for."""
    stages = dataset.stages
    recorded = {name for name in use if name in stages and stages[name].notna().all()}
    temperatures = sorted((name for name in TEMPERATURES if name in use), key=lambda name: name not in recorded)
    modelled = {name: use[name] for name in temperatures[:1]}
    cautions = []
    for name, value in use.items():
        if name in TEMPERATURES:
            continue
        if name not in recorded:
            tested = "not every stage records that stress"
        elif stages[name].nunique() == 1 and stages[name].iloc[0] != value:
            tested = f"every stage ran at {condition({name: stages[name].iloc[0]})}"
        else:
            modelled[name] = value
            continue
        message = f"The use condition has {condition({name: value})}, but {tested}. The life holds as tested."
        cautions.append(Caution("use-not-reached", message))
    return modelled, cautions


def _reachable_by_failures(dataset: Dataset, options: Mapping[str, Any]) -> tuple[dict[str, float], list[Caution]]:
    """Failures at one temperature, or in one looping profile, give a life as tested rather than no life at all."""
    use, stages = dict(options["use"]), dataset.stages
    if options.get("activation_energy_ev") is not None or options.get("stress_model") or not use:
        return use, []
    profiles = {tuple(_levels(own)) for _, own in stages.groupby("group")}
    longest = max(profiles, key=len, default=())
    if len(set(longest)) < len(longest) and all(own == longest[: len(own)] for own in profiles):
        unreached, tested = use, "all lamps ran through one looping profile"
    else:
        unreached = {
            name: value
            for name, value in use.items()
            if name not in stages or (stages[name].nunique() < 2 and not (stages[name] == value).all())
        }
        tested = "the test does not record two temperatures"
    if not unreached:
        return use, []
    message = (
        f"The use condition has {condition(unreached)}, but {tested}. The life holds as tested; a fixed activation "
        "energy can carry it to another temperature."
    )
    return {name: value for name, value in use.items() if name not in unreached}, [Caution("use-not-reached", message)]


def _levels(stages: pd.DataFrame) -> list[tuple[str, ...]]:
    """The conditions that one group goes through, without immediate repeats."""
    rows = stages.drop(columns=list(STAGE_KEYS)).itertuples(index=False)
    return [level for level, _ in groupby(tuple(map(str, row)) for row in rows)]


def _criterion_for(quantity: str | None, criteria: list[FailureCriterion]) -> FailureCriterion | None:
    if quantity is None:
        return min(criteria, key=lambda criterion: not criterion.is_lumen)
    wanted = "maintenance" if quantity in LUMEN_COLUMNS else quantity
    return next((criterion for criterion in criteria if _quantity(criterion) == wanted), None)


def _quantity(criterion: FailureCriterion) -> str:
    return "maintenance" if criterion.is_lumen else criterion.quantity.name


def _spelt_out(criterion: FailureCriterion) -> dict[str, Any]:
    return {"quantity": _quantity(criterion), "threshold": criterion.threshold, "direction": criterion.direction}


def _criterion_options(criterion: FailureCriterion) -> dict[str, Any]:
    if criterion.is_lumen:  # the method takes maintenance from whichever lumen column the study has
        return {"threshold": criterion.threshold}
    return _spelt_out(criterion)
