"""The blocks of `details` for `mixed-effects`. docs/methods/mixed-effects.md describes them."""

from functools import partial
from typing import Any

import numpy as np
from scipy import special

from analysis.engine.distributions import Floats
from analysis.engine.mixed.fit import MixedFit
from analysis.engine.mixed.model import split
from analysis.engine.paths import observed_crossing
from analysis.methods.blocks import MAX_PLOT_POINTS, lamp_block, paths_block, plot_points
from analysis.methods.display import stress_values
from analysis.methods.estimates import MAX_LOG_LIFE
from analysis.methods.mixed_effects.checks import departures, rate_scores, serial_correlation, stress_law_p
from analysis.methods.mixed_effects.findings import Findings
from analysis.methods.mixed_effects.outlook import hours_under_test, own_log_ages
from analysis.methods.mixed_effects.study import Study
from analysis.methods.result import B_LIVES

_LARGEST_RESIDUALS_KEPT = 50
_MAX_RESIDUALS_KEPT = 3000


def details_of(study: Study, fit: MixedFit, findings: Findings) -> dict[str, Any]:
    rows = {trace.lamp: row for row, trace in enumerate(study.read)}
    curves = [
        partial(_curve, study, fit, rows[trace.lamp]) if len(trace.hours) and trace.lamp in rows else None
        for trace in study.traces
    ]
    return {
        "path": study.path,
        "loss_unit": "fraction" if study.criterion.is_lumen else study.criterion.column.unit,
        "stages": _levels(study, fit, findings),
        "lamps": _lamps(study, fit, rows),
        "diagnostics": {
            "lamps": len(study.traces),
            "readings": fit.linear.readings,
            "residual_correlation": serial_correlation(fit),
            "stress_law_p": stress_law_p(study, fit),
            "aic": 2 * (len(fit.state.fixed) + len(fit.spread) + 1 - fit.log_likelihood),
        },
        "paths": paths_block(study.traces, curves, study.stages, study.stress, study.criterion),
        "reading_residuals": _residuals(study, fit),
        "lamp_effects": _effects(study, fit),
    }


def _label(level: dict[str, float]) -> str:
    return stress_values(level) or "Test condition"


def _curve(study: Study, fit: MixedFit, row: int, hours: Floats) -> Floats:
    trace = study.read[row]
    return trace.value_at(fit.loss(study.clock.at([trace.group], hours[None]), slice(row, row + 1))[0])


def _levels(study: Study, fit: MixedFit, findings: Findings) -> list[dict[str, Any]]:
    """At each tested stress, the life that each lamp which met it would have had there from new."""
    log_ages, blocks = own_log_ages(study, fit), []
    for level, rows in study.lamps_by_level():
        logs = log_ages[rows] + fit.origin.log_hours(fit.coefficients, study.stress.covariates([level])[0])
        crosses = np.abs(logs) < MAX_LOG_LIFE
        lives = np.exp(logs[crosses])
        last_ok = np.append(lives, np.full((~crosses).sum(), lives.max(initial=1)))
        blocks.append(
            {
                "label": _label(level),
                "stresses": level,
                "lamps": len(rows),
                "failures": len(lives),
                "sigma": findings.parameters["log_rate_sd"].estimate if findings.is_lognormal else None,
                "scale": findings.lives.at(np.array([B_LIVES["B63.2"]]), level)[0, 0],
                "points": plot_points(last_ok, np.append(lives, np.full((~crosses).sum(), np.inf))),
            }
        )
    return blocks


def _lamps(study: Study, fit: MixedFit, rows: dict[str, int]) -> list[dict[str, Any]]:
    """Each lamp's life under its own stresses, and its rate at the last of them."""
    log_ages, (log_wear, _, exponent, log_asymptote, _) = own_log_ages(study, fit), split(fit.model, fit.state.fixed)
    profiles: dict[str, list[dict[str, float]]] = {}
    for stage in study.stages:
        profiles.setdefault(stage.group, []).append(study.stress.level(stage.stresses))
    log_unit_h = {
        group: fit.origin.log_hours(fit.coefficients, study.stress.covariates(levels[-1:])[0])
        for group, levels in profiles.items()
    }
    blocks = []
    for trace in study.traces:
        life, basis, path = np.inf, "withdrawn" if trace.ended else "no-decay", {}
        if len(trace.hours) and (row := rows.get(trace.lamp)) is not None:
            effects = fit.state.effects[row]
            path["rate_per_h"] = float(np.exp((log_wear + effects[0]) / exponent - log_unit_h[trace.group]))
            if fit.model.law.has_asymptote:
                path["asymptote"] = float(np.exp(log_asymptote + effects[1]))
            life = hours_under_test(study, fit, trace.group, log_ages[row : row + 1], fit.coefficients)[0]
            basis = "fitted" if np.isfinite(life) else "never-crosses"
            if np.isfinite(seen := observed_crossing(trace.hours, trace.loss, trace.limit, study.options.burn_in)):
                life, basis = seen, "observed"
        times = (life, life) if np.isfinite(life) else (trace.last_h, np.inf)
        if trace.ended and trace.died and life > trace.ended[0]:
            times, basis = (trace.ended[0], min(life, trace.ended[1])), "died"
        levels = profiles[trace.group]
        label = _label(levels[0]) if len(levels) == 1 else f"{len(levels)} stages, the last at {_label(levels[-1])}"
        blocks.append(lamp_block(trace, label, *times, basis, **path))
    return blocks


def _residuals(study: Study, fit: MixedFit) -> dict[str, Any]:
    """Each reading less its path, in the unit of the decay curves, and their mean at each readout."""
    seen, unit = fit.readings.seen, study.criterion.sign * (100 if study.criterion.is_lumen else 1)
    hours, index = fit.readings.readouts()
    values, index = unit * departures(fit)[seen], index[seen]
    groups = np.array([trace.group for trace in study.read])[np.nonzero(seen)[0]]
    kept = np.unique(np.linspace(0, len(values) - 1, min(len(values), _MAX_RESIDUALS_KEPT)).round().astype(int))
    kept = np.union1d(kept, np.argsort(-np.abs(values))[:_LARGEST_RESIDUALS_KEPT])  # thinning must hide no outlier
    counts = np.bincount(index)
    shared = np.flatnonzero(counts > 1)[:: len(counts) // _MAX_RESIDUALS_KEPT + 1]
    block = {
        "groups": [
            {"group": name, "hours": hours[index[own]], "values": _rounded(values[own])}
            for name in dict.fromkeys(groups[kept])
            for own in [kept[groups[kept] == name]]
        ],
        "thinned": len(kept) < len(values),
        "readouts": {"hours": hours[shared], "mean": _rounded((np.bincount(index, values) / counts)[shared])},
    }
    if fit.model.readout_offsets:
        block["offsets"] = {"hours": np.append(0, hours), "values": _rounded(unit * np.roll(fit.state.offsets, 1))}
    return block


def _effects(study: Study, fit: MixedFit) -> dict[str, Any]:
    scores = rate_scores(fit)
    count, order = len(scores), np.argsort(scores)
    kept = np.unique(np.linspace(0, count - 1, min(count, MAX_PLOT_POINTS)).round().astype(int))
    return {
        "lamp": [study.read[row].lamp for row in order[kept]],
        "group": [study.read[row].group for row in order[kept]],
        "score": _rounded(scores[order[kept]]),
        "expected": _rounded(special.ndtri((kept + 0.625) / (count + 0.25))),  # Blom's positions
    }


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.4g}") for value in values]
