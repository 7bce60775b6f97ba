"""Which studies are judged by the sequential rule, and catching up a headline that was made before its study was."""

from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection
from django.db.migrations.executor import MigrationExecutor

from analysis.advice.evidence import sequential_block
from analysis.dashboard import is_under_way
from analysis.jobs import queue
from analysis.jobs.kinds import Kind, Progress
from analysis.jobs.models import Job
from analysis.methods.catalogue import get_method
from analysis.models import AnalysisRun, Headline, RunInput, State
from analysis.plans.models import PlannedStudy
from analysis.products.judgements import rejudge
from labtests import records
from labtests.models import Study
from labtests.models.event import EventKind, StudyEvent
from labtests.models.study import Status
from labtests.tables.dataset import Dataset

_OF_A_RUNNING_TEST = {EventKind.STARTED, EventKind.PAUSED, EventKind.RESUMED}


def is_watched(study: Study) -> bool:
    """Whether somebody could have stopped the test on seeing a verdict. Completing it does not undo that."""
    # A study that was made from a plan is filled as it goes, even if nobody logs its start.
    if is_under_way(study) or PlannedStudy.objects.filter(study=study).exists():
        return True
    logged = set(study.events.values_list("kind", flat=True))
    if logged & _OF_A_RUNNING_TEST or (study.status == Status.PAUSED and EventKind.REOPENED not in logged):
        return True
    return study.status != Status.PLANNED and study.runs.filter(digest__has_key="sequential").exists()


def after_write(record: Study, deleted: bool, old: Any, **kwargs: Any) -> None:
    """Receives `record_written`."""
    if old and not deleted:
        catch_up(record)


def after_event(record: StudyEvent, deleted: bool, **kwargs: Any) -> None:
    """Receives `record_written`. A start changes no data, so it makes no run."""
    if not deleted and record.kind in _OF_A_RUNNING_TEST:
        catch_up(record.study)


def after_migration(using: str, **kwargs: Any) -> None:
    """Receives `post_migrate`: an older release kept no bounds for repeated looks."""
    executor = MigrationExecutor(connection)
    if using == DEFAULT_DB_ALIAS and not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        for study in Study.objects.filter(headline__run__state=State.SUCCEEDED):
            catch_up(study)


def catch_up(study: Study) -> None:
    headline = Headline.objects.filter(study=study, run__state=State.SUCCEEDED, run__input__isnull=False)
    run = headline.exclude(run__digest__has_key="sequential").values_list("run", flat=True).first()
    if run and is_watched(study):
        queue.submit(CATCH_UP, {"run": run}, study=study, by=None)


def _catch_up(job: Job, progress: Progress) -> dict[str, Any]:
    """The run's result, and any sign-off of it, stay as they are."""
    row = AnalysisRun.objects.filter(pk=job.parameters["run"])
    run = row.select_related("study").get()
    dataset = Dataset.from_json(RunInput.objects.get(runs=run).text)
    block = sequential_block(get_method(run.method), dataset, run.options, run.result or {}, progress)
    with records.locked(run.study):
        row.update(digest=row.values_list("digest", flat=True).get() | {"sequential": block})
        rejudge(Study.objects.filter(pk=run.study_id))
    return block


CATCH_UP = Kind("repeated-looks", _catch_up, time_limit_s=1800)
