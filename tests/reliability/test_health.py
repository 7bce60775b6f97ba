import socket
from unittest import mock

from django.db import OperationalError

# No worker runs beside these tests.
IDLE = {"workers": "down", "work": {"waiting": 0, "running": 0, "oldest_wait_s": 0}}


def test_healthy_site_says_so_to_anybody(client, db):
    response = client.get("/healthz")
    assert (response.status_code, response.json()) == (200, {"status": "ok", "database": "ok", "queue": "ok"} | IDLE)


def test_database_that_is_down_is_reported_without_its_cause(client, db):
    with mock.patch("reliability.health.connection") as connection:
        connection.cursor.side_effect = OperationalError("the password is wrong")
        response = client.get("/healthz")
    expected = {"status": "down", "database": "down", "queue": "ok", "workers": "down", "work": None}
    assert (response.status_code, response.json()) == (503, expected)


def test_queue_that_accepts_and_never_answers_is_down(client, db, settings):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.REDIS_URL = f"redis://127.0.0.1:{silent.getsockname()[1]}/0"
        response = client.get("/healthz")
    expected = IDLE | {"status": "down", "database": "ok", "queue": "down", "workers": "unknown"}
    assert (response.status_code, response.json()) == (503, expected)
