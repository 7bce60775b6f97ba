"""The commands of docker-compose.yml, without Docker, on a database and a Redis of their own."""

import re
import uuid
from contextlib import ExitStack, contextmanager
from urllib.parse import quote

import psycopg
import yaml

from tests import services
from tests.system.lab import CHECKOUT, IMPATIENT, PASSWORD, Lab, Site, free_port, until
from tests.system.outages import OwnRedis, Relay

SERVICES = yaml.safe_load((CHECKOUT / "docker-compose.yml").read_text())["services"]
# Places in the midst of a transaction: readings written, and a run's result about to be.
READINGS_WRITTEN = "AFTER INSERT ON labtests_measurementpoint"
RESULT_READY = "BEFORE UPDATE ON analysis_analysisrun FOR EACH ROW WHEN (NEW.state = 'succeeded')"
_GATE = """CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NEW; END'"""


class Servers:
    def __init__(self, lab, database, relay, redis):
        self.lab, self.database, self.relay, self.redis = lab, database, relay, redis
        self.port = free_port()
        self.site = Site(f"http://127.0.0.1:{self.port}")
        self.running = {}

    def boot(self):
        assert self.start("migrate").wait() == 0, self.lab.output()
        assert not any(self.are_well("web", "beat"))
        for name in ("web", "worker", "beat"):
            self.start(name)
        link = self.lab.printed(r"(/accounts/setup/\S+)")
        self.await_workers("ok")
        self.site.submit(link, username="admin", password1=PASSWORD, password2=PASSWORD)
        self.site.token = self.lab.token("admin")
        self.database.execute(_GATE)
        for number, place in enumerate((READINGS_WRITTEN, RESULT_READY)):
            self.database.execute(f"CREATE TRIGGER gate_{number} {place} EXECUTE FUNCTION gate()")

    def start(self, name, port=None, **variables):
        usual = self.lab.environment
        self.lab.environment = usual | variables
        process = self.lab.start(*_arguments(SERVICES[name]["command"], port or self.port))
        self.lab.environment = usual
        if port is None:
            self.running[name] = process
        return process

    def restore(self):
        """Start again what a test has ended, and let the work that it left come to an end."""
        self.relay.mend()
        for name in ("web", "worker", "beat"):
            if self.running[name].poll() is not None:
                self.start(name)
        self.await_workers("ok")
        self.await_rest()

    def are_well(self, *names):
        checks = [self.lab.start(*_arguments(SERVICES[name]["healthcheck"]["test"], self.port)) for name in names]
        return [check.wait() == 0 for check in checks]

    def await_workers(self, state):
        until(lambda: self.site.health().get("workers") == state, self.lab.output)

    def await_rest(self):
        at_rest = {"waiting": 0, "running": 0, "oldest_wait_s": 0}
        until(lambda: self.site.health().get("work") == at_rest, self.lab.output)

    def value(self, query, *values):
        return self.database.execute(query, values or None).fetchone()[0]

    @contextmanager
    def gate(self):
        """Hold up all work at READINGS_WRITTEN and RESULT_READY, so that a fault is sure to land in its midst."""
        self.await_rest()
        self.database.execute("SELECT pg_advisory_lock(1)")
        try:
            yield
        finally:
            self.database.execute("SELECT pg_advisory_unlock(1)")

    def await_held(self, count):
        """Until so many transactions wait at the gate."""
        held = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'"
        until(lambda: self.value(held) >= count, self.lab.output)


@contextmanager
def running_servers(home):
    if problem := services.postgres_problem():
        services.missing(problem)
    if problem := services.redis_server_problem():
        services.missing(problem)
    name, lab = f"lumenlab_test_{uuid.uuid4().hex}", Lab(home)
    with ExitStack() as stack:
        postgres = stack.enter_context(psycopg.connect(services.POSTGRES_URL, autocommit=True))
        postgres.execute(f"CREATE DATABASE {name}")
        stack.callback(postgres.execute, f"DROP DATABASE {name} WITH (FORCE)")
        database = stack.enter_context(psycopg.connect(services.POSTGRES_URL, dbname=name, autocommit=True))
        relay = Relay(postgres.info.host, postgres.info.port)
        stack.callback(relay.close)
        redis = OwnRedis(home)
        stack.callback(redis.kill)
        stack.callback(lab.stop)
        for variable, value in SERVICES["web"]["environment"].items():
            lab.environment[variable] = re.sub(r"\$\{\w+:-(.*)\}", r"\1", value)
        user = ":".join(quote(part, safe="") for part in (postgres.info.user, postgres.info.password) if part)
        lab.environment |= IMPATIENT | {
            "DATABASE_URL": f"postgres://{user}@127.0.0.1:{relay.port}/{name}",
            "REDIS_URL": redis.url,
        }
        servers = Servers(lab, database, relay, redis)
        servers.boot()
        yield servers


def _arguments(command, port):
    """Only the address differs from the container's, so that the test stays on loopback and takes a free port."""
    program, *words = (word for word in command if word != "CMD")
    assert program == "lumenlab"
    return [{"0.0.0.0": "127.0.0.1", "8000": str(port)}.get(word, word) for word in words]
