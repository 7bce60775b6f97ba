"""What a worker does with a run. Any number of workers may be told about the same run: one gets it.

Names imported `as` themselves were released in this module, and stay importable from it.
"""

from dataclasses import replace
from importlib.metadata import version
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from analysis.advice.evidence import sequential_block
from analysis.advice.studies import catch_up, is_watched
from analysis.methods.catalogue import get_method
from analysis.models import AnalysisRun, Fault, RunInput, State
from analysis.runs.claims import with_claim
from analysis.runs.conditions import lab_cautions
from analysis.runs.digest import digest_of_data, digest_of_result
from analysis.runs.headline import headline_of, publish
from analysis.runs.planning import plan
from analysis.runs.preview import preview
from analysis.runs.queue import wake
from analysis.runs.repeats import carried_cautions, same_answer
from analysis.runs.standard import standard_figure
from analysis.runs.trail import trace_ending
from analysis.work.attempts import PROGRESS_EVERY_S as PROGRESS_EVERY_S
from analysis.work.attempts import Hold, claim
from analysis.work.attempts import OutOfTime as OutOfTime
from analysis.work.attempts import logger as logger
from labtests import records
from labtests.export import dataset_of
from labtests.models import Study
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

TIME_LIMIT_S = settings.RUN_TIME_LIMIT_S


class Attempt(Hold):
    """One worker's hold on one run."""

    def __init__(self, run: AnalysisRun) -> None:
        super().__init__(run, TIME_LIMIT_S, "Try fewer resamples.")
        self.run = run

    def end(self, state: State, **fields: Any) -> None:
        if self.run.repeat_of and fields.get("fault") != Fault.SYSTEM:
            fields["reproduced"] = same_answer(self.run.repeat_of, fields.get("result"), fields.get("error", ""))
        with records.locked(self.run.study) if self.run.is_headline else transaction.atomic():
            self.write(state=state, step="", finished_at=timezone.now(), **fields)
            trace_ending(self.run, state, None, fields.get("error", ""))
            if self.run.is_headline:
                publish(self.run)
                catch_up(Study.objects.get(pk=self.run.study_id))  # it may have been started during the run


def execute(run_id: int) -> None:
    if attempt := _claim(run_id):
        original = attempt.run.repeat_of
        attempt.see_through(lambda: _repeat(attempt, original) if original else _analyse(attempt))


def _claim(run_id: int) -> Attempt | None:
    row = AnalysisRun.objects.filter(pk=run_id)
    with transaction.atomic():
        if claim(row.filter(due_at__lte=timezone.now()), "Reading the data"):
            return Attempt(row.select_related("study").get())
    if put_off := row.filter(state=State.QUEUED).first():  # more saves came in since this message was sent
        wake(put_off)
    return None


def _analyse(attempt: Attempt) -> None:
    run, study = attempt.run, attempt.run.study
    with records.locked(study):
        attempt.write(software_version=version("lumenlab"))  # first, as it also finds a study that is gone
        study.refresh_from_db()
        asked = headline_of(study) if run.is_headline else run
        run.method, run.options = asked.method, asked.options  # for the trail
        criteria = list(study.criteria.select_related("quantity"))
        dataset = dataset_of(study)
        of_the_lab = lab_cautions(study, dataset)
        watched = is_watched(study)
    digest = digest_of_data(dataset)
    if run.is_headline:
        digest["standard"] = standard_figure(dataset, study.use, criteria)
    attempt.write(input=RunInput.store(dataset), data_version=study.data_version, method=asked.method, digest=digest)
    options, of_the_claim = with_claim(study, asked.method, asked.options)
    planned = plan(dataset, asked.method, options, study.use, criteria)
    attempt.write(method=planned.method.name, step="Fitting")
    # Written with the ending only, so that a second attempt starts again from what was asked for.
    used = planned.options.model_dump(mode="json")
    try:
        result = planned.method.apply(dataset, planned.options, attempt.report)
    except DataError:
        attempt.write(options=used, preview=preview(dataset, used))
        raise
    stored = replace(result, warnings=[*of_the_claim, *planned.cautions, *of_the_lab, *result.warnings]).to_dict()
    if watched:
        digest["sequential"] = sequential_block(
            planned.method, dataset, used, stored, lambda *_: attempt.report(0.95, "Allowing for repeated looks")
        )
    attempt.end(State.SUCCEEDED, options=used, progress=1, result=stored, digest=digest | digest_of_result(stored))


def _repeat(attempt: Attempt, original: AnalysisRun) -> None:
    """Nothing is read from the study, which may have changed."""
    dataset = Dataset.from_json(RunInput.objects.get(runs=original).text)
    digest = digest_of_data(dataset)
    attempt.write(
        software_version=version("lumenlab"), data_version=original.data_version, digest=digest, step="Fitting"
    )
    method = get_method(original.method)
    try:
        result = method.apply(dataset, method.parse(original.options), attempt.report)
    except DataError:
        attempt.write(preview=original.preview)
        raise
    stored = replace(result, warnings=[*carried_cautions(original, result.warnings), *result.warnings]).to_dict()
    if "sequential" in original.digest:
        digest["sequential"] = original.digest["sequential"]
    attempt.end(State.SUCCEEDED, progress=1, result=stored, digest=digest | digest_of_result(stored))
