from datetime import UTC, datetime, timedelta
from itertools import permutations

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from analysis.methods.catalogue import get_method
from labtests import design, records
from labtests.export import dataset_of, flat_tables_of
from labtests.imports import import_file, undo_import
from labtests.models import Failure, Group, MeasurementPoint, Stage, Study
from labtests.models.study import Status
from labtests.readings import add_readings
from labtests.running.clocks import clocks_of
from labtests.running.log import correct_event, log_event, remove_event
from labtests.screening import save_screen
from labtests.tables.errors import DataError, TableError
from labtests.tables.headers import Kind
from tests.factories import add_decay, make_hammer_study, reading
from tests.spectrum_samples import led_file, picture

pytestmark = pytest.mark.django_db


@pytest.fixture
def ago():
    now = timezone.now()
    return lambda hours: now - timedelta(hours=hours)


def log(study, kind, at=None, **fields):
    return log_event(study, kind, by=None, at=at, **fields)


def durations(study):
    return dataset_of(study).stages["duration_h"].tolist()


def version(study):
    return Study.objects.get(pk=study.pk).data_version


def second(study):
    return Stage.objects.get(group__study=study, order=2)


def test_analyses_follow_the_log_and_go_stale_only_with_it(study, ago):
    log(study, "started", ago(1000))
    add_decay(study)
    assert durations(study) == [800, 400]
    assert "no change is logged" in dataset_of(study).notes[0]
    fresh = version(study)
    change = log(study, "stage_changed", ago(550), stage=second(study))
    assert (durations(study), dataset_of(study).notes, version(study)) == ([450, 400], (), fresh + 1)
    late = log(study, "paused", ago(20), until=ago(10), cause="power_cut")
    remove_event(late, by=None, reason="Another chamber")
    assert (version(study), study.events.count()) == (fresh + 1, 2)
    log(study, "paused", ago(900), until=ago(870), cause="power_cut")
    assert (durations(study), version(study)) == ([420, 400], fresh + 2)
    change.at = ago(560)
    correct_event(change, by=None, reason="From the chamber's display")
    assert (durations(study), version(study)) == ([410, 400], fresh + 3)
    exported = flat_tables_of(study)[Kind.READINGS].to_csv(index=False).encode()
    import_file(study, "export.csv", exported, by=None)
    assert [stage.duration_h for stage in Stage.objects.all()] == [400, 400]
    with pytest.raises(TableError, match="is at 120 °C at 405 h"):
        import_file(study, "a.csv", b"lamp,hours,junction_c,flux_lm\nL1,405,100,700\n", by=None)
    with pytest.raises(TableError, match="changes in the file, but not in the study's log"):
        import_file(study, "a.csv", b"lamp,hours,junction_c,flux_lm\nL1,900,80,700\n", by=None)
    log(study, "completed")
    log(study, "reopened", note="A typo")
    assert (study.status, version(study)) == ("paused", fresh + 3)


@pytest.mark.parametrize("automatic", [False, True])
def test_a_readout_minutes_after_a_change_is_not_a_second_stress_level(study, ago, automatic):
    log(study, "started", ago(1000), automatic=automatic)
    if not automatic:
        log(study, "stage_changed", ago(600), stage=second(study))
    add_decay(study, hours=(0, 200, 400.1))
    dataset, method = dataset_of(study), get_method("mixed-effects")
    assert durations(study) == [400.1, 399.9]
    assert "only 0.1 h since its change of stage at 400 h" in dataset.notes[0]
    with pytest.raises(DataError, match="only one temperature so far"):
        method.apply(dataset, method.parse({"use": study.use}))
    add_decay(study, hours=(450,))
    assert (durations(study), dataset_of(study).notes) == ([400, 400], ())


def test_a_power_cut_logged_after_the_readings_that_include_it_is_warned_of(study, ago):
    records.delete(second(study), by=None)
    log(study, "started", ago(400))
    add_decay(study, hours=(0, 400))
    fresh = version(study)
    assert dataset_of(study).notes == ()
    log(study, "paused", ago(100), until=ago(40), cause="power_cut")
    add_decay(study, hours=(600,))
    MeasurementPoint.objects.filter(hours=600).update(entered_at=ago(-260))
    assert version(study) == fresh + 2
    assert "readings at 400 h, entered when its log had reached 340" in dataset_of(study).notes[0]


def test_readings_beyond_the_log_keep_the_planned_stress_and_say_so(study, ago, monkeypatch):
    start = log(study, "started", ago(1))
    add_decay(study)
    with monkeypatch.context() as later:
        later.setattr(timezone, "now", lambda: ago(-5000))
        assert durations(study) == [400, 400]
        assert "taken as planned" in dataset_of(study).notes[0]
    remove_event(start, by=None, reason="Too late")
    assert study.status == "planned"
    with pytest.raises(ValidationError, match="has data at 800 h"):
        log(study, "started")
    log(study, "started", hours_before=800)
    assert (durations(study), dataset_of(study).notes) == ([400, 400], ())


