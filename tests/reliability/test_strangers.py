import re

import pytest
from django.urls import URLResolver, get_resolver, resolve
from django.urls.resolvers import RegexPattern

OPEN = {"login", "first-admin", "healthz"}


def routes(patterns, prefix=""):
    for pattern in patterns:
        route = prefix + str(pattern.pattern).removeprefix("^")
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, route)
        elif pattern.name not in OPEN:
            catches_all = isinstance(pattern.pattern, RegexPattern) and not str(pattern.pattern)
            yield route + ("v1/unknown" if catches_all else ""), pattern.callback


def example_path(route):
    route = re.sub(r"\(\?P<\w+>[^)]*\)|<[^>]+>", "1", route)
    return "/" + re.sub(r"[\\$?]|\\Z", "", route)


@pytest.mark.parametrize("method", ["get", "post", "put", "patch", "delete", "options"])
def test_every_other_address_turns_a_stranger_away(client, db, method):
    found = list(routes(get_resolver().url_patterns))
    assert len(found) > 30
    for route, view in found:
        path = example_path(route)
        assert resolve(path).func is view, f"{path} does not exercise {route}"
        response = getattr(client, method)(path)
        to_sign_in = response.status_code == 302 and response.url.startswith("/accounts/login/")
        assert response.status_code == 401 if path.startswith("/api/v1/") else to_sign_in, (path, response)


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1", "[::1]:8000", "192.0.2.7:8000"])
def test_site_answers_to_localhost_and_to_any_address(client, db, host):
    assert client.get("/healthz", headers={"host": host}).status_code == 200


def test_unknown_name_is_told_what_to_set(client, db, settings):
    response = client.get("/healthz", headers={"host": "lab.example"})
    assert response.status_code == 400
    assert "LUMENLAB_ALLOWED_HOSTS" in response.text
    settings.HOST_NAMES = ["lab.example"]
    assert client.get("/healthz", headers={"host": "lab.example"}).status_code == 200


def test_malformed_host_is_a_bad_request(client, db):
    assert client.get("/healthz", headers={"host": "a b"}).status_code == 400


def test_static_files_are_open_and_hold_only_plotlys_script_of_its_package(client, db):
    script = client.get("/static/plotly/plotly.min.js")
    assert b"plotly.js v" in script.getvalue()[:100]
    assert client.get("/static/plotly/widgetbundle.js").status_code == 404
