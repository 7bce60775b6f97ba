"""Real `lumenlab` processes, and a REST client for them."""

import json
import math
import os
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import time
import urllib.error
import urllib.parse
import urllib.request
from contextlib import closing, suppress
from http.client import HTTPException
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
PATIENCE_S = 120
PASSWORD = "integrating sphere 7"
IMPATIENT = {"LUMENLAB_WORKER_SILENCE_S": "3", "LUMENLAB_SWEEP_INTERVAL_S": "0.5"}
_IN_FOREGROUND = (
    "import fcntl, os, sys, termios; fcntl.ioctl(0, termios.TIOCSCTTY); os.execv(sys.argv[1], sys.argv[1:])"
)
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def until(condition, explain=str):
    """The first true value of `condition`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting. {explain()}"
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def living():
    """(pid, parent, process group, command) of every process."""
    table = subprocess.check_output(["ps", "-Aww", "-o", "pid=,ppid=,pgid=,stat=,args="], text=True)
    rows = (line.split(None, 4) for line in table.splitlines())
    return [(int(row[0]), int(row[1]), int(row[2]), row[-1]) for row in rows if not row[3].startswith("Z")]


def children(server):
    return [pid for pid, parent, _, _ in living() if parent == server.pid]


def any_left(groups):
    return any(group in groups for _, _, group, _ in living())


def family(process):
    """The pids of `process` and all its descendants."""
    table, pids = living(), [process.pid]
    for ancestor in pids:
        pids += [pid for pid, parent, _, _ in table if parent == ancestor]
    return pids


def await_end(pids):
    def left():
        return [row for row in living() if row[0] in pids or row[2] in pids]

    until(lambda: not left(), left)


def kill_family(process, pids=None):
    """As a power failure would. Where it must be quick, give the `pids` that `family` found beforehand."""
    pids = pids or family(process)
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    process.wait()
    await_end(pids)


def known_lives(copies=1, every_h=500):
    """A file of lamps that decay exponentially to L70 at 4000, 5000, … 9000 h. Copies leave the estimate as it is."""
    rows = [
        f"L{life_h}-{copy},{hours},{800 * math.exp(math.log(0.7) * hours / life_h)}"
        for copy in range(copies)
        for life_h in range(4000, 10000, 1000)
        for hours in range(0, 3001, every_h)
    ]
    return ["lamp,hours,flux_lm", *rows]


class Lab:
    """A user's computer: its own home folder, outside the checkout."""

    def __init__(self, home):
        self.home = home
        self.program = Path(sys.executable).with_name("lumenlab")
        ours = ("LUMENLAB_", "DJANGO_", "XDG_", "PYTHON")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.environment |= {"HOME": str(home)}
        self.processes = []
        self._log = home / "output.log"

    def run(self, *words):
        command = [self.program, *words]
        return subprocess.run(
            command, env=self.environment, cwd=self.home, capture_output=True, text=True, timeout=PATIENCE_S
        )

    def start(self, *words, terminal=None):
        """`terminal` is the far end of a pseudo-terminal, in whose foreground the command is to run."""
        command, options = [self.program, *words], {}
        if terminal is not None:
            command = [sys.executable, "-c", _IN_FOREGROUND, *command]
            options = {"stdin": terminal, "start_new_session": True}
        with self._log.open("a") as log:
            process = subprocess.Popen(command, env=self.environment, cwd=self.home, stdout=log, stderr=log, **options)
        self.processes.append(process)
        return process

    def serve(self, *words, terminal=None):
        self._log.write_text("")
        process = self.start("serve", "--port", "0", *words, terminal=terminal)
        until(lambda: "is running at" in self.output() or process.poll() is not None, self.output)
        assert process.poll() is None, self.output()
        return process, Site(self.printed(r"is running at (\S+)/"))

    def token(self, username):
        made = self.run("token", username)
        assert (made.returncode, made.stderr) == (0, "")
        assert re.fullmatch(r"\w+\n", made.stdout)
        return made.stdout.strip()

    def count(self, table):
        """The rows of a table of the embedded database, whether or not a server runs."""
        (path,) = self.home.rglob("lumenlab.sqlite3")
        with closing(sqlite3.connect(path)) as database:
            return database.execute(f"SELECT count(*) FROM {table}").fetchone()[0]

    def output(self):
        return self._log.read_text()

    def printed(self, pattern):
        return until(lambda: re.search(pattern, self.output()), self.output)[1]

    def stop(self):
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
                pytest.fail(f"{process.args} ignored the request to stop")


