import time
from datetime import timedelta
from unittest import mock

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError
from django.utils import timezone

from analysis.models import AnalysisRun
from labtests import workers
from labtests.models import ImportJob
from reliability.jobs.timing import seconds


@pytest.fixture
def report(settings, tmp_path):
    """Notes a worker's heartbeat, in a data folder that no other test sees."""
    settings.DATA_DIR = tmp_path
    (tmp_path / "queue").mkdir()

    def note(queue, silent_s=0, swept_s=0):
        now = time.time()
        workers.note(workers.Worker(f"{queue}@bench", 7, [queue], now - 9000, now - silent_s, now - swept_s))

    return note


def test_run_that_no_worker_will_take_says_so_until_one_lives(report, study, client_as, api_as):
    asked = timezone.now() - timedelta(minutes=10)
    run = AnalysisRun.objects.create(study=study, method="decay", created_at=asked, due_at=asked)
    admin, api = client_as("admin"), api_as("admin")
    report("quick")
    report("celery", silent_s=600)
    assert "No worker is running" in admin.get(f"/runs/{run.pk}/").text
    assert "No worker is running" in api.get(f"/api/v1/runs/{run.pk}/").json()["hold_up"]
    assert "Silent</span> since" in admin.get("/status/").text
    health = admin.get("/healthz")
    assert (health.status_code, health.json()["workers"]) == (200, "down")
    assert health.json()["work"]["oldest_wait_s"] >= 600

    report("celery")
    assert api.get(f"/api/v1/runs/{run.pk}/").json()["hold_up"] is None
    status = api.get("/api/v1/status/").json()
    assert (status["workers_state"], status["problems"]) == ("ok", [])

    for queue in ("quick", "celery"):
        report(queue, swept_s=600)
    assert "lumenlab beat" in api.get("/api/v1/status/").json()["problems"][0]


def test_status_lists_only_recent_failures_that_are_not_the_datas(study, api_as):
    now = timezone.now()
    for error, fault, days in (("Ours", "system", 1), ("Old", "system", 8), ("Too few lamps", "data", 0)):
        ending = {"error": error, "fault": fault, "finished_at": now - timedelta(days=days)}
        AnalysisRun.objects.create(study=study, state="failed", **ending)
    for message in ("A worker stopped 3 times.", "Row 3 is no number."):
        ImportJob.objects.create(study=study, state="failed", heartbeat_at=now, problems=[{"message": message}])
    failures = api_as("admin").get("/api/v1/status/").json()["failures"]
    assert [failure["reason"] for failure in failures] == ["A worker stopped 3 times.", "Ours"]


def test_page_without_a_database_says_so_and_keeps_the_cause_to_itself(client_as):
    client = client_as("admin")
    client.raise_request_exception = False
    with mock.patch("django.db.backends.utils.CursorWrapper.execute", side_effect=OperationalError("wrong password")):
        response = client.get("/status/")
    assert (response.status_code, response["Retry-After"]) == (503, "5")
    assert "database does not answer" in response.text
    assert "wrong password" not in response.text


@pytest.mark.parametrize("text", ["soon", "0", "nan", "inf"])
def test_duration_that_makes_no_sense_is_refused(monkeypatch, text):
    monkeypatch.setenv("LUMENLAB_WORKER_SILENCE_S", text)
    with pytest.raises(ImproperlyConfigured, match=r"LUMENLAB_WORKER_SILENCE_S .* seconds from 2 to"):
        seconds("LUMENLAB_WORKER_SILENCE_S", 45, least=2)