def test_impossible_events_are_refused(study, ago):
    log(study, "started", ago(100))
    log(study, "paused", ago(50), until=ago(40))
    group = study.groups.get()
    for kind, at, fields, cause in [
        ("started", ago(10), {}, "already started"),
        ("paused", ago(200), {}, "not started"),
        ("paused", ago(60), {"until": ago(45)}, "already paused"),
        ("paused", ago(10), {"until": ago(20)}, "after its beginning"),
        ("paused", ago(-1), {}, "in the future"),
        ("resumed", ago(10), {}, "not paused"),
        ("completed", ago(45), {}, "The log goes on"),
        ("completed", None, {"group": group}, "whole study"),
        ("reopened", None, {"note": "Why"}, "nothing to reopen"),
        ("stage_changed", None, {}, "names the stage"),
        ("stage_changed", None, {"stage": group.stages.first()}, "already in its first"),
        ("paused", None, {"group": make_hammer_study(code=f"H{study.pk}").groups.get()}, "another study"),
    ]:
        with pytest.raises(ValidationError, match=cause):
            log(study, kind, at, **fields)
    assert study.events.count() == 3


def test_stages_that_have_been_run_keep_their_places(study, ago):
    log(study, "started", ago(100))
    group = study.groups.get()
    first, last = group.stages.all()

    def profile(*junctions_c):
        design.save_profile(group, [Stage(duration_h=400, junction_c=each) for each in junctions_c], by=None)

    first.order = 5
    for move in (
        lambda: profile(100, 120),
        lambda: profile(100),
        lambda: profile(130, 120, 100),
        lambda: records.save(first, by=None),
        lambda: records.delete(first, by=None),
    ):
        with pytest.raises(ValidationError, match="been run"):
            move()
    profile(118, 100)
    profile(118, 110, 100)
    log(study, "stage_changed", stage=last)
    records.delete(study, by=None)
    assert not Stage.objects.exists()


def test_a_completed_study_refuses_every_write(study, api_as, client_as):
    source = import_file(study, "a.csv", b"lamp,hours,flux_lm\nL1,0,800\nL2,0,810\n", by=None)
    lamp, group, point = study.lamps.first(), study.groups.get(), MeasurementPoint.objects.first()
    log(Study.objects.get(), "completed")  # `study` has not heard of it
    point.value, study.use_junction_c = 1, 50
    for write in [
        lambda: records.save(point, by=None, reason="Typo"),
        lambda: records.delete(point, by=None, reason="Typo"),
        lambda: records.save(study, by=None),
        lambda: records.save(Group(study=study, name="B"), by=None),
        lambda: records.save(Failure(lamp=lamp, last_ok=5), by=None),
        lambda: add_readings(study, [reading(lamp, 5, 700)], by=None),
        lambda: design.add_lamps(group, ["N1"], by=None),
        lambda: save_screen(study, [], by=None, profile_h=5),
        lambda: import_file(study, "b.csv", b"lamp,hours,flux_lm\nL1,5,790\n", by=None),
        lambda: undo_import(source, by=None, reason="Wrong file"),
        lambda: log(study, "paused"),
        lambda: remove_event(study.events.get(), by=None, reason="Oops"),
    ]:
        with pytest.raises((ValidationError, TableError), match="reopen it"):
            write()
    api, client = api_as("engineer"), client_as("engineer")
    for path, body in [
        ("spectra/", {"study": study.pk, "file": led_file("L1_9h.csv")}),
        ("attachments/", {"lamp": lamp.pk, "file": SimpleUploadedFile("a.png", picture())}),
        (f"studies/{study.pk}/imports/", {"file": SimpleUploadedFile("a.csv", b"lamp,hours,flux_lm\nL1,9,1\n")}),
    ]:
        refused = api.post(f"/api/v1/{path}", body, format="multipart")
        assert (refused.status_code, "reopen it" in refused.text) == (400, True), path
    assert (
        "reopen it"
        in client.post(
            reverse("attachment-create", args=[lamp.pk]), {"file": SimpleUploadedFile("a.png", picture())}
        ).text
    )
    typed = {"hours": 9, "cells": '[["L1", "flux_lm", "790"]]', "begun_at": "2026-01-01T00:00Z"}
    assert "reopen it" in client.post(reverse("study-grid", args=[study.pk]), typed).text
    assert len(dataset_of(study).readings) == 2
    page = client.get(reverse("study-design", args=[study.pk])).text
    assert all(text in page for text in ("Locked:", "Reopen", "Analyse"))
    assert not any(text in page for text in ("Enter readout", "Edit group", "Add lamps"))
    reopening = {"study": study.pk, "kind": "reopened", "note": "A typo"}
    assert api_as("technician").post("/api/v1/events/", reopening).status_code == 403
    assert api_as("engineer").post("/api/v1/events/", reopening | {"note": " "}).status_code == 400
    assert api_as("engineer").post("/api/v1/events/", reopening).status_code == 201
    records.save(point, by=None, reason="Typo")


