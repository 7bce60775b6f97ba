"""The factor of each stage and of a whole profile, under one model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError

from analysis.calculator.inputs import CONSTANTS, CYCLE, MODELS, STRESSES, USE, Model
from analysis.engine.acceleration import arrhenius_factor, norris_landzberg_factor, peck_factor
from analysis.methods.result import Caution

# Beyond this, or its inverse, a factor can only come from a slip.
_MAX_FACTOR = 1e15


@dataclass(frozen=True)
class StageFactor:
    """`factor` counts what the model counts, hours or cycles; `hours_factor` always hours. None: not counted."""

    name: str
    duration_h: float | None
    stresses: dict[str, float]
    factor: float | None
    hours_factor: float | None
    equivalent_h: float | None


@dataclass(frozen=True)
class Acceleration:
    """The whole profile, over all its loops. Its figures are None while a duration that they need is open."""

    model: str
    settings: dict[str, float]
    factor_counts: str
    factor: float | None
    hours_factor: float | None
    loops: int
    test_h: float | None
    equivalent_h: float | None
    stages: list[StageFactor]
    warnings: list[Caution]


def accelerate(
    model_name: str, given: Mapping[str, float], stages: Sequence[Mapping[str, Any]], loops: int = 1
) -> Acceleration:
    """`given` holds the constants and the use condition. A stage holds only the values that it has."""
    model = MODELS[model_name]
    settings = _settings(model, given)
    warnings: list[Caution] = []
    rows = []
    for number, stage in enumerate(stages, start=1):
        name = f"Stage {number}" + (f" ({stage['name']})" if stage.get("name") else "")
        rows.append(_stage_factor(model, settings, stage, name, loops, warnings))
    counted = [row for row in rows if row.factor is not None]
    if not counted:
        needed = "; ".join(STRESSES[name].title for name in model.stresses)
        raise ValidationError({"stages": f"No stage has what the {model.label} model needs: {needed}. Enter it."})

    factor, hours_factor = (rows[0].factor, rows[0].hours_factor) if len(rows) == 1 else (None, None)
    test_h = equivalent_h = None
    if all(row.duration_h for row in rows):
        test_h = loops * sum(row.duration_h or 0 for row in rows)
        equivalent_h = sum(row.equivalent_h or 0 for row in rows)
        factor = hours_factor = equivalent_h / test_h
        if model.stresses == CYCLE:
            cycles = loops * sum((row.duration_h or 0) * row.stresses["cycles_per_day"] for row in counted)
            factor = equivalent_h * settings["use_cycles_per_day"] / cycles
    elif len(rows) > 1:
        message = "The profile as a whole has no factor until every stage has a duration."
        warnings.append(Caution("open-duration", message))
    counts = "cycles" if model.stresses == CYCLE else "hours"
    return Acceleration(model_name, settings, counts, factor, hours_factor, loops, test_h, equivalent_h, rows, warnings)


def _settings(model: Model, given: Mapping[str, float]) -> dict[str, float]:
    settings, problems = {**model.typical, **given}, {}
    for name in {**CONSTANTS, **USE}:
        if name not in model.settings and name in settings:
            problems[name] = f"The {model.label} model does not use this. Leave it out, or choose another model."
        elif name in model.settings and name not in settings:
            problems[name] = f"The {model.label} model needs this. Give a number."
        elif name in ("use_rh_pct", "use_cycles_per_day") and settings.get(name) == 0:
            problems[name] = "At 0 the model gives an endless life in use. Give a value above 0."
    if settings.get("use_cycle_max_c", np.inf) <= settings.get("use_cycle_min_c", -np.inf):
        problems["use_cycle_max_c"] = "The cycle's hottest point must be above its coldest."
    if problems:
        raise ValidationError(problems)
    return {name: settings[name] for name in model.settings}


def _stage_factor(
    model: Model, settings: dict[str, float], stage: Mapping[str, Any], name: str, loops: int, warnings: list[Caution]
) -> StageFactor:
    stresses, duration_h = {key: stage[key] for key in STRESSES if key in stage}, stage.get("duration_h")
    if stresses.get("cycle_max_c", np.inf) < stresses.get("cycle_min_c", -np.inf):
        raise ValidationError({"stages": f"{name}: the cycle's hottest point is below its coldest. Swap the two."})
    with np.errstate(all="ignore"):  # An overflow is refused below.
        factor = (_cycling if model.stresses == CYCLE else _steady)(settings, stresses, name, warnings)
    if factor is None:
        return StageFactor(name, duration_h, stresses, None, None, None)
    if not 1 / _MAX_FACTOR < factor < _MAX_FACTOR:
        cause = "the factor comes out beyond any meaning. Check the constants, and that temperatures are in °C."
        raise ValidationError({"stages": f"{name}: {cause}"})
    hours_factor = factor
    if model.stresses == CYCLE:
        hours_factor *= stresses["cycles_per_day"] / settings["use_cycles_per_day"]
    if not hours_factor < _MAX_FACTOR:
        raise ValidationError({"stages": f"{name}: the factor comes out beyond any meaning. Check the cycles a day."})
    if hours_factor < 1:
        warnings.append(Caution("milder-than-use", f"{name} is milder than use, so it slows ageing down."))
    return StageFactor(
        name, duration_h, stresses, factor, hours_factor, duration_h and loops * duration_h * hours_factor
    )


def _steady(settings: dict[str, float], stage: dict[str, float], name: str, warnings: list[Caution]) -> float | None:
    humid = "use_rh_pct" in settings
    if humid and not stage.get("rh_pct"):
        message = f"{name} has no humidity, so it adds test time but no ageing. Enter one to count it."
        warnings.append(Caution("stage-not-counted", message))
        return None
    if "temperature_c" in stage:
        test_c = [stage["temperature_c"]]
    elif "cycle_min_c" in stage and "cycle_max_c" in stage:
        test_c = [stage["cycle_min_c"], stage["cycle_max_c"]]
        message = f"{name} is taken to spend half its time at each extreme of its cycle, and none between."
        warnings.append(Caution("cycle-averaged", message))
    else:
        raise ValidationError({"stages": f"{name} has no temperature. Give one, or both extremes of a thermal cycle."})
    energy_ev, use_c = settings["activation_energy_ev"], settings["use_temperature_c"]
    if not humid:
        return float(arrhenius_factor(energy_ev, use_c, test_c).mean())
    humidities = {"use_rh_pct": settings["use_rh_pct"], "test_rh_pct": stage["rh_pct"]}
    return float(peck_factor(energy_ev, settings["exponent_n"], use_c=use_c, test_c=test_c, **humidities).mean())


def _cycling(settings: dict[str, float], stage: dict[str, float], name: str, warnings: list[Caution]) -> float | None:
    missing = [STRESSES[key].title for key in CYCLE if key not in stage]
    if 0 < len(missing) < len(CYCLE) and stage.get("cycles_per_day") != 0:
        raise ValidationError({"stages": f"{name} has only part of a thermal cycle. Enter: {'; '.join(missing)}."})
    if not stage.get("cycles_per_day") or stage["cycle_min_c"] == stage["cycle_max_c"]:
        warnings.append(
            Caution("stage-not-counted", f"{name} has no thermal cycle, so it adds test time but no ageing.")
        )
        return None
    return norris_landzberg_factor(
        settings["activation_energy_ev"],
        settings["exponent_n"],
        settings["exponent_m"],
        use_c=(settings["use_cycle_min_c"], settings["use_cycle_max_c"]),
        use_per_day=settings["use_cycles_per_day"],
        test_c=(stage["cycle_min_c"], stage["cycle_max_c"]),
        test_per_day=stage["cycles_per_day"],
    )
