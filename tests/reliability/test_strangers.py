"""What a stranger meets outside the routes, which test_access.py covers."""

import pytest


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
