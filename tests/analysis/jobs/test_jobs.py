from datetime import timedelta
from unittest import mock

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from analysis.jobs import execution, kinds, queue
from analysis.jobs.models import Job
from analysis.tasks import execute_job, sweep_jobs
from analysis.work import attempts
from labtests.queueing import Taken
from labtests.tables.errors import DataError


@pytest.fixture
def kind(db, monkeypatch):
    def register(perform=lambda job, progress: {"twice": 2 * job.parameters["n"]}, **fields):
        monkeypatch.setitem(kinds.KINDS, "double", made := kinds.Kind("double", perform, **fields))
        return made

    return register


def done(job):
    execute_job(job.pk)
    job.refresh_from_db()
    return job


def test_same_question_gets_the_same_job_until_its_version_changes_or_it_expires(kind, engineer, api_as):
    double = kind()
    job = queue.submit(double, {"n": 21}, by=engineer, version="1")
    assert queue.submit(double, {"n": 21}, by=None, version="1") == job
    assert (done(done(job)).attempts, job.result) == (1, {"twice": 42})
    assert queue.submit(double, {"n": 21}, by=engineer, version="1") == job
    newer = queue.submit(double, {"n": 21}, by=engineer, version="2")
    api = api_as("manager")
    assert api.get(f"/api/v1/jobs/{job.pk}/").json()["result"] == {"twice": 42}
    assert api.get(f"/api/v1/jobs/{job.pk}/file/").status_code == 409
    assert [each["id"] for each in api.get("/api/v1/jobs/?state=queued").json()["results"]] == [newer.pk]

    Job.objects.update(expires_at=timezone.now())
    again = queue.submit(double, {"n": 21}, by=engineer, version="1")
    sweep_jobs()
    assert list(Job.objects.all()) == [again, newer]


@pytest.mark.parametrize(
    ("perform", "fault", "words"),
    [
        (mock.Mock(side_effect=DataError("Too few lamps.")), "data", "Too few lamps."),
        (mock.Mock(side_effect=KeyError), "system", "error of its own (KeyError)"),
        (lambda job, progress: {"life": float("nan")}, "system", "error of its own (ValueError)"),
        (lambda job, progress: progress(0, "Working"), "system", "was stopped after"),
    ],
)
def test_failure_is_explained_and_only_the_datas_fault_is_remembered(kind, perform, fault, words):
    failing = kind(perform, time_limit_s=-1)
    job = done(queue.submit(failing, {}, by=None))
    assert (job.state, job.fault) == ("failed", fault)
    assert words in job.error
    assert (queue.submit(failing, {}, by=None) == job) == (fault == "data")


def test_job_of_a_dead_worker_is_handed_on_twice_and_that_worker_can_write_no_more(kind):
    job = queue.submit(kind(), {"n": 1}, by=None)
    row, states = Job.objects.filter(pk=job.pk), []
    for _ in range(3):
        assert attempts.claim(row, "Starting")
        dead = execution.Attempt(row.get())
        row.update(heartbeat_at=timezone.now() - timedelta(seconds=46))
        with mock.patch.object(execution, "wake") as wake:
            sweep_jobs()
        states.append((row.get().state, wake.called))
        with pytest.raises(Taken):
            dead.perform()
    assert states == [("queued", True), ("queued", True), ("failed", False)]


def test_user_has_ten_pending_jobs_at_most_and_cancelling_one_makes_room(kind, engineer, api_as, client_as):
    double = kind()
    first, second, *_ = (queue.submit(double, {"n": n}, by=engineer) for n in range(10))
    with pytest.raises(ValidationError, match="10 jobs waiting"):
        queue.submit(double, {"n": 10}, by=engineer)
    page = client_as("engineer")
    assert "Waiting for a worker" in page.get(f"/jobs/{first.pk}/status/").text
    page.post(f"/jobs/{first.pk}/cancel/")
    assert page.get(f"/jobs/{first.pk}/status/")["HX-Refresh"] == "true"
    assert (done(first).state, first.error, first.result) == ("cancelled", "Cancelled by engineer.", None)
    assert queue.submit(double, {"n": 10}, by=engineer).pending
    assert "already succeeded" in api_as("engineer").post(f"/api/v1/jobs/{done(second).pk}/cancel/").text
