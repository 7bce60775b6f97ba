"""Finds the life to each failure criterion and to outright failure, and answers with the first of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from analysis.methods.answer import summary
from analysis.methods.auto.deaths import outright_limit
from analysis.methods.auto.degradation import Finding, find
from analysis.methods.auto.limits import OVERALL, Limit, first_of, limits_block
from analysis.methods.auto.options import AutoOptions
from analysis.methods.auto.routes import handed_over
from analysis.methods.auto.weighing import weigh
from analysis.methods.base import OptionError, Progress
from analysis.methods.criterion import choose_criterion
from analysis.methods.life.lives import failures_in, read_lives
from analysis.methods.result import Caution, Result
from analysis.methods.routing import method_without_paths
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

# Of the hazard by B50.
_NAMED_SHARE = 0.25


def run(dataset: Dataset, options: AutoOptions, progress: Progress) -> Result:
    if name := method_without_paths(dataset):
        return handed_over(name, dataset, options, progress)
    findings, refusals = _each_criterion(dataset, options, progress)
    missed = [
        Caution("criterion-not-covered", f"The life does not cover the limit on {what}. {error}")
        for what, error in refusals
    ]
    if not findings:
        return _from_deaths(dataset, options, progress, refusals[0][1], missed)
    progress(0.95, "Combining the failure criteria")
    shown, living = findings[0].result, [each for each in findings if "cdf" in each.result.details]
    limits = [_limit(each) for each in living]
    if living and (outright := outright_limit(dataset, living[0], options)):
        limits.append(outright)
    warnings = [*missed, *_warnings(findings, limits)]
    if [limit.label for limit in limits] in ([], [findings[0].weighing.criterion.label]):
        return replace(shown, summary=f"{shown.summary} {shown.details['choice']['reason']}", warnings=warnings)

    life, cdf = first_of(limits)
    block, use = limits_block(limits, life), living[0].result.use
    return replace(
        shown,
        summary=f"{summary(life, use, 'fail', options.confidence)} {_limited(block)} {_chosen(findings[0])}",
        interval_method=f"{living[0].result.interval_method}; combined over the limits by their hazards",
        life=life,
        use=use,
        warnings=warnings,
        details={**shown.details, "cdf": cdf, "limits": block, "life_label": OVERALL},
    )


def _each_criterion(
    dataset: Dataset, options: AutoOptions, progress: Progress
) -> tuple[list[Finding], list[tuple[str, DataError]]]:
    """Forecasts and the reference group belong to the first criterion alone."""
    asked = [options, *(options.model_copy(update={**each, "forecast_at": None}) for each in options.others)]
    findings: list[Finding] = []
    refusals, seen = [], set()
    for place, own in enumerate(asked):

        def report(done: float, place: int = place) -> None:
            progress(0.9 * (place + done) / len(asked), "Trying each path law's forecasts")

        try:
            criterion = choose_criterion(dataset, own)
            if criterion not in seen:
                seen.add(criterion)
                data = replace(dataset, reference=None) if place else dataset
                findings.append(find(data, weigh(data, criterion, own, report), own))
        except OptionError as error:
            if place:
                raise OptionError({"other_criteria": f"{own.quantity}: {' '.join(error.problems.values())}"}) from None
            raise
        except DataError as error:
            if own.forecast_at:
                raise
            refusals.append((own.quantity or "lumen maintenance", error))
    return findings, refusals


def _from_deaths(
    dataset: Dataset, options: AutoOptions, progress: Progress, refusal: DataError, missed: list[Caution]
) -> Result:
    """While the readings give no life, lamps that died still may. If not, the readings' own reason stands."""
    try:
        if failures_in(read_lives(dataset)[0]):
            reason = "The readings give no lifetime yet, so this counts outright failures alone, by the method life."
            result = handed_over("life", dataset, options.model_copy(update={"other_criteria": None}), progress, reason)
            return replace(result, warnings=[*missed, *result.warnings])
    except DataError:
        raise refusal from None
    raise refusal


def _limit(finding: Finding) -> Limit:
    assert finding.lives is not None
    criterion, result, (location, *_, sigma, _) = finding.weighing.criterion, finding.result, finding.lives.best
    cdf, basis = result.details["cdf"], result.details["choice"]["reason"]
    codes = tuple(caution.code for caution in result.warnings)
    return Limit(
        criterion.label,
        criterion.quantity,
        result.details["distribution"],
        location,
        sigma,
        result.life,
        cdf,
        basis,
        codes,
    )


def _warnings(findings: Sequence[Finding], limits: Sequence[Limit]) -> list[Caution]:
    """The first criterion's warnings as they are. Another's come under one code, so that they stay told apart."""
    first, *others = (each.result.warnings for each in findings)
    warnings = [caution for caution in first if caution.code != "outright-failures" or not limits]
    for limit in limits:
        if limit.quantity is None:
            warnings.append(Caution("outright-failures", f"The life includes outright failures. {limit.basis}"))
    for finding, own in zip(findings[1:], others, strict=True):
        if doubts := " ".join(caution.message for caution in own if caution not in first):
            warnings.append(Caution("criterion-uncertain", f"About {finding.weighing.criterion.label}: {doubts}"))
    return warnings


def _limited(block: Sequence[dict[str, Any]]) -> str:
    def name(limit: dict[str, Any]) -> str:
        return limit["label"] if limit["quantity"] else limit["label"].lower()

    early = max(block, key=lambda limit: limit["share"]["B10"])
    later = [limit for limit in block if limit is not early and limit["share"]["B50"] >= _NAMED_SHARE]
    if not later:
        return f"Life is limited by {name(early)}."
    return f"The first lamps are lost mostly to {name(early)}, later ones also to {' and '.join(map(name, later))}."


def _chosen(finding: Finding) -> str:
    reason = finding.result.details["choice"]["reason"]
    return f"For {finding.weighing.criterion.label}: {reason[0].lower()}{reason[1:]}"
