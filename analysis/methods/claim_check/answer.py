"""Every sample against the standards that apply to it, as a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.methods.base import OptionError, Progress
from analysis.methods.claim_check import chance
from analysis.methods.claim_check.clocks import Hours, counted_kind, hours_of, switchings
from analysis.methods.claim_check.conditions import departure
from analysis.methods.claim_check.criteria import RUNNING, Trial, overall
from analysis.methods.claim_check.options import ClaimOptions
from analysis.methods.claim_check.samples import Sample, reading_at, samples_of
from analysis.methods.claim_check.standards import Standard, about_rules, rules_used, standards_for
from analysis.methods.claim_tables import summary
from analysis.methods.display import lamp_list
from analysis.methods.jumps import about_jumps
from analysis.methods.result import Caution, Result
from analysis.methods.traces import Trace
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

_MOST_LAMPS_DRAWN = 50


def run(dataset: Dataset, options: ClaimOptions, progress: Progress) -> Result:
    if options.claim_hours is None:
        raise OptionError({"claim_hours": "Give the claimed L70 life in hours, such as 25000."})
    standards, samples = standards_for(options.claim_hours, options), samples_of(dataset)
    checks, cautions, left_out = [], [], []
    for done, sample in enumerate(samples):
        progress(done / len(samples), f"Checking {sample.name}")
        standard = standards[options.standard or ("eu" if _is_cycled(sample, standards["eu"]) else "energy-star")]
        place = f"{sample.name}: " if len(samples) > 1 else ""
        if (ran := departure(sample.dataset.stages, standard)) and not options.any_conditions:
            left_out.append(f'"{sample.name}" is not checked against {standard.title}: it ran {ran}.')
            continue
        trial, hours, doubts = _trial(sample, standard, options)
        checks.append(_block(trial, hours, ran))
        doubts += [*_about_conditions(trial, ran), *_about_lamps(trial)]
        cautions += [Caution(each.code, place + each.message) for each in doubts]
    if not checks:
        way_out = "These limits say nothing of an accelerated test. To compare with them even so, set any_conditions."
        raise DataError(" ".join([*left_out, way_out]))
    used = [standards[name] for name in dict.fromkeys(check["standard"] for check in checks)]
    cautions = [*(Caution("conditions-differ", each) for each in left_out), *cautions, *about_rules(used, options)]
    if len({sample.product for sample in samples}) > 1:
        cautions.append(Caution("mixed-products", "Each product is checked apart, all against the one claimed life."))
    if options.standard is None and standards["eu"] not in used:
        message = 'Nothing shows the EU switching cycle, so ENERGY STAR was checked. For the EU, set standard to "eu".'
        cautions.append(Caution("standard-chosen", message))
    block = {"claim_hours": options.claim_hours, "checks": checks}
    how = "None: measured values are compared with limits"
    if any(check["outcome"] == RUNNING for check in checks):
        how = f"Chances from {chance.DRAWS:,} simulated endings of this test"
    details = {"claim_check": block, "rules": rules_used(used, options)}
    return Result("claim-check", summary(block), 0.9, how, {}, {}, warnings=cautions, details=details)


def _is_cycled(sample: Sample, eu: Standard) -> bool:
    if recorded := switchings(sample.dataset.stages) - {None}:
        return recorded == {eu.switching}
    return eu.switching is not None and counted_kind(sample.dataset.readings, *eu.switching) in ("lit", "elapsed")


def _trial(sample: Sample, standard: Standard, options: ClaimOptions) -> tuple[Trial, Hours, list[Caution]]:
    cycles = switchings(sample.dataset.stages) or {None}
    if len(cycles) > 1:
        raise DataError(f'The switching of "{sample.name}" changes between stages. These checks need one throughout.')
    recorded = cycles.pop()
    switching = recorded or standard.switching
    if switching and sample.dataset.readings["hours"].isna().any():
        sample = sample.in_hours((switching[0] if options.hours_are == "lit" else sum(switching)) / 60)
    hours, cautions = hours_of(sample.dataset.readings, switching, recorded is not None, options)
    if switching and not recorded:
        message = f"No switching is recorded. It is taken to be {switching[0]:g} min on and {switching[1]:g} min off."
        cautions.append(Caution("switching-unknown", message))
    if not switching and "cycles" in sample.dataset.readings:
        message = "The readings count cycles, but no time off is recorded. The hours are taken as all lit."
        if options.hours_are == "elapsed":
            raise OptionError({"hours_are": "Lit hours need the minutes on and off. Give on_min and off_min."})
        cautions.append(Caution("switching-unknown", message))
    due_h = round(standard.lit_h / hours.lit_share, 6)
    return Trial(sample, standard, due_h, options.tolerance_h, options), hours, cautions


def _block(trial: Trial, hours: Hours, ran: str | None) -> dict[str, Any]:
    findings, sample = trial.findings(), trial.sample
    outcome, together = overall(findings)
    keys = ("name", "measured", "limit", "margin", "outcome", "chance", "note")
    lamps = sample.lamps[:_MOST_LAMPS_DRAWN]
    return {
        "standard": trial.standard.name,
        "title": trial.standard.title,
        "sample": sample.name,
        "group": sample.group,
        "product": sample.product,
        "outcome": outcome,
        "chance": together,
        "other_conditions": ran,
        "ambient_known": _ambient_known(sample),
        "hours_are": hours.kind,
        "hours_basis": hours.basis,
        "due_h": trial.due_h,
        "lit_h": trial.standard.lit_h,
        "reached_h": min((lamp.seen_h for lamp in trial.lamps("running")), default=trial.due_h),
        "lamps": trial.size,
        "criteria": [
            {key: getattr(each, key) for key in keys} | {"rule": trial.standard.status(each.name, trial.options)}
            for each in findings
        ],
        "readings": {
            "maintenance": [_series(lamp.lumens) for lamp in lamps if len(lamp.lumens.hours)],
            "colour": [_series(lamp.colour) for lamp in lamps if lamp.colour and trial.standard.colour_limit],
        },
    }


def _series(trace: Trace) -> dict[str, Any]:
    return {"lamp": trace.lamp, "hours": [0, *trace.hours], "values": [trace.initial, *trace.values]}


def _ambient_known(sample: Sample) -> bool:
    stages = sample.dataset.stages
    return "ambient_c" in stages and bool(stages["ambient_c"].notna().all())


def _about_conditions(trial: Trial, ran: str | None) -> Iterator[Caution]:
    if ran:
        message = f"The lamps ran {ran}. This is a comparison with the limits, not the {trial.standard.title} test."
        yield Caution("conditions-differ", message)
    elif not _ambient_known(trial.sample):
        low, high = trial.standard.ambient_c
        message = f"No ambient temperature is recorded. The outcome holds only if it was {low:g} to {high:g} °C."
        yield Caution("conditions-unknown", message)


def _about_lamps(trial: Trial) -> Iterator[Caution]:
    due = f"{trial.due_h:,.0f} h"
    if withdrawn := [lamp.name for lamp in trial.lamps("withdrawn")]:
        message = f"Withdrawn before {due}, and so neither survivors nor failures: {lamp_list(withdrawn)}."
        yield Caution("lamps-withdrawn", f"{message} If any was taken out for doing badly, the outcome flatters.")
    late = [lamp.name for lamp in trial.lamps("died", "doubtful") if (lamp.lumens.ended or (0, 0))[1] > trial.due_h]
    if late:
        yield Caution("death-near-check", f"Found dead only after {due}, and not counted as alive: {lamp_list(late)}.")
    if trial.size > (standard := trial.standard).lamps:
        message = f"The standard tests {standard.lamps} lamps. With {trial.size}, the same share must survive."
        yield Caution("sample-size", message)
    readings = (reading_at(lamp.lumens, trial.due_h, trial.tolerance_h) for lamp in trial.lamps("survived"))
    read_h = np.array([reading[1] for reading in readings if reading])
    if np.isnan(read_h).any():
        yield Caution("reading-interpolated", f"Values at {due} are interpolated between the readings on either side.")
    if (off_h := np.nan_to_num(np.abs(read_h - trial.due_h)).max(initial=0)) >= 0.5:
        yield Caution("reading-off-hour", f"Readings up to {off_h:.0f} h from {due} stand for that hour, as read.")
    yield from about_jumps([lamp.lumens for lamp in trial.sample.lamps])
