"""How often, and for how long, a token may be used."""

import socket
import uuid
from argparse import Namespace
from datetime import timedelta

import pytest
from django.db.models import F
from redis import Redis

from reliability.accounts import api_limit
from reliability.accounts.models import Token
from reliability.cli import accounts as commands
from reliability.cli.errors import CommandError
from tests import services
from tests.reliability.test_tokens import STUDIES, bearing


def test_user_over_the_limit_is_told_how_long_to_wait(api_as, settings, monkeypatch, django_assert_num_queries):
    monkeypatch.setattr(api_limit, "counter", api_limit.Counter())
    settings.API_REQUESTS_PER_MINUTE = 2
    api = api_as("engineer")
    with django_assert_num_queries(0):
        answers = [api.get("/api/v1/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert 0 < int(answers[2]["Retry-After"]) <= 60
    schema = api_as("manager").get("/api/v1/schema/?format=json").json()
    assert "429" in schema["paths"][STUDIES]["post"]["responses"]
    assert "Retry-After" in schema["components"]["responses"]["TooManyRequests"]["headers"]
    settings.API_REQUESTS_PER_MINUTE = 0
    assert api.get("/api/v1/").status_code == 200


def test_count_goes_on_while_redis_is_down_and_starts_again_each_minute(settings, caplog):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        settings.REDIS_URL = f"redis://127.0.0.1:{closed.getsockname()[1]}/0"
        counter = api_limit.Counter()
        assert [counter.add(1, now_s) for now_s in (0, 20, 60)] == [(1, 60), (2, 40), (1, 60)]
    assert len(caplog.records) == 2  # it was not asked again at 20 s


def test_processes_share_the_count_through_redis(settings):
    if problem := services.redis_problem():
        services.missing(problem)
    settings.REDIS_URL, settings.REDIS_PREFIX = services.REDIS_URL, f"lumenlab_test_{uuid.uuid4().hex}:"
    counts = [api_limit.Counter().add(1, 0) for _ in range(2)]
    with Redis.from_url(services.REDIS_URL) as client:
        client.delete(f"{settings.REDIS_PREFIX}requests:1")
    assert [count for count, _ in counts] == [1, 2]
    assert 0 < counts[1][1] <= 60


def test_token_expires_when_chosen_or_at_the_labs_maximum_age(engineer, client_as, settings, capsys, monkeypatch):
    def command(days):
        commands.token(Namespace(username="engineer", name="Sphere", read_only=False, days=days))
        return bearing(capsys.readouterr().out.strip())

    def let_pass(days):
        step = timedelta(days=days)
        Token.objects.update(created_at=F("created_at") - step, expires_at=F("expires_at") - step)

    monkeypatch.setattr(commands, "require_migrated", lambda: None)
    page = client_as("engineer")
    lasting, brief = command(None), command(30)
    chosen = bearing(page.post("/accounts/tokens/", {"name": "Page", "days": 30}).context["key"])
    let_pass(29)
    assert [api.get(STUDIES).status_code for api in (lasting, brief, chosen)] == [200, 200, 200]
    let_pass(1)
    assert [api.get(STUDIES).status_code for api in (lasting, brief, chosen)] == [200, 401, 401]
    assert "expired on" in brief.get(STUDIES).json()["detail"]
    assert page.get("/accounts/tokens/").text.count(">Expired<") == 2
    settings.TOKEN_MAX_DAYS = 30
    assert "expired on" in lasting.get(STUDIES).json()["detail"]
    with pytest.raises(CommandError, match=r"--days: .* at most 30 days"):
        command(31)
