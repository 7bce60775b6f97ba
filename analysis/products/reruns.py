"""A finished run's method again on its stored input, with something changed. No run or record is written."""

from typing import Any

from analysis.jobs.kinds import Kind, Progress
from analysis.jobs.models import Job
from analysis.methods.base import Method
from analysis.methods.catalogue import get_method
from analysis.methods.cutoff.earlier import as_of, default_cutoffs
from analysis.methods.display import TERMS, condition
from analysis.methods.result import Caution
from analysis.models import AnalysisRun, RunInput
from analysis.runs.digest import digest_of_result
from analysis.runs.repeats import carried_cautions
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError


def _stored(job: Job) -> tuple[AnalysisRun, Method[Any], dict[str, Any], Dataset]:
    run = AnalysisRun.objects.get(pk=job.parameters["run"])
    method, options = get_method(run.method), dict(run.options)
    if cutoff := (run.result or {})["details"].get("cutoff"):  # its life is that of the method that it repeats
        base = get_method(cutoff["method"])
        method, options = base, method.parse(options).passed_on(base)
    return run, method, options, Dataset.from_json(RunInput.objects.get(runs=run).text)


def _at_other_use(job: Job, progress: Progress) -> dict[str, Any]:
    run, method, options, dataset = _stored(job)
    use = job.parameters["use"]
    result = method.apply(dataset, method.parse(options | {"use": use}), progress)
    if result.use != use:
        raise DataError(f"The study's analysis cannot carry its life to {condition(use)}. Test at more levels.")
    own = (run.result or {})["use"]
    beyond = [_beyond_test(dataset, name, value) for name, value in use.items() if value != own[name]]
    cautions = [*filter(None, beyond), *carried_cautions(run, result.warnings), *result.warnings]
    stored = result.to_dict()
    return stored | {
        "warnings": [vars(caution) for caution in cautions if caution.code != "reference-not-at-use"],
        "details": {key: stored["details"][key] for key in KEPT_DETAILS if key in stored["details"]},
    }


def _beyond_test(dataset: Dataset, name: str, value: float) -> Caution | None:
    if name not in dataset.stages:
        return None
    low, high = dataset.stages[name].min(), dataset.stages[name].max()
    if low <= value <= high:
        return None
    tested = f"{low:g}" if low == high else f"{low:g} to {high:g}"
    risk = "Harsher use can bring failures that the test never saw" if value > high else "The life is extrapolated"
    return Caution(
        "outside-tested-range",
        f"The test ran at {tested} {TERMS[name].unit}, and you ask about {condition({name: value})}. {risk}, and the "
        "interval holds only if lamps age there in the same way.",
    )


def _replay(job: Job, progress: Progress) -> dict[str, Any]:
    _, method, options, dataset = _stored(job)
    parsed, times, steps = method.parse(options), default_cutoffs(dataset, "hours"), []
    for index, hours in enumerate(times):

        def report(done: float, step: str, index: int = index, hours: float = hours) -> None:
            progress((index + done) / len(times), f"Up to {hours:,.0f} h: {step}")

        report(0, "Starting")
        try:
            found = digest_of_result(method.apply(as_of(dataset, hours, "hours"), parsed, report).to_dict())
        except DataError as error:
            found = {"error": str(error)}
        steps.append({"tested_h": hours, **found})
    return {"steps": steps}


KEPT_DETAILS = ("cdf", "distribution", "life_label", "criterion")
WHAT_IF = Kind("what-if", _at_other_use)
REPLAY = Kind("replay", _replay, time_limit_s=1800)
