"""The commands of docker-compose.yml, without Docker, against this machine's PostgreSQL and Redis."""

import re
import socket
import uuid
from urllib.parse import urlsplit

import environ
import psycopg
import pytest
import redis
import yaml

from tests import services
from tests.system.lab import CHECKOUT, Site, free_port, until

SERVICES = yaml.safe_load((CHECKOUT / "docker-compose.yml").read_text())["services"]
PASSWORD = "integrating sphere 7"


@pytest.fixture
def server(lab):
    """`lab` with the containers' environment, but a database and Redis keys of its own."""
    if problem := services.postgres_problem() or services.redis_problem():
        services.missing(problem)
    name = f"lumenlab_test_{uuid.uuid4().hex}"
    for variable, value in SERVICES["web"]["environment"].items():
        lab.environment[variable] = re.sub(r"\$\{\w+:-(.*)\}", r"\1", value)
    lab.environment |= {
        "DATABASE_URL": urlsplit(services.POSTGRES_URL)._replace(path=f"/{name}").geturl(),
        "REDIS_URL": services.REDIS_URL,
        "LUMENLAB_REDIS_PREFIX": f"{name}:",
    }
    with psycopg.connect(services.POSTGRES_URL, autocommit=True) as postgres:
        postgres.execute(f"CREATE DATABASE {name}")
        yield lab
        lab.stop()
        postgres.execute(f"DROP DATABASE {name} WITH (FORCE)")
    with redis.Redis.from_url(services.REDIS_URL) as client:
        for key in client.scan_iter(f"{name}:*"):
            client.delete(key)


def arguments(command, port):
    """Only the address differs from the container's, so that the test stays on loopback and takes a free port."""
    program, *words = (word for word in command if word != "CMD")
    assert program == "lumenlab"
    return [{"0.0.0.0": "127.0.0.1", "8000": str(port)}.get(word, word) for word in words]


def test_services_take_a_file_to_a_lifetime_and_recover_a_run_that_the_queue_never_heard_of(server):
    port = free_port()
    site = Site(f"http://127.0.0.1:{port}")

    def start(name):
        return server.start(*arguments(SERVICES[name]["command"], port))

    def is_well(name):
        return server.run(*arguments(SERVICES[name]["healthcheck"]["test"], port)).returncode == 0

    assert start("migrate").wait() == 0, server.output()
    assert not any(map(is_well, ["web", "beat"]))
    for name in ("web", "worker", "beat"):
        start(name)
    for name in ("web", "worker", "beat"):
        until(lambda name=name: is_well(name), server.output)
    site.submit(server.printed(r"(/accounts/setup/\S+)"), username="admin", password1=PASSWORD, password2=PASSWORD)
    site.token = server.token("admin")
    site.assert_known_life(site.queue_run("WOKEN"))
    assert "Traceback" not in server.output()

    # A second web service, whose Redis accepts connections and never answers.
    with socket.create_server(("127.0.0.1", 0)) as silent:
        server.environment["REDIS_URL"] = f"redis://127.0.0.1:{silent.getsockname()[1]}/0"
        port = free_port()
        start("web")
        cut_off = Site(f"http://127.0.0.1:{port}")
        cut_off.token = site.token
        until(lambda: cut_off.request("/healthz")[0] == 503, server.output)
        run = cut_off.queue_run("LOST")
    assert "Redis does not answer" in server.output()
    site.assert_known_life(run)


def test_services_reach_postgres_through_the_socket_that_it_shares():
    for name in ("migrate", "web", "worker", "beat"):
        database = environ.Env.db_url_config(SERVICES[name]["environment"]["DATABASE_URL"])
        shared = f"postgres-socket:{database['OPTIONS']['host']}"
        assert shared in set(SERVICES[name]["volumes"]) & set(SERVICES["postgres"]["volumes"])
        assert database["USER"] == database["NAME"] == SERVICES["postgres"]["environment"]["POSTGRES_USER"]
    # It asks for no password, so it must be on no network.
    assert SERVICES["postgres"]["network_mode"] == "none"
