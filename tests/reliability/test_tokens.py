import re
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone
from rest_framework.test import APIClient

from labtests.models import Study
from reliability.accounts.models import Token

STUDIES = "/api/v1/studies/"
NEW_STUDY = {"code": "T-1", "title": "By token"}


def bearing(key):
    return APIClient(enforce_csrf_checks=True, headers={"authorization": f"Bearer {key}"})


def test_token_is_shown_once_and_stored_only_as_a_hash(client_as):
    client = client_as("engineer")
    response = client.post(reverse("token-list"), {"name": "Sphere"})
    key = re.search(r"lumenlab_[0-9a-f]{48}", response.text)[0]
    assert "no-store" in response["Cache-Control"]
    assert key not in client.get(reverse("token-list")).text
    assert key[9:-4] not in str(list(Token.objects.values()))
    assert bearing(key).post(STUDIES, NEW_STUDY).status_code == 201


@pytest.mark.parametrize(
    "header", ["", "Bearer", "Bearer wrong", "Bearer a b", "Bearer é\0", "Token abc", "Basic eDp5"]
)
def test_stranger_is_asked_for_a_token(client, db, header):
    response = client.get(STUDIES, headers={"authorization": header})
    assert response.status_code == 401
    assert response["WWW-Authenticate"].startswith("Bearer")


@pytest.mark.parametrize("method", ["post", "put", "patch", "delete"])
def test_read_only_token_reads_and_cannot_write(engineer, study, method):
    api = bearing(Token.issue(engineer, "Reports", read_only=True))
    assert api.get(STUDIES).status_code == 200
    response = getattr(api, method)(STUDIES if method == "post" else f"{STUDIES}{study.pk}/", NEW_STUDY)
    assert response.status_code == 403
    assert "read-only" in response.json()["detail"]
    assert [stored.code for stored in Study.objects.all()] == [study.code]


def test_token_has_no_more_rights_than_its_user(user_with):
    assert bearing(Token.issue(user_with("manager"), "Mine")).post(STUDIES, NEW_STUDY).status_code == 403


def test_token_opens_no_page(user_with):
    assert bearing(Token.issue(user_with("admin"), "Mine")).get(reverse("token-list")).status_code == 302


@pytest.mark.parametrize(("role", "status_after"), [("engineer", 401), ("admin", 401), ("technician", 200)])
def test_only_its_user_or_an_admin_revokes_a_token(engineer, client_as, role, status_after):
    key = Token.issue(engineer, "Sphere")
    client_as(role).post(reverse("token-revoke", args=[Token.objects.get().pk]))
    assert bearing(key).get(STUDIES).status_code == status_after


def test_token_of_a_deactivated_user_stops_working(engineer):
    key = Token.issue(engineer, "Sphere")
    engineer.is_active = False
    engineer.save()
    assert bearing(key).get(STUDIES).status_code == 401


@pytest.mark.parametrize(("minutes_ago", "rewritten"), [(1, False), (10, True)])
def test_last_use_is_written_only_every_few_minutes(engineer, minutes_ago, rewritten):
    key = Token.issue(engineer, "Sphere")
    before = timezone.now() - timedelta(minutes=minutes_ago)
    Token.objects.update(last_used_at=before)
    bearing(key).get(STUDIES)
    assert (Token.objects.get().last_used_at > before) is rewritten


def test_schema_describes_bearer_tokens(api_as):
    schemes = api_as("manager").get("/api/v1/schema/?format=json").json()["components"]["securitySchemes"]
    assert (schemes["bearerAuth"]["type"], schemes["bearerAuth"]["scheme"]) == ("http", "bearer")
