"""By whichever path a reading is altered, it takes a reason, leaves a line, and makes results stale."""

import json

import pytest
from celery import shared_task
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from analysis.models import AnalysisRun
from labtests import records
from labtests.audit.lots import entered_by
from labtests.models import Change, MeasurementPoint, Product, Study
from labtests.readings import add_readings
from reliability.accounts.models import Token, User
from tests.factories import reading

pytestmark = pytest.mark.django_db


def test_each_way_to_alter_a_reading_needs_a_reason_and_stales_results(study, client_as, api_as):
    page, api, lamp = client_as("technician"), api_as("technician"), study.lamps.first()
    kept, dropped = add_readings(
        study, [reading(lamp, 0, 800), reading(lamp, 9, 80, excluded=True, exclusion_reason="Slip")], by=None
    )

    def upload(text, **fields):
        file = SimpleUploadedFile("a.csv", f"lamp,hours,flux_lm\n{text}\n".encode())
        return api.post(f"/api/v1/studies/{study.pk}/imports/", {"file": file, **fields}, format="multipart")

    def on_page(point, action, **fields):
        url = reverse("reading-detail", args=[point.pk])
        sent = {"action": action, "seen": page.get(url).context["seen"], **fields}
        return lambda why: page.post(url, sent | {"reason": why})

    def by_rest(point, **fields):
        return lambda why: api.patch(f"/api/v1/measurements/{point.pk}/", fields | {"reason": why})

    def in_grid(why):
        cells = json.dumps([["L1", "flux_lm", "790", 1, 800]])
        sent = {"hours": "0", "begun_at": timezone.now().isoformat(), "cells": cells, "reason": why}
        page.post(reverse("study-grid", args=[study.pk]), sent)

    undo = f"/api/v1/studies/{study.pk}/imports/{upload('L2,0,810').json()['id']}/undo/"
    paths = [
        ("page", on_page(kept, "correct", value="790", hours="0"), "value", 800, 790),
        ("page", on_page(kept, "exclude"), "excluded", False, True),
        ("page", on_page(dropped, "restore"), "excluded", True, False),
        ("page", on_page(kept, "delete"), "value", 800, None),
        ("page", in_grid, "value", 800, 790),
        ("rest", by_rest(kept, value=790), "value", 800, 790),
        ("rest", by_rest(kept, excluded=True, exclusion_reason="Door open"), "excluded", False, True),
        ("rest", by_rest(dropped, excluded=False), "excluded", True, False),
        ("rest", lambda why: api.delete(f"/api/v1/measurements/{kept.pk}/", {"reason": why}), "value", 800, None),
        ("import", lambda why: upload("L1,0,790", conflicts="replace", reason=why), "value", 800, 790),
        ("import", lambda why: api.post(undo, {"reason": why}), "value", 810, None),
    ]
    run = AnalysisRun.objects.create(study=study, data_version=Study.objects.get().data_version)
    before = list(MeasurementPoint.objects.values())
    for number, (channel, alter, name, old, new) in enumerate(paths):
        with transaction.atomic():
            alter(" ")
            assert list(MeasurementPoint.objects.values()) == before, number
            assert not AnalysisRun.objects.get(pk=run.pk).stale, number
            alter("Sphere drifted")
            line = Change.objects.get(record_type="measurementpoint", reason__contains="Sphere drifted")
            told = (line.user.username, line.channel, line.old[name], line.new.get(name))
            assert told == ("technician", channel, old, new), number
            assert AnalysisRun.objects.get(pk=run.pk).stale, number
            transaction.set_rollback(True)


def test_first_values_of_a_lot_outlive_corrections_and_deletion(study, api_as, client_as):
    twice, gone, _ = add_readings(study, [reading(study.lamps.first(), at, 800 - at) for at in (0, 1, 2)], by=None)
    lot = Change.objects.filter(record_type="measurementpoint").get()
    for point, value in ((twice, 700), (twice, 600), (gone, 500)):
        point.value = value
        records.save(point, by=None, reason="Misread")
    records.delete(gone, by=None, reason="Wrong lamp")
    add_readings(study, [reading(study.lamps.first(), 3, 797)], by=None)
    expected = [(800, 600), (799, None), (798, 798)]
    assert [(each.first_value, each.value) for each in entered_by(lot, limit=9)] == expected
    api, url, paged = api_as("manager"), f"/api/v1/changes/{lot.pk}/readings/?page_size=1", []
    while url:
        answer = api.get(url).json()
        paged, url = paged + [(each["first_value"], each["value"]) for each in answer["results"]], answer["next"]
    assert paged == expected
    assert '<td class="num">799</td>' in client_as("manager").get(reverse("audit-change", args=[lot.pk])).text


def test_work_outside_a_request_is_a_workers_or_the_command_lines():
    @shared_task
    def add_product():
        records.save(Product(model="By a task"), by=None)

    add_product()
    records.save(Product(model="By a script"), by=None)
    assert dict(Change.objects.values_list("label", "channel")) == {"By a task": "worker", "By a script": "command"}


def test_accounts_are_traced_without_secrets_and_shown_to_admins_only(client_as, api_as):
    admin, secret = client_as("admin"), "quartz-lantern-81"
    admin.post(reverse("user-create"), {"username": "kim", "role": "manager", "password1": secret, "password2": secret})
    kim = User.objects.get(username="kim")
    admin.post(reverse("user-edit", args=[kim.pk]), {"role": "engineer", "is_active": "on"})
    admin.post(reverse("user-password", args=[kim.pk]), dict.fromkeys(["new_password1", "new_password2"], secret))
    key = admin.post(reverse("token-list"), {"name": "Sphere"}).context["key"]
    for _ in range(2):
        admin.post(reverse("token-revoke", args=[Token.objects.get().pk]))
    admin.login(username="kim", password=secret)
    admin.post(reverse("password_change"), dict.fromkeys(["old_password", "new_password1", "new_password2"], secret))
    call_command("createsuperuser", "--noinput", username="root", email="", verbosity=0)
    lines = api_as("admin").get("/api/v1/changes/").json()["results"]
    assert [(line["user"], line["channel"], line["action"], line["label"]) for line in lines] == [
        ("admin", "page", "created", "kim"),
        ("admin", "page", "changed", "kim"),
        ("admin", "page", "changed", "kim"),
        ("admin", "page", "created", "Sphere, of admin"),
        ("admin", "page", "changed", "Sphere, of admin"),
        ("kim", "page", "changed", "kim"),
        (None, "command", "created", "root"),
    ]
    assert lines[1]["differences"] == [{"label": "Role", "old": "Manager", "new": "Engineer"}]
    for hidden in (secret, "md5$", key, Token.objects.get().digest):
        assert hidden not in json.dumps(lines)
    assert "Sphere, of admin" in client_as("admin").get(reverse("audit-trail")).text
    page, api, one = client_as("engineer"), api_as("engineer"), lines[0]["id"]
    assert api.get("/api/v1/changes/").json()["results"] == page.get(reverse("audit-trail")).context["lines"] == []
    assert api.get(f"/api/v1/changes/{one}/").status_code == page.get(f"/audit/{one}/").status_code == 404
    assert b"kim" not in api.get("/api/v1/changes/export/").getvalue() + page.get(reverse("audit-export")).getvalue()
