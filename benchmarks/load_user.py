"""One simulated engineer of load.py: a browser session and an API token."""

import json
import random
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import requests
from servers import PASSWORD
from studies import LAMPS, flux_lm, readout, table

PAUSE_S = (0.5, 2.5)
TIMEOUT_S = 90


@dataclass
class Study:
    id: int
    lamps: dict[str, int]
    free_hours: Iterator[int]  # shared by its users, so that no two enter the same readout


@dataclass
class Record:
    """What one user was told."""

    answers: list[tuple[str, int, float]] = field(default_factory=list)  # action, status (0: none), seconds
    surprises: list[str] = field(default_factory=list)
    values: dict[tuple[int, str, float], float] = field(default_factory=dict)  # by study, serial and hours
    runs: list[int] = field(default_factory=list)
    locked: int = 0


class User:
    def __init__(self, url: str, name: str) -> None:
        self.url, self.name, self.record = url, name, Record()
        self._random = random.Random(name)
        self._browser, self._script = requests.Session(), requests.Session()
        self._browser.trust_env = self._script.trust_env = False  # no proxy
        self._correctable: list[dict[str, Any]] = []
        self.submit("/accounts/login/", username=name, password=PASSWORD)

    def submit(self, path: str, **fields: str) -> str:
        self._browser.get(self.url + path, timeout=TIMEOUT_S).raise_for_status()
        fields["csrfmiddlewaretoken"] = self._browser.cookies["csrftoken"]
        answer = self._browser.post(self.url + path, fields, timeout=TIMEOUT_S)
        answer.raise_for_status()
        return answer.text

    def fetch_token(self) -> None:
        (key,) = set(re.findall(r"lumenlab_[0-9a-f]{48}", self.submit("/accounts/tokens/", name="Load")))
        self._script.headers["Authorization"] = f"Bearer {key}"

    def work(self, studies: list[Study], end: float) -> None:
        weights = {self._grid: 4, self._rest: 3, self._correct: 2, self._import: 1, self._read: 8, self._run: 2}
        while time.monotonic() + (pause_s := self._random.uniform(*PAUSE_S)) < end:
            time.sleep(pause_s)
            (action,) = self._random.choices(list(weights), list(weights.values()))
            action(self._random.choice(studies))

    def _ask(self, action: str, method: str, path: str, expect: int = 200, **sent: Any) -> requests.Response | None:
        session = self._script if path.startswith("/api/") else self._browser
        start = time.monotonic()
        try:
            answer = session.request(method, self.url + path, timeout=TIMEOUT_S, allow_redirects=False, **sent)
            status, text = answer.status_code, answer.text
        except requests.RequestException as error:
            status, text = 0, str(error)
        self.record.answers.append((action, status, time.monotonic() - start))
        self.record.locked += "database is locked" in text
        if status == expect:
            return answer
        self.record.surprises.append(f"{method} {path}: {status} {text[:200]}")
        return None

    def _acknowledged(self, study: Study, hours: int) -> None:
        self.record.values |= {(study.id, serial, hours): flux_lm(serial, hours) for serial in LAMPS}

    def _grid(self, study: Study) -> None:
        path, hours, begun_at = f"/studies/{study.id}/grid/", next(study.free_hours), datetime.now(UTC).isoformat()
        self._ask("Open the grid", "GET", path)
        cells = json.dumps([[serial, "flux_lm", str(flux_lm(serial, hours))] for serial in LAMPS])
        form = {"hours": hours, "begun_at": begun_at, "cells": cells}
        form["csrfmiddlewaretoken"] = self._browser.cookies["csrftoken"]
        if answer := self._ask("Save the grid", "POST", path, data=form):
            if answer.json()["saved"] == len(LAMPS):
                self._acknowledged(study, hours)
                self._ask("Readings page", "GET", answer.json()["next"])
            else:
                self.record.surprises.append(f"POST {path}: {answer.text[:200]}")

    def _rest(self, study: Study) -> None:
        hours = next(study.free_hours)
        if answer := self._ask("Add over REST", "POST", "/api/v1/measurements/", 201, json=readout(study.lamps, hours)):
            self._acknowledged(study, hours)
            self._correctable += answer.json()

    def _correct(self, study: Study) -> None:
        if not self._correctable:
            self._rest(study)
            return
        old = self._correctable.pop(self._random.randrange(len(self._correctable)))
        new = {"value": round(old["value"] + 0.5, 2), "expected_value": old["value"], "reason": "Misread"}
        if self._ask("Correct over REST", "PATCH", f"/api/v1/measurements/{old['id']}/", json=new):
            self.record.values[old["study"], old["serial"], old["hours"]] = new["value"]

    def _import(self, study: Study) -> None:
        hours = next(study.free_hours)
        files = {"file": ("readout.csv", "\n".join(table([hours])))}
        if self._ask("Import a file", "POST", f"/api/v1/studies/{study.id}/imports/", 201, files=files):
            self._acknowledged(study, hours)

    def _read(self, study: Study) -> None:
        pages = {
            "Dashboard": "/",
            "Today": "/today/",
            "Study page": f"/studies/{study.id}/",
            "List over REST": f"/api/v1/measurements/?study={study.id}",
            "Lifetime over REST": f"/api/v1/studies/{study.id}/lifetime/",
        }
        action = self._random.choice(list(pages))
        self._ask(action, "GET", pages[action])

    def _run(self, study: Study) -> None:
        asked = {"study": study.id, "method": "decay", "options": {}}
        if answer := self._ask("Start a run", "POST", "/api/v1/runs/", 202, json=asked):
            self.record.runs.append(answer.json()["id"])