class Site:
    def __init__(self, url):
        self.url = url
        self.token = None

    def request(self, path, body=None, **headers):
        """Status, headers and body; status None if nothing listens."""
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        try:
            response = _DIRECT.open(urllib.request.Request(self.url + path, body, headers), timeout=PATIENCE_S)
        except urllib.error.HTTPError as refusal:
            response = refusal
        except (OSError, HTTPException):
            return None, {}, b""
        with response:
            return response.status, response.headers, response.read()

    def is_healthy(self):
        return self.request("/healthz")[0] == 200

    def api(self, path, data=None, expect=200, content_type="application/json"):
        body = json.dumps(data).encode() if isinstance(data, dict) else data
        headers = {"Authorization": f"Bearer {self.token}", "Content_Type": content_type}
        status, _, answer = self.request(f"/api/v1/{path}", body, **headers)
        assert status == expect, answer
        return json.loads(answer) if answer else None

    def health(self):
        return json.loads(self.request("/healthz")[2] or "{}")

    def submit(self, path, **fields):
        """Fill in a page's form as a browser would, and return the page that follows."""
        browser = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor())
        with browser.open(self.url + path) as page:
            fields["csrfmiddlewaretoken"] = re.search(r'csrfmiddlewaretoken" value="(\w+)', page.read().decode())[1]
        body = urllib.parse.urlencode(fields).encode()
        with browser.open(urllib.request.Request(self.url + path, body, {"Origin": self.url})) as page:
            return page.read().decode()

    def new_study(self, code):
        return self.api("studies/", {"code": code, "title": "Known lives"}, expect=201)["id"]

    def upload(self, study, lines, expect=201):
        head = ["--part", 'Content-Disposition: form-data; name="file"; filename="readings.csv"', ""]
        body = "\r\n".join([*head, *lines, "--part--", ""]).encode()
        return self.api(f"studies/{study}/imports/", body, expect, "multipart/form-data; boundary=part")

    def known_study(self, code, copies=1):
        study = self.new_study(code)
        self.upload(study, known_lives(copies))
        return study

    def start_run(self, study, method="decay", **options):
        return self.api("runs/", {"study": study, "method": method, "options": options}, expect=202)["id"]

    def queue_run(self, code):
        """Import lamps of known lives, and ask for their lifetime."""
        return self.start_run(self.known_study(code))

    def ended(self, path):
        """The run, job or import at `path`, once it is no longer pending."""
        until(lambda: self.api(path)["state"] not in ("queued", "running"), lambda: self.api(path))
        return self.api(path)

    def await_progress(self, run):
        """Until the run is in the midst of its resamples."""
        seen = until(lambda: (answer := self.api(f"runs/{run}/"))["progress"] > 0 and answer)
        assert seen["state"] == "running", "The run was over before the fault could strike."

    def assert_known_life(self, run):
        finished = self.ended(f"runs/{run}/")
        assert finished["state"] == "succeeded", finished["error"]
        # scipy.stats.weibull_min.fit(range(4000, 10000, 1000), floc=0)
        assert finished["result"]["life"]["B63.2"]["estimate"] == pytest.approx(7156.3, rel=1e-3)

    def assert_published_lifetimes(self):
        """Hao et al. 2017, equal-degradation model, recomputed from the paper's tables."""
        studies = self.api("studies/")["results"]
        for maker, life_h in {"lide": 23202, "philips": 33725}.items():
            (study,) = (study for study in studies if maker in f"{study['code']} {study['title']}".lower())
            assert self._fresh_life(study["id"])["B63.2"]["estimate"] == pytest.approx(life_h, rel=1e-3)

    def _fresh_life(self, study):
        def ask():
            return self.api(f"studies/{study}/lifetime/")

        return until(lambda: (answer := ask())["stale"] is False and answer.get("life"), ask)
