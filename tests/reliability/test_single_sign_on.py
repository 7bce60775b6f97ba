import re
import socket
from dataclasses import replace

import pytest
import requests
from django.contrib.auth import get_user
from django.test import Client

from labtests.models import Change
from reliability.access_settings import Provider
from reliability.accounts import resets
from reliability.accounts.models import Attempt, User
from tests.loopback import serving
from tests.reliability.oidc_provider import CLIENT_ID, CLIENT_SECRET, FakeProvider, new_key

KIM = {"sub": "1001", "preferred_username": "kim", "email": "kim@lab.example", "lab": {"groups": ["all", "design"]}}


@pytest.fixture(scope="module")
def running():
    fake = FakeProvider()
    with serving(fake) as port:
        fake.issuer = f"http://127.0.0.1:{port}"
        yield fake


@pytest.fixture
def provider(running, settings, user_with, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    user_with("admin")
    running.claims, running.signing_key = dict(KIM), running.key
    roles = {"design": "engineer", "bench": "technician"}
    settings.OIDC_PROVIDER = Provider(running.issuer, CLIENT_ID, CLIENT_SECRET, role_claim="lab.groups", roles=roles)
    return running


def way_back(browser, start="/accounts/oidc/"):
    return requests.get(browser.get(start).url, allow_redirects=False, timeout=30).headers["Location"]


def visit(browser=None, start="/accounts/oidc/"):
    """Who is signed in after a trip to the provider, and the site's last answer."""
    browser = browser or Client()
    response = browser.get(way_back(browser, start))
    return get_user(browser).get_username(), response


def test_account_follows_the_subject_and_its_role_the_claim(provider, client):
    start = re.search(r'href="(/accounts/oidc/[^"]*)"', client.get("/studies/", follow=True).text)[1]
    name, response = visit(client, start)
    assert (name, response.url, get_user(client).role) == ("kim", "/studies/", "engineer")
    assert not get_user(client).has_usable_password()
    provider.claims |= {"preferred_username": "renamed", "lab": {"groups": "bench"}}
    name, response = visit(start="/accounts/oidc/?next=//other.example/")
    assert (name, response.url) == ("kim", "/")
    assert [line.new["role"] for line in Change.objects.filter(label="kim").order_by("id")] == [
        "engineer",
        "technician",
    ]
    assert Attempt.objects.filter(username="kim", door="provider", outcome="signed-in").count() == 2

    provider.claims["lab"] = {"groups": ["all"]}
    assert "none of this lab" in visit()[1].text
    provider.claims = dict(KIM)
    User.objects.filter(username="kim").update(is_active=False)
    name, response = visit()
    assert (name, "deactivated" in response.text) == ("", True)


@pytest.mark.parametrize(
    ("claims", "cause"),
    [
        ({"aud": "another"}, "aud"),
        ({"aud": "another", "azp": CLIENT_ID}, "aud"),
        ({"iss": "https://other.example"}, "iss"),
        ({"nonce": "another"}, "nonce"),
        ({"exp": 1_700_000_000}, "expired"),
        ({"sub": ""}, "sub"),
    ],
)
def test_token_with_a_wrong_claim_is_refused(provider, caplog, claims, cause):
    provider.claims |= claims
    name, response = visit()
    assert (name, response.status_code, User.objects.count()) == ("", 403, 1)
    assert cause in caplog.records[0].getMessage().partition("refused")[2]


def test_token_with_a_wrong_signature_or_none_is_refused(provider):
    for provider.signing_key in (new_key(), None):
        name, response = visit()
        assert (name, response.status_code) == ("", 403)


def test_answer_counts_only_in_the_browser_that_asked(provider, client):
    foreign = way_back(Client())
    assert client.get(foreign).status_code == 403
    for wrong in (foreign, "/accounts/oidc/callback/?error=access_denied", "/accounts/oidc/callback/"):
        way_back(client)
        assert client.get(wrong).status_code == 403
    assert get_user(client).is_anonymous


def test_local_account_is_reached_only_after_its_owner_connects_it(provider, client):
    User.objects.create_user("local", "KIM@lab.example", "sphere", role="engineer")
    for provider.claims["email_verified"] in (False, True):
        name, response = visit()
        assert (name, "Connect single sign-on" in response.text) == ("", True)
    client.post("/accounts/login/", {"username": "local", "password": "sphere"})
    assert visit(client, "/accounts/oidc/?connect=guessed")[1].status_code == 403
    visit(client, re.search(r'href="([^"]*\?connect=\w+)"', client.get("/accounts/oidc/connect/").text)[1])
    assert visit()[0] == "local"
    assert Change.objects.get(label="local").new["oidc_subject"] == "1001"
    provider.claims |= {"sub": "1002", "preferred_username": "admin", "email": None}
    assert visit()[0] == "admin-2"


def test_reset_password_ends_a_connection_that_a_stranger_may_have_made(provider, client):
    assert visit()[0] == "kim"
    kim = User.objects.get(username="kim")
    client.post(resets.new_path(kim, "made"), dict.fromkeys(["new_password1", "new_password2"], "integrating sphere"))
    assert visit()[0] != "kim"
    assert Change.objects.filter(label="kim", old__oidc_subject="1001", new__oidc_subject="").count() == 1


def test_without_a_mapping_a_newcomer_waits_for_an_admin_to_choose_the_role(provider, settings, client_as):
    settings.OIDC_PROVIDER = replace(settings.OIDC_PROVIDER, roles={})
    name, response = visit()
    assert (name, "waits for a role" in response.text) == ("", True)
    admin, edit = client_as("admin"), f"/users/{User.objects.get(username='kim').pk}/edit/"
    page = admin.get(edit)
    assert '<option value="" selected>Choose a role' in page.text
    admin.post(edit, {"role": "manager", "is_active": "on", "seen": page.context["form"]["seen"].value()})
    assert (visit()[0], User.objects.get(username="kim").role) == ("kim", "manager")


def test_provider_that_is_down_is_reported(provider, settings, client):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        settings.OIDC_PROVIDER = Provider(f"http://127.0.0.1:{closed.getsockname()[1]}", CLIENT_ID)
        response = client.get("/accounts/oidc/")
    assert (response.status_code, "sign in with a password" in response.text) == (503, True)
