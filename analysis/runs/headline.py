"""Keeping each study's headline analysis up to date."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils import timezone

from analysis.models import PENDING, AnalysisRun, Headline, State
from analysis.products.judgements import rejudge
from analysis.runs.queue import checked_options, wake_on_commit
from labtests import records
from labtests.models import Study
from labtests.readouts import has_data

# A run waits until saves have paused for this long, so that a burst makes one run; but not for ever.
QUIET = timedelta(seconds=1)
LONGEST_WAIT = timedelta(seconds=30)


@dataclass(frozen=True)
class Standing:
    """Where a study's headline stands: the last run that ended, and the one on its way."""

    ended: AnalysisRun | None
    coming: AnalysisRun | None

    @property
    def stale(self) -> bool:
        return self.coming is not None or (self.ended is not None and self.ended.stale)


def standing_of(study: Study) -> Standing:
    # In this order: a run that ends between the two queries then shows as still coming, and never as absent.
    coming = study.runs.filter(is_headline=True, state__in=PENDING).first()
    ended = study.runs.filter(pk__in=Headline.objects.filter(study=study).values("run")).first()
    return Standing(ended, coming)


def headline_of(study: Study) -> Headline:
    return Headline.objects.filter(study=study).first() or Headline(study=study)


def set_headline(study: Study, method: str, options: Mapping[str, Any], *, by: records.Actor) -> Headline:
    """Choose the study's headline analysis. With no `method`, the study's design decides."""
    if options and not method:
        raise ValidationError({"options": "Options belong to a method. Choose one, or leave the options out."})
    with records.locked(study):
        headline = headline_of(study)
        headline.method, headline.options = method, checked_options(method, options) if method else {}
        records.save(headline, by=by)
        refresh_headline(Study, study)
    return headline


def refresh_headline(sender: type[Study], study: Study, **kwargs: Any) -> None:
    """See to it that a headline run is waiting. The study's row must be locked."""
    now = timezone.now()
    queued = study.runs.filter(is_headline=True, state=State.QUEUED)
    newest = study.runs.filter(is_headline=True).values_list("state", "created_at").first()
    if newest and newest[0] == State.QUEUED and queued.update(due_at=min(now + QUIET, newest[1] + LONGEST_WAIT)):
        return
    if newest or has_data(study):
        Headline.objects.get_or_create(study=study)
        wake_on_commit(AnalysisRun.objects.create(study=study, is_headline=True, due_at=now + QUIET))


def publish(run: AnalysisRun) -> None:
    """Make a headline run that has ended the study's headline, unless a newer one overtook it. Lock the study first."""
    Headline.objects.filter(Q(run=None) | Q(run__lt=run.pk), study=run.study_id).update(run=run)
    rejudge(Study.objects.filter(pk=run.study_id))