def test_any_status_can_follow_any_other_over_rest(api_as):
    api = api_as("engineer")
    for first, then in permutations(Status.values, 2):
        created = api.post("/api/v1/studies/", {"code": first + then, "title": "T", "status": first}).json()
        assert (created["status"], created["locked"]) == (first, False)
        for status in (then, first, then):
            changed = api.patch(f"/api/v1/studies/{created['id']}/", {"status": status, "reason": "Asked"}).json()
            assert (changed.get("status"), changed.get("locked")) == (status, status in ("completed", "archived")), (
                changed
            )


def test_a_program_that_knows_only_statuses_keeps_its_planned_stages(study, api_as, ago, monkeypatch):
    api, url = api_as("engineer"), f"/api/v1/studies/{study.pk}/"
    api.patch(url, {"status": "running"})
    monkeypatch.setattr(timezone, "now", lambda: ago(-900))
    add_decay(study)
    assert api.patch(url, {"status": "completed", "title": "Done"}).json()["title"] == "Done"
    assert durations(study) == [400, 400]
    assert list(api.patch(url, {"status": "running"}).json()) == ["reason"]


def test_events_and_clock_over_rest(study, api_as, django_assert_num_queries):
    api = api_as("technician")

    def post(kind, at, **fields):
        return api.post("/api/v1/events/", {"study": study.pk, "kind": kind, "at": at} | fields)

    assert "offset" in post("started", "2025-03-29T12:00").json()["at"][0]
    assert post("started", "2025-03-29T12:00+01:00").json()["logged_by"] == "technician"
    pause = post("paused", "2025-03-30T06:00+02:00", until="2025-03-30T08:00+02:00", cause="power_cut").json()
    records.save(Failure(lamp=study.lamps.first(), last_ok=5, failed_by=7), by=None)
    (group,) = api.get(f"/api/v1/studies/{study.pk}/clock/", {"at": "2025-03-30T12:00+02:00"}).json()["groups"]
    assert [lamp["hours"] for lamp in group["lamps"]] == [7, 21, 21, 21, 21]
    assert [stage["ran_h"] for stage in group["stages"]] == [21, None]
    url = f"/api/v1/events/{pause['id']}/"
    assert list(api.patch(url, {"at": "2025-03-30T05:00+02:00"}).json()) == ["reason"]
    assert api.patch(url, {"at": "2025-03-30T09:00+02:00", "reason": "Late"}).status_code == 400
    assert api.patch(url, {"at": "2025-03-30T05:00+02:00", "reason": "Early"}).status_code == 200
    assert api.delete(url).status_code == 400
    assert api.delete(f"{url}?reason=Wrong").status_code == 204
    assert [event["kind"] for event in api.get("/api/v1/events/", {"study": study.pk}).json()["results"]] == ["started"]
    studies = [study, make_hammer_study()]
    with django_assert_num_queries(3):
        assert len(clocks_of(studies)) == 2


def test_pages_ask_about_daylight_saving_and_fill_in_the_hours(study, client_as, settings):
    settings.TIME_ZONE = "Europe/Berlin"
    client = client_as("technician")
    Stage.objects.update(on_min=45, off_min=15)

    def send(action, **fields):
        return client.post(reverse("study-event", args=[study.pk, action]), fields, follow=True).text

    assert "did not exist" in send("start", at="2025-03-30T02:30")
    assert "The second: 2025-10-26 02:30 CET" in send("start", at="2025-10-26T02:30")
    assert not study.events.exists()
    send("start", at="2025-10-26T02:30", at_which="2025-10-26T01:30:00+00:00")
    start = study.events.get()
    assert start.at == datetime(2025, 10, 26, 1, 30, tzinfo=UTC)
    client.post(reverse("event-edit", args=[start.pk]), {"at": "2025-10-25T12:00", "reason": "A day out"})
    send("pause", at="2025-10-27T00:00", until="2025-10-27T05:00", cause="power_cut")
    assert "44 h under test" in send("pause", at="2025-10-27T12:00", cause="measurement")  # 49 h, less 5
    grid = client.get(reverse("study-grid", args=[study.pk])).context["form"]
    assert (grid.initial["hours"], grid.initial["cycles"]) == (44, 44)
    assert "stopped at 2025-10-27 12:00 CET" in grid["hours"].help_text
    assert client.get(reverse("study-screen", args=[study.pk])).context["form"].initial["profile_h"] == 44

    dated = SimpleUploadedFile("a.csv", b"lamp,date,flux_lm\nL1,2025-10-25 12:00,800\nL1,2025-10-27 13:00,790\n")
    page = client.post(reverse("study-import", args=[study.pk]), {"file": dated}, follow=True)
    assert "from the study's log" in page.text
    for action in ("preview", "import"):
        shown = {field.name: field.value() or "" for field in page.context["reading"]}
        page = client.post(page.request["PATH_INFO"], shown | {"action": action}, follow=True)
    assert sorted(MeasurementPoint.objects.values_list("hours", flat=True)) == [0, 44]
