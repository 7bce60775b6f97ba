import threading
import time
from datetime import timedelta
from unittest import mock

import pytest
from django.db import connection
from django.utils import timezone

from labtests import imports
from labtests.imports import bulk, files
from labtests.models import Import, ImportJob, MeasurementPoint, Study
from labtests.tables.options import ReadOptions
from labtests.tasks import execute_import_job, sweep_import_jobs

GOOD = b"lamp,hours,flux_lm\nL1,0,800\nL1,100,790\n"


@pytest.fixture
def job(study, all_large):
    return imports.stage("a.csv", GOOD, study=study, by=None)


def worked(job):
    execute_import_job(job.pk)
    job.refresh_from_db()
    return job


def fall_silent(job, attempts=1):
    long_ago = timezone.now() - timedelta(minutes=5)
    ImportJob.objects.filter(pk=job.pk).update(state="running", attempts=attempts, heartbeat_at=long_ago)


def meanwhile(action):
    """Do `action` after the worker has taken the job and before it writes."""
    read = files.read

    def interrupted(*args):
        action()
        return read(*args)

    return mock.patch.object(files, "read", interrupted)


def test_large_preview_is_made_by_a_worker_and_again_when_study_or_options_change(job, study, put):
    assert (imports.preview(job), job.pending) == (None, True)
    assert imports.preview(worked(job)).new == 2
    put(study, "lamp,hours,flux_lm\nL1,0,800")
    assert imports.preview(job) is None
    assert imports.preview(worked(job)).new == 1
    imports.set_options(job, ReadOptions(decimal_mark="point"))
    assert (imports.preview(job), job.pending) == (None, True)


def test_worker_is_woken_on_commit_and_a_second_message_does_nothing(
    job, all_large, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        imports.commit(job, by=None)
        assert not all_large.called
    assert all_large.call_args.args == (execute_import_job.name, [job.pk])
    assert worked(worked(job)).imported
    assert (Import.objects.count(), MeasurementPoint.objects.count(), bytes(job.content)) == (1, 2, b"")


def test_sweep_recovers_a_lost_worker_and_gives_up_after_three(job, all_large):
    fall_silent(imports.commit(job, by=None), attempts=3)
    sweep_import_jobs()
    assert "stopped 3 times" in imports.problems_of(worked(job))[0].message
    fall_silent(imports.commit(job, by=None))
    sweep_import_jobs()
    assert all_large.call_args.args[1] == [job.pk]
    assert worked(job).imported


@pytest.mark.parametrize("loss", ["handed on", "discarded"])
def test_worker_that_has_lost_its_job_saves_nothing(job, loss):
    imports.commit(job, by=None)
    with meanwhile(lambda: imports.discard(job) if loss == "discarded" else ImportJob.objects.update(turn=9)):
        execute_import_job(job.pk)
    assert [*Import.objects.all(), *MeasurementPoint.objects.all()] == []


def test_crash_part_way_saves_nothing_not_even_the_new_study(db, all_large):
    job = imports.commit(imports.stage("a.csv", GOOD, by=None), by=None, new_study=Study(code="N", title="New"))
    with mock.patch.object(files, "_warnings", side_effect=ZeroDivisionError):
        assert "ZeroDivisionError" in imports.problems_of(worked(job))[0].message
    assert [*Study.objects.all(), *MeasurementPoint.objects.all()] == []
    assert worked(imports.commit(job, by=None, new_study=Study(code="N", title="New"))).study.code == "N"


def test_large_undo_is_done_by_a_worker(job):
    source = worked(imports.commit(job, by=None)).source
    undoing = imports.undo_import(source, by=None, reason="Wrong study")
    assert imports.undo_import(source, by=None, reason="Wrong study") == undoing
    assert MeasurementPoint.objects.count() == 2
    assert (worked(undoing).state, MeasurementPoint.objects.count()) == ("succeeded", 0)


def test_abandoned_files_are_cleared_and_waiting_ones_are_not(job, study):
    waiting = imports.commit(imports.stage("b.csv", GOOD, study=study, by=None), by=None)
    ImportJob.objects.update(requested_at=timezone.now() - timedelta(hours=25))
    fresh = imports.stage("c.csv", GOOD, study=study, by=None)
    sweep_import_jobs()
    assert set(ImportJob.objects.all()) == {waiting, fresh}


def test_progress_shows_to_others_while_the_readings_do_not(transactional_db, job):
    insert, seen = bulk.insert, []

    def look():
        for _ in range(200):  # on PostgreSQL it comes with the next heartbeat
            if (progress := imports.progress_of(ImportJob.objects.get()))[0] > 0.9:
                break
            time.sleep(0.05)
        seen.extend([progress[1], MeasurementPoint.objects.count()])
        connection.close()

    def insert_and_be_watched(*args):
        insert(*args)
        watcher = threading.Thread(target=look)
        watcher.start()
        watcher.join()

    with mock.patch.object(bulk, "insert", insert_and_be_watched):
        assert worked(imports.commit(job, by=None)).imported
    assert seen == ["Saved 2 of 2", 0]
