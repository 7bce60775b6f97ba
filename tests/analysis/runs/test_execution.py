import hashlib
from datetime import timedelta
from unittest import mock

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from analysis.models import AnalysisRun, RunInput
from analysis.runs import execution, queue
from analysis.runs.headline import standing_of
from analysis.tasks import execute_run, sweep_runs
from labtests.tables.dataset import Dataset
from tests.factories import add_decay
from tests.worker import work


@pytest.fixture
def run(analysed, engineer):
    return queue.submit(analysed, "step-stress", {}, by=engineer)


def stored(run):
    return AnalysisRun.objects.get(pk=run.pk)


def fall_silent(run, attempts=1):
    long_ago = timezone.now() - timedelta(minutes=5)
    AnalysisRun.objects.filter(pk=run.pk).update(state="running", attempts=attempts, heartbeat_at=long_ago)


def meanwhile(action):
    """Do `action` after the worker has read the data and before it fits."""
    plan = execution.plan

    def interrupted(*args):
        action()
        return plan(*args)

    return mock.patch.object(execution, "plan", interrupted)


def test_run_keeps_its_exact_input_seed_and_version(run):
    work()
    run = stored(run)
    assert hashlib.sha256(run.input.text.encode()).hexdigest() == run.input_id
    assert len(Dataset.from_json(run.input.text).readings) == 25
    assert (run.seed, run.progress, run.options["use"]) == (1, 1, {"junction_c": 60})
    assert run.software_version
    assert RunInput.objects.count() == 1  # shared with the headline run


def test_task_delivered_twice_runs_once(run):
    execute_run(run.pk)
    first = stored(run)
    execute_run(run.pk)
    assert (stored(run).attempts, stored(run).finished_at) == (1, first.finished_at)


def test_run_outlives_a_queue_that_is_down(analysed, sent, django_capture_on_commit_callbacks):
    sent.side_effect = ConnectionError
    with django_capture_on_commit_callbacks(execute=True):
        run = queue.submit(analysed, "step-stress", {}, by=None)
    sent.reset_mock(side_effect=True)
    sweep_runs()
    assert sent.call_args.args == ("analysis.tasks.execute_run", [run.pk])


def test_run_of_a_dead_worker_is_done_again(run):
    fall_silent(run)
    sweep_runs()
    work()
    assert (stored(run).state, stored(run).attempts) == ("succeeded", 2)


def test_run_that_keeps_killing_workers_fails_with_a_reason(run):
    fall_silent(run, attempts=3)
    sweep_runs()
    assert (stored(run).state, stored(run).fault) == ("failed", "system")
    assert "stopped 3 times" in stored(run).error


def test_dead_headline_run_gives_way_to_the_newer_one(study):
    add_decay(study)
    dead = study.runs.get()
    fall_silent(dead)
    add_decay(study, [900])
    sweep_runs()
    work()
    assert (stored(dead).state, standing_of(study).ended.state) == ("cancelled", "succeeded")


def test_worker_given_up_for_dead_writes_nothing(run):
    with meanwhile(lambda: fall_silent(run, attempts=2)):
        work()
    assert (stored(run).state, stored(run).result) == ("running", None)


def test_cancelled_run_stays_cancelled(run, engineer):
    with meanwhile(lambda: queue.cancel(run, by=engineer)):
        work()
    assert (stored(run).state, stored(run).result) == ("cancelled", None)


def test_finished_run_cannot_be_cancelled(run, engineer):
    work()
    with pytest.raises(ValidationError, match="already succeeded"):
        queue.cancel(run, by=engineer)


def test_save_during_a_run_leaves_it_stale(run):
    with meanwhile(lambda: add_decay(run.study, [900])):
        execute_run(run.pk)
    assert (stored(run).state, stored(run).stale) == ("succeeded", True)


def test_crash_is_told_apart_from_data_that_gives_no_estimate(run, caplog):
    with meanwhile(lambda: 1 / 0):
        work()
    assert (stored(run).state, stored(run).fault) == ("failed", "system")
    assert "ZeroDivisionError" in caplog.text


def test_run_past_its_time_limit_fails(run, monkeypatch):
    monkeypatch.setattr(execution, "TIME_LIMIT_S", -1)
    work()
    assert "was stopped after" in stored(run).error
