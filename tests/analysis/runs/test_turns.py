from datetime import timedelta

import pytest
from django.utils import timezone

from analysis.models import AnalysisRun
from analysis.runs import turns
from analysis.tasks import refresh_headline


@pytest.fixture
def headline_run(study):
    return lambda: AnalysisRun.objects.create(study=study, is_headline=True, due_at=timezone.now())


def test_headline_saved_during_another_waits_for_it_and_is_woken_at_its_end(headline_run, sent, monkeypatch):
    first, executed, later = headline_run(), [], []

    def slow_run_with_a_save_in_its_midst(run_id):
        executed.append(run_id)
        AnalysisRun.objects.filter(pk=run_id).update(state="running", heartbeat_at=timezone.now())
        later.append(headline_run().pk)
        refresh_headline(later[0])

    monkeypatch.setattr(turns, "execute", slow_run_with_a_save_in_its_midst)
    refresh_headline(first.pk)
    assert executed == [first.pk]
    assert sent.call_args.args == (refresh_headline.name, later)


def test_headline_does_not_wait_for_a_worker_that_has_fallen_silent(headline_run):
    long_ago = timezone.now() - timedelta(seconds=20)
    AnalysisRun.objects.filter(pk=headline_run().pk).update(state="running", heartbeat_at=long_ago)
    second = headline_run()
    refresh_headline(second.pk)
    second.refresh_from_db()
    assert second.finished_at is not None
