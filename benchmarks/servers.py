"""A LumenLab of a benchmark's own, on loopback, of which nothing is left afterwards."""

import secrets
import signal
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import redis
from databases import own_database

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.services import POSTGRES_URL, REDIS_URL
from tests.system.lab import Lab, Site, free_port, until

PASSWORD = secrets.token_urlsafe()


@contextmanager
def own_services() -> Iterator[dict[str, str]]:
    """The variables that name a new database and new Redis keys."""
    name = f"lumenlab_benchmark_{uuid.uuid4().hex}"
    with own_database(POSTGRES_URL, name) as database, redis.Redis.from_url(REDIS_URL) as client:
        try:
            yield {"DATABASE_URL": database, "REDIS_URL": REDIS_URL, "LUMENLAB_REDIS_PREFIX": f"{name}:"}
        finally:
            for key in client.scan_iter(f"{name}:*"):
                client.delete(key)


@contextmanager
def running_lab(*, postgres: bool, concurrency: int | None = 2) -> Iterator[tuple[Lab, Site]]:
    """An empty lab, and its site with the admin's token. On PostgreSQL, `concurrency=None` starts no worker."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it too clears up
    with ExitStack() as stack:
        lab = Lab(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
            lab.environment.pop(name, None)
        lab.environment["LUMENLAB_DATA_DIR"] = str(lab.home / "lab")
        if postgres:
            lab.environment |= stack.enter_context(own_services())
        stack.callback(lab.stop)
        site = _start_services(lab, concurrency) if postgres else lab.serve()[1]
        site.submit(lab.printed(r"(/accounts/setup/\S+)"), username="admin", password1=PASSWORD, password2=PASSWORD)
        site.token = lab.token("admin")
        yield lab, site


def _start_services(lab: Lab, concurrency: int | None) -> Site:
    if lab.start("migrate").wait():
        raise RuntimeError(lab.output())
    port = free_port()
    web = lab.start("web", "--port", str(port))
    lab.start("beat")
    if concurrency:
        lab.start("worker", "--concurrency", str(concurrency))
    site = Site(f"http://127.0.0.1:{port}")
    until(lambda: site.is_healthy() or web.poll() is not None, lab.output)
    if web.poll() is not None:
        raise RuntimeError(lab.output())
    return site
