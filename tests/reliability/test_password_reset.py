import re
from datetime import datetime, timedelta

import pytest
from django.contrib.auth.tokens import default_token_generator
from django.test import Client
from django.urls import reverse

from labtests.models import Change
from reliability.accounts import resets

NEW = {"new_password1": "goniometer at dusk", "new_password2": "goniometer at dusk"}


@pytest.fixture
def kim(db, django_user_model, settings):
    settings.MAIL_IS_SET_UP, settings.SITE_URL = True, "https://lab.example"
    return django_user_model.objects.create_user("kim", "Kim@lab.example", "the old one")


def ask(address):
    response = Client().post("/accounts/reset/", {"email": address}, headers={"host": "192.0.2.66"}, follow=True)
    resets.outbox.submit(lambda: None).result()
    return response.status_code, re.findall(r'role="status">(.*?)<', response.text)


def test_mailed_link_names_the_labs_site_works_once_and_is_traced(kim, client, mailoutbox):
    elsewhere = Client()
    elsewhere.force_login(kim)
    assert ask("kim@LAB.example") == ask("nobody@lab.example")
    [mail] = mailoutbox
    path = re.search(r"^https://lab\.example(/\S+)$", mail.body, re.MULTILINE)[1]
    assert "too short" in client.post(path, dict.fromkeys(NEW, "abc")).text
    assert client.post(path, NEW).url == "/accounts/login/"
    assert client.post(path, NEW).status_code == 404
    assert client.login(username="kim", password=NEW["new_password1"])
    assert elsewhere.get("/").status_code == 302
    lines = Change.objects.filter(record_type="user").order_by("id").values_list("user", "new")
    assert list(lines) == [(None, {"reset_link": "e-mailed"}), (kim.pk, {"password": "replaced"})]


def test_requests_are_limited_alike_for_known_and_unknown_addresses(kim, mailoutbox):
    for address in ("kim@lab.example", "nobody@lab.example"):
        assert [ask(address)[0] for _ in range(6)] == [200] * 5 + [429]
    assert len(mailoutbox) == 5


def test_no_mail_goes_to_a_deactivated_or_passwordless_account_or_without_a_site_url(kim, mailoutbox, settings):
    type(kim).objects.create_user("gone", "gone@lab.example", "the old one", is_active=False)
    type(kim).objects.create_user("provided", "provided@lab.example")
    assert ask("gone@lab.example") == ask("provided@lab.example")
    settings.SITE_URL = ""
    assert ask("kim@lab.example") == (200, [])
    assert mailoutbox == []


def test_admins_link_lasts_a_day_and_cannot_be_guessed_at(kim, client, client_as, monkeypatch):
    page = client_as("admin").post(f"/users/{kim.pk}/reset-link/").text
    path = re.search(r"https://lab\.example(/[^<]+)<", page)[1]
    assert Change.objects.get(new={"reset_link": "made"}).user.username == "admin"
    assert "reset link" in client_as("admin").get(reverse("audit-trail")).text.lower()
    for hours, status in [(23, 200), (25, 404)]:
        monkeypatch.setattr(default_token_generator, "_now", lambda h=hours: datetime.now() + timedelta(hours=h))
        assert client.get(path).status_code == status
    assert [client.get(f"/accounts/reset/{kim.pk}/é-{n}/").status_code for n in range(5)] == [404] * 4 + [429]
