"""A generated lab in a database of its own, the work done inside it, and a real server on it."""

import http.client
import json
import os
import re
import subprocess
import sys
import time
from base64 import b64encode
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

PATIENCE_S = 120


@dataclass
class Site:
    port: int
    cookie: str
    token: str

    def __post_init__(self) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)

    def ask(self, path: str, data: Any = None) -> tuple[float, bytes]:
        """Milliseconds to the last byte, and the body."""
        headers = {"Authorization": f"Bearer {self.token}"} if path.startswith("/api/") else {"Cookie": self.cookie}
        method, body = ("GET", None) if data is None else ("POST", json.dumps(data))
        self.connection.close()
        start = time.perf_counter()
        self.connection.request(method, path, body, headers | {"Content-Type": "application/json"})
        response = self.connection.getresponse()
        content = response.read()
        if response.status not in (200, 201):
            raise RuntimeError(f"{path} answered {response.status}: {content[:300]!r}")
        return 1000 * (time.perf_counter() - start), content

    def measurements_after(self, reading: int) -> str:
        """The page that paging would reach, from a cursor as Django REST framework writes it."""
        cursor = b64encode(f"p={reading}".encode()).decode()
        return "/api/v1/measurements/?" + urlencode({"page_size": 1000, "cursor": cursor})


@dataclass
class Lab:
    url: str
    folder: Path

    @property
    def environment(self) -> dict[str, str]:
        kept = {name: value for name, value in os.environ.items() if not name.startswith(("LUMENLAB_", "REDIS_URL"))}
        ours = {
            "DATABASE_URL": self.url,
            "LUMENLAB_DATA_DIR": str(self.folder),
            "LUMENLAB_API_REQUESTS_PER_MINUTE": "0",
        }
        return kept | ours | {"OPENBLAS_NUM_THREADS": "1"}

    def call(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """In a process of its own, since Django can be set up only once."""
        with ProcessPoolExecutor(1, get_context("spawn"), _set_up, (self.environment,)) as pool:
            return pool.submit(work, *arguments).result()

    @contextmanager
    def served(self, command: str, cookie: str, token: str) -> Iterator[Site]:
        log = self.folder / "server.log"
        words = [sys.executable, "-m", "reliability.cli", command, "--host", "127.0.0.1", "--port", "0"]
        with log.open("w") as output:
            server = subprocess.Popen(words, env=self.environment, stdout=output, stderr=output)
        try:
            yield _when_up(server, log, cookie, token)
        finally:
            server.terminate()
            server.wait(PATIENCE_S)


def _when_up(server: subprocess.Popen[bytes], log: Path, cookie: str, token: str) -> Site:
    deadline = time.monotonic() + PATIENCE_S
    while server.poll() is None and time.monotonic() < deadline:
        time.sleep(0.2)
        if address := re.search(r" at http://[^:]+:(\d+)/", log.read_text()):
            site = Site(int(address[1]), cookie, token)
            try:
                site.ask("/api/v1/")
            except ConnectionError:
                continue
            return site
    raise RuntimeError(f"The server did not start:\n{log.read_text()}")


def _set_up(environment: dict[str, str]) -> None:
    import django

    from reliability import data_folder

    os.environ.clear()
    os.environ.update(environment, DJANGO_SETTINGS_MODULE="reliability.settings")
    data_folder.prepare()
    django.setup()


def prepare(batches: list[dict[str, int]]) -> tuple[tuple[str, str], dict[str, str]]:
    """Generate the lab unless it is there. Gives a session's cookie and a token, and the addresses to measure."""
    from django.conf import settings
    from django.core.management import call_command
    from django.db import connection
    from django.test import Client
    from scale_lab import generate
    from scale_pages import addresses

    from labtests.models import Study
    from reliability.accounts.models import Token, User

    call_command("migrate", verbosity=0)
    if not Study.objects.exists():
        for batch in batches:
            generate(**batch)
        connection.cursor().execute("VACUUM ANALYZE")
    user, client = User.objects.get(username="benchmark"), Client()
    client.force_login(user)
    cookie = f"{settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}"
    return (cookie, Token.issue(user, f"benchmark {time.time()}")), addresses(Study.objects.latest("id"))


def export_peak_mb(study: int | None, file_type: str) -> float:
    """How far the peak of resident memory rises while a study, or with None the audit trail, is sent. Needs Linux."""
    from labtests import downloads
    from labtests.audit.download import download as trail
    from labtests.models import Change, Study

    def send(response: Any) -> float:
        for _ in response:
            pass
        return int(re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6

    # A small export first loads what is loaded late.
    if study is None:
        before = send(trail(Change.objects.filter(pk__lte=10), for_spreadsheet=False))
        return send(trail(Change.objects.all(), for_spreadsheet=False)) - before
    before = send(downloads.download(Study.objects.latest("id"), None, file_type, for_spreadsheet=False))
    return send(downloads.download(Study.objects.get(pk=study), None, file_type, for_spreadsheet=False)) - before
