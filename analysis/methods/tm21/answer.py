"""The result of a projection by TM-21's rules, which TM-28's direct method shares."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from analysis.methods.criterion import Criterion
from analysis.methods.display import stress_values
from analysis.methods.result import Caution, Estimate, Forecast, Result
from analysis.methods.standard_rules import Rule, RuleError, rules_block
from analysis.methods.tm21.averages import Averages, read_averages
from analysis.methods.tm21.in_situ import InSitu, Outcome
from analysis.methods.tm21.options import ProjectionOptions
from analysis.methods.tm21.projection import Curve, Limits, Projection, project
from labtests.tables.dataset import Dataset

IN_SITU = "In situ"
_LISTED = 6


def each_condition(dataset: Dataset, limits: Limits, options: ProjectionOptions) -> list[Outcome]:
    """A condition that breaks a rule keeps its place, with the reason. If all do, the data is refused."""
    outcomes: list[Outcome] = []
    for averages in read_averages(dataset, _criterion(options), survivors_only=options.average_of == "survivors"):
        try:
            outcomes.append((averages, project(averages, limits, options)))
        except RuleError as error:
            outcomes.append((averages, error))
    refused = [(each.label, found) for each, found in outcomes if isinstance(found, RuleError)]
    if len(refused) == len(outcomes):
        causes: dict[str, list[str]] = {}
        for label, refusal in refused[:_LISTED]:
            causes.setdefault(str(refusal), []).append(label)
        lines = [f"{'; '.join(labels)}: {cause}" for cause, labels in causes.items()]
        more = [f"{len(refused) - _LISTED:,} more conditions break a rule too."] if refused[_LISTED:] else []
        raise RuleError("\n".join(lines + more), refused[0][1].rule, refused[0][1].brief)
    return outcomes


def as_tested(
    method: str, limits: Limits, outcomes: Sequence[Outcome], options: ProjectionOptions, rules: Sequence[Rule]
) -> Result:
    rows = [_condition(averages, found, options) for averages, found in outcomes]
    block = rules_block(rules, options.model_dump(exclude_defaults=True))
    return Result(
        method=method,
        summary=f"{limits.standard} {_figures(rows)}",
        confidence=0.9,
        interval_method="None: a standard's figure has no interval",
        parameters=_parameters(rows[0]) if len(rows) == 1 else {},
        life={},
        forecast=[each for row in rows for each in _forecasts(row)],
        warnings=[*(each for outcome in outcomes for each in _cautions(*outcome)), *_about_forecasts(rows)],
        details={
            "standard": limits.standard,
            "criterion": _criterion(options).to_dict(),
            "conditions": rows,
            "in_situ": None,
            "rules": block,
        },
    )


def with_in_situ(result: Result, found: InSitu, use: dict[str, float], options: ProjectionOptions) -> Result:
    row = {
        "label": IN_SITU,
        "case_c": use.get("case_c", found.taken_at.get("case_c")),
        "current_ma": use.get("current_ma", found.taken_at.get("current_ma")),
        **_reported(found.curve, options),
        "taken_at": found.taken_at,
        "from": found.sources,
        "activation_energy_ev": found.activation_energy_ev,
    }
    figure = f"{row['reported']} in situ at {stress_values(found.taken_at | use)}"
    return replace(
        result,
        summary=f"{result.details['standard']} reports {figure}.",
        parameters=_parameters(row),
        use=use,
        forecast=[*_forecasts(row), *result.forecast],
        warnings=[*found.cautions, *result.warnings],
        details={**result.details, "in_situ": row},
    )


def _criterion(options: ProjectionOptions) -> Criterion:
    return Criterion("maintenance", options.p, "falling")


def _reported(curve: Curve, options: ProjectionOptions) -> dict[str, Any]:
    hours, capped = curve.reported_h(options.p), curve.life_h(options.p) > curve.cap_h
    name = f"{_criterion(options).label}({math.floor(curve.duration_h / 1000 + 0.5)}k)"
    return {
        "alpha": curve.alpha,
        "B": curve.b,
        "reported": f"{name} {'>' if capped else '='} {hours:,.0f} h",
        "reported_h": hours,
        "capped": capped,
        "cap_h": curve.cap_h,
        "duration_h": curve.duration_h,
        "crossing_h": curve.crossing_h,
        "projected": [{"at": at, "maintenance": curve.maintenance(at)} for at in options.forecast_at or ()],
    }


def _condition(averages: Averages, found: Projection | RuleError, options: ProjectionOptions) -> dict[str, Any]:
    row = {
        "label": averages.label,
        "group": averages.group,
        "product": averages.product or None,
        **{name: averages.stresses.get(name) for name in ("case_c", "ambient_c", "current_ma")},
        "units": averages.units,
        "survivors": averages.survivors,
        "duration_h": averages.duration_h,
        "hours": averages.hours.tolist(),
        "averages": averages.maintenance.tolist(),
    }
    if isinstance(found, RuleError):
        absent = "alpha B reported reported_h capped cap_h crossing_h raw_alpha raw_B floored window_h"
        return row | dict.fromkeys(absent.split()) | {"projected": [], "refusal": refusal_block(found)}
    return {
        **row,
        **_reported(found.curve, options),
        "raw_alpha": found.raw_alpha,
        "raw_B": found.raw_b,
        "floored": found.curve.alpha != found.raw_alpha,
        "window_h": list(found.window_h),
        "refusal": None,
    }


def refusal_block(error: RuleError) -> dict[str, str]:
    return {"rule": error.rule, "brief": error.brief, "message": str(error)}


def _figures(rows: Sequence[dict[str, Any]]) -> str:
    given = [row for row in rows if row["reported"]]
    shortest = min(given, key=lambda row: (row["reported_h"], row["capped"]))
    if len(rows) == 1:
        stresses = {name: rows[0][name] for name in ("case_c", "ambient_c", "current_ma") if rows[0][name] is not None}
        return f"reports {shortest['reported']} {f'at {stress_values(stresses)}' if stresses else 'as tested'}."
    if len(given) == len(rows) and len({row["reported"] for row in given}) == 1:
        return f"reports {shortest['reported']} for each of the {len(rows)} tested conditions."
    return (
        f"gives a figure for {len(given)} of the {len(rows)} tested conditions. The lowest is "
        f"{shortest['reported']}, for {shortest['label']}."
    )


def _parameters(row: dict[str, Any]) -> dict[str, Estimate]:
    return {name: Estimate(row[name]) for name in ("alpha", "B")}


def _forecasts(row: dict[str, Any]) -> list[Forecast]:
    return [Forecast(row["label"], each["at"], each["maintenance"], None, None) for each in row["projected"]]


def _cautions(averages: Averages, found: Projection | RuleError) -> Iterator[Caution]:
    if isinstance(found, RuleError):
        yield Caution("condition-refused", f"{averages.label} has no figure. {found}")
    elif (crossing_h := found.curve.crossing_h) is not None:
        yield Caution(
            "crossed-during-test",
            f"{averages.label}: the average reached the threshold at {crossing_h:,.0f} h, which overrides the fit. "
            "That rule is unchecked.",
        )
    yield from averages.cautions


def _about_forecasts(rows: Sequence[dict[str, Any]]) -> Iterator[Caution]:
    if times := sorted({each["at"] for row in rows for each in row["projected"] if each["maintenance"] is None}):
        yield Caution(
            "not-projected",
            f"Maintenance at {' and '.join(f'{time:,.0f}' for time in times)} h is not given where that lies beyond "
            "the cap, or where the fitted curve rises.",
        )
