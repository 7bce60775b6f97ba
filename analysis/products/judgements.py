"""Keeping each study's stored outcome in step with its headline and its product's claim."""

from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import QuerySet

from analysis.dashboard import study_lines
from analysis.jobs import queue
from analysis.models import AnalysisRun, Headline, Judgement
from analysis.runs.standard import CATCH_UP
from labtests.models import Product, Study


def rejudge(studies: QuerySet[Study]) -> None:
    """Store the outcomes of `studies`, whose rows should be locked."""
    judgements = [
        Judgement(study=line.study, outcome=line.verdict.outcome if line.verdict else "", has_life=bool(line.life))
        for line in study_lines(studies)
    ]
    Judgement.objects.bulk_create(
        judgements, update_conflicts=True, unique_fields=["study"], update_fields=["outcome", "has_life"]
    )


def after_write(record: Product | Study, deleted: bool, old: Any, **kwargs: Any) -> None:
    """Receives `record_written`. A new claim or subsystem changes the verdict, but starts no run."""
    if old and not deleted:
        rejudge(record.studies.all() if isinstance(record, Product) else Study.objects.filter(pk=record.pk))


def after_migration(using: str, **kwargs: Any) -> None:
    """Receives `post_migrate`: another release may judge by other rules, and an older one kept no standard's figure."""
    executor = MigrationExecutor(connection)
    if using == DEFAULT_DB_ALIAS and not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        rejudge(Study.objects.all())
        headlines = AnalysisRun.objects.filter(pk__in=Headline.objects.values("run"), input__isnull=False)
        for run in headlines.exclude(digest__has_key="standard").select_related("study").defer("result", "preview"):
            queue.submit(CATCH_UP, {"run": run.pk}, study=run.study, by=None)
