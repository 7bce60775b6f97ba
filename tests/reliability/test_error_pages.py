from unittest import mock

from django.test import Client


def test_missing_page_is_explained(client_as):
    response = client_as("manager").get("/no-such-page/")
    assert response.status_code == 404
    assert "There is no such page" in response.text


def test_form_without_its_csrf_token_is_explained(db):
    response = Client(enforce_csrf_checks=True).post("/accounts/login/")
    assert response.status_code == 403
    assert "reload the page" in response.text


def test_crash_is_logged_and_shows_no_detail(db, caplog):
    with mock.patch("reliability.health._queue_answers", side_effect=RuntimeError("inner detail")):
        response = Client(raise_request_exception=False).get("/healthz")
    assert response.status_code == 500
    assert "a fault of its own" in response.text
    assert "inner detail" not in response.text
    assert "inner detail" in caplog.text
