"""What a worker does with a run. Any number of workers may be told about the same run: one gets it."""

import logging
import time
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from django.db import DatabaseError, transaction
from django.db.models import F
from django.utils import timezone

from analysis.methods.catalogue import get_method
from analysis.models import AnalysisRun, Fault, RunInput, State
from analysis.runs.conditions import lab_cautions
from analysis.runs.digest import digest_of_data, digest_of_result
from analysis.runs.headline import headline_of, publish
from analysis.runs.planning import plan
from analysis.runs.preview import preview
from analysis.runs.queue import wake
from analysis.runs.repeats import carried_cautions, same_answer
from analysis.runs.trail import trace_ending
from labtests import records
from labtests.export import dataset_of
from labtests.queueing import Taken, heartbeat
from labtests.tables.dataset import Dataset
from labtests.tables.errors import DataError

logger = logging.getLogger(__name__)

PROGRESS_EVERY_S = 0.25
TIME_LIMIT_S = 1800


class OutOfTime(Exception):
    pass


class Attempt:
    """One worker's hold on one run."""

    def __init__(self, run: AnalysisRun) -> None:
        self.run = run
        self._row = AnalysisRun.objects.filter(pk=run.pk, state=State.RUNNING, attempts=run.attempts)
        self._started = self._reported = time.monotonic()

    def write(self, **fields: Any) -> None:
        if not self._row.update(heartbeat_at=timezone.now(), **fields):
            raise Taken

    def report(self, done: float, step: str) -> None:
        now = time.monotonic()
        if now - self._started > TIME_LIMIT_S:
            raise OutOfTime
        if now - self._reported >= PROGRESS_EVERY_S:
            self._reported = now
            self.write(progress=min(max(float(done), 0), 1), step=step[:200])

    def end(self, state: State, **fields: Any) -> None:
        if self.run.repeat_of and fields.get("fault") != Fault.SYSTEM:
            fields["reproduced"] = same_answer(self.run.repeat_of, fields.get("result"), fields.get("error", ""))
        with transaction.atomic():
            self.write(state=state, step="", finished_at=timezone.now(), **fields)
            trace_ending(self.run, state, None, fields.get("error", ""))
            if self.run.is_headline:
                publish(self.run)

    def fail(self, fault: Fault, error: str) -> None:
        self.end(State.FAILED, fault=fault, error=error)

    def beat(self) -> None:
        """Show the sweep that this worker lives, also through a long step that reports nothing."""
        self._row.update(heartbeat_at=timezone.now())


def execute(run_id: int) -> None:
    attempt = _claim(run_id)
    if attempt is None:
        return
    try:
        with heartbeat(attempt.beat):
            _see_through(attempt)
    except Taken:
        logger.info("Run %s was cancelled or handed on; its work here is dropped.", run_id)


def _claim(run_id: int) -> Attempt | None:
    now = timezone.now()
    row = AnalysisRun.objects.filter(pk=run_id)
    with transaction.atomic():
        if row.filter(state=State.QUEUED, due_at__lte=now).update(
            state=State.RUNNING, attempts=F("attempts") + 1, started_at=now, heartbeat_at=now, step="Reading the data"
        ):
            return Attempt(row.select_related("study").get())
    if put_off := row.filter(state=State.QUEUED).first():  # more saves came in since this message was sent
        wake(put_off)
    return None


def _see_through(attempt: Attempt) -> None:
    try:
        if original := attempt.run.repeat_of:
            _repeat(attempt, original)
        else:
            _analyse(attempt)
    except DataError as error:
        attempt.fail(Fault.DATA, str(error))
    except OutOfTime:
        attempt.fail(Fault.SYSTEM, f"The run was stopped after {TIME_LIMIT_S // 60} minutes. Try fewer resamples.")
    except (Taken, DatabaseError):  # without its database the run falls silent, and the sweep hands it on
        raise
    except Exception as error:
        logger.exception("Run %s crashed.", attempt.run.pk)
        cause = f"LumenLab met an error of its own ({type(error).__name__}); the worker's log has the details."
        attempt.fail(Fault.SYSTEM, f"{cause} The study's data is safe.")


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
    digest = digest_of_data(dataset)
    attempt.write(input=RunInput.store(dataset), data_version=study.data_version, method=asked.method, digest=digest)
    planned = plan(dataset, asked.method, asked.options, study.use, criteria)
    attempt.write(method=planned.method.name, step="Fitting")
    # Written with the ending only, so that a second attempt starts again from what was asked for.
    used = planned.options.model_dump(mode="json")
    try:
        result = planned.method.apply(dataset, planned.options, attempt.report)
    except DataError:
        attempt.write(options=used, preview=preview(dataset, used))
        raise
    stored = replace(result, warnings=[*planned.cautions, *of_the_lab, *result.warnings]).to_dict()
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
    attempt.end(State.SUCCEEDED, progress=1, result=stored, digest=digest | digest_of_result(stored))
