"""Filling a planned study with made-up readings or failures, through the ordinary write functions."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from django.core.exceptions import ValidationError

from analysis.methods.result import B_LIVES
from analysis.planning.values import PlanningValues
from analysis.plans.checking import checked
from analysis.plans.models import PlannedStudy, Simulation
from analysis.plans.studies import free_code
from analysis.plans.study_design import design_of
from labtests import design, records
from labtests.models import Failure, Lamp, MeasurementPoint, Quantity, Study
from labtests.models.study import Origin, Status
from labtests.new_studies import copy_study
from labtests.readings import add_readings, key_of, stored_values
from labtests.readouts import FLUX, has_data

LARGEST_SEED = 2**31 - 1
SOURCE = "Made by LumenLab's simulator. Nothing here was measured."
# A study's stages state the lamps' own temperatures, and the simulator takes them as exact.
UNUSED = ("rise_k", "temperature_uncertainty_k")
_STRAYED = (
    "Since it was simulated, this study's design or data has been changed, so its lamps cannot go on as they were. "
    "Undo the change, or simulate a new copy."
)


def under_way(study: Study) -> Simulation | None:
    """The simulation whose data the study holds."""
    simulation = Simulation.objects.filter(study=study).first()
    return simulation if simulation and has_data(study) else None


def obstacle(study: Study) -> str:
    """Why the simulator leaves this study alone, if it does."""
    way_out = "Copy the study, which takes its design and no data, and simulate the copy."
    if has_data(study) and not Simulation.objects.filter(study=study).exists():
        return f"Study {study} has readings or failures that the simulator did not make. {way_out}"
    if study.events.exists():
        return f"Study {study} has a log of a real test. {way_out}"
    if study.status != Status.PLANNED:
        return f"Study {study} is {study.status}, and only a planned study can be simulated. {way_out}"
    return ""


def true_lives_h(simulation: Simulation) -> dict[str, float]:
    values = PlanningValues(**simulation.values)
    return {name: values.life_h(share) for name, share in B_LIVES.items()}


def simulate_study(
    study: Study,
    *,
    by: records.Actor,
    values: Mapping[str, Any] | None = None,
    seed: int | None = None,
    until_h: float | None = None,
    on_copy: bool | None = None,
) -> Simulation:
    """Simulate up to `until_h`, or the study's end. A study that has been simulated goes on with the same lamps.

    Left out, `values` are those of the study's plan, and a first simulation is made on a copy.
    """
    with records.locked(study):
        study = Study.objects.get(pk=study.pk)
        if cause := obstacle(study):
            raise ValidationError(cause)
        if simulation := under_way(study):
            _require_same(simulation, values, seed, on_copy)
        else:
            simulation = _begin(study, values, 1 if seed is None else seed, on_copy is not False, by)
        _fill(simulation, until_h, by)
    return simulation


def _require_same(begun: Simulation, values: Mapping[str, Any] | None, seed: int | None, on_copy: bool | None) -> None:
    other_values = values is not None and checked(PlanningValues, values, "values") != PlanningValues(**begun.values)
    differing = {"values": other_values, "seed": seed not in (None, begun.seed), "on_copy": on_copy}
    if names := [name for name, differs in differing.items() if differs]:
        cause = f"Study {begun.study} has been simulated, and goes on with the same lamps. Leave this out."
        raise ValidationError(dict.fromkeys(names, cause))


def _begin(study: Study, values: Mapping[str, Any] | None, seed: int, on_copy: bool, by: records.Actor) -> Simulation:
    link = PlannedStudy.objects.filter(study=study).first()
    if values is None and link is None:
        raise ValidationError({"values": f"Study {study} was not made from a plan, so give the lamps' true values."})
    truth = checked(PlanningValues, link.values if link and values is None else values, "values")
    design_of(study, truth.temperature)  # so that a refusal names the study, and not a copy that never came to be
    if on_copy:
        study = _copy(study, link, by)
    else:
        study.origin, study.source = Origin.SIMULATED, "\n".join(dict.fromkeys([*study.source.splitlines(), SOURCE]))
        records.save(study, by=by, reason="Filled by the simulator")
    simulation = Simulation.objects.filter(study=study).first() or Simulation(study=study)
    simulation.values, simulation.seed, simulation.until_h = truth.model_dump(mode="json"), seed, 0
    return simulation


def _copy(original: Study, link: PlannedStudy | None, by: records.Actor) -> Study:
    study = Study(code=free_code(f"{original.code[:40]}-SIM"), title=original.title, product=original.product)
    study.origin, study.source = Origin.SIMULATED, SOURCE
    copy_study(original, study, by=by)
    for group, twin in zip(original.groups.prefetch_related("lamps"), study.groups.all(), strict=True):
        design.add_lamps(twin, [lamp.serial for lamp in group.lamps.all()], by=by)
    if link:
        records.save(PlannedStudy(plan=link.plan, study=study, values=link.values, expectation=link.expectation), by=by)
    return study


def _fill(simulation: Simulation, until_h: float | None, by: records.Actor) -> None:
    from analysis.planning.simulate import simulate  # late: the methods load slowly

    study, so_far_h = simulation.study, simulation.until_h
    values = PlanningValues(**simulation.values | dict.fromkeys(UNUSED, 0))
    planned = design_of(study, values.temperature)
    if (until_h := planned.end_h if until_h is None else until_h) is None:
        raise ValidationError({"until_h": "The study's last stage is open. Say up to which hour to simulate."})
    if so_far_h and until_h <= so_far_h:
        way_out = "That is its end." if so_far_h == planned.end_h else "Give a later hour."
        raise ValidationError({"until_h": f"The study has been simulated up to {so_far_h:,.6g} h. {way_out}"})
    planned.check_size(until_h)

    def made_by(hours: float) -> Any:
        made = simulate(values, planned.design, simulation.seed, until_h=hours)
        if made.readings is not None:
            return _readings(made.readings, planned.lamps)
        return _failures(made.failures, planned.lamps)

    write = _write_readings if values.kind == "degradation" else _write_failures
    before = made_by(min(so_far_h, planned.design.duration_h)) if so_far_h else []
    simulation.until_h = until_h
    records.save(simulation, by=by)
    write(study, before, made_by(until_h), by)


def _readings(table: pd.DataFrame, lamps: list[Lamp]) -> list[MeasurementPoint]:
    lamp_of, flux = dict(zip(table["lamp"].unique(), lamps, strict=True)), Quantity.objects.get(name=FLUX)
    return [
        MeasurementPoint(lamp=lamp_of[name], quantity=flux, hours=round(hours, 6), value=round(value, 3))
        for name, hours, value in table[["lamp", "hours", FLUX]].itertuples(index=False)
    ]


def _failures(table: Any, lamps: list[Lamp]) -> list[Failure]:
    failures = []
    for lamp, last_ok, failed_by, mode in zip(lamps, table["last_ok"], table["failed_by"], table["mode"], strict=True):
        ending = {} if math.isnan(failed_by) else {"failed_by": round(failed_by, 6), "mode": mode}
        failures.append(Failure(lamp=lamp, last_ok=round(last_ok, 6), **ending))
    return failures


def _write_readings(study: Study, before: list[Any], now: list[Any], by: records.Actor) -> None:
    stored = stored_values(study, [MeasurementPoint()])  # a reading without hours could be any: all of them
    if stored != {key_of(each): each.value for each in before} or Failure.objects.filter(lamp__study=study).exists():
        raise ValidationError(_STRAYED)
    if not (new := [reading for reading in now if key_of(reading) not in stored]):
        raise ValidationError({"until_h": "No further readout falls due by then. Give a later hour."})
    add_readings(study, new, by=by)


def _write_failures(study: Study, before: list[Any], now: list[Any], by: records.Actor) -> None:
    stored = {failure.lamp_id: failure for failure in Failure.objects.filter(lamp__study=study)}
    states = [
        {(each.lamp_id, each.last_ok, each.failed_by, each.withdrawn) for each in lot}
        for lot in (stored.values(), before)
    ]
    if states[0] != states[1] or MeasurementPoint.objects.filter(lamp__study=study).exists():
        raise ValidationError(_STRAYED)
    for made in now:
        failure = stored.get(made.lamp_id, made)
        if failure is made or (failure.last_ok, failure.failed_by) != (made.last_ok, made.failed_by):
            failure.last_ok, failure.failed_by, failure.mode = made.last_ok, made.failed_by, made.mode
            records.save(failure, by=by, reason="Simulated")
