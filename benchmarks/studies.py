"""Simulated studies for the benchmarks that drive a running site."""

import math
import random
from collections.abc import Iterable, Sequence
from typing import Any

from servers import Site, until

LAMPS = [f"L{number:02}" for number in range(1, 11)]
FIRST_HOURS = range(0, 3500, 500)


def flux_lm(serial: str, hours: float) -> float:
    """Exponential decay to L70 at 22,000 h for L01, 24,000 h for L02 and so on, with 0.2 % of noise."""
    life_h = 20_000 + 2000 * int(serial[1:])
    return round(800 * math.exp(math.log(0.7) * hours / life_h) * random.Random(f"{serial} {hours}").gauss(1, 0.002), 2)


def table(readouts_h: Iterable[int], serials: Sequence[str] = LAMPS) -> list[str]:
    rows = [f"{serial},{hours},{flux_lm(serial, hours)}" for hours in readouts_h for serial in serials]
    return ["lamp,hours,flux_lm", *rows]


def add_study(site: Site, code: str, readouts_h: Iterable[int] = FIRST_HOURS, serials: Sequence[str] = LAMPS) -> int:
    study = site.api("studies/", {"code": code, "title": "Simulated lamps", "origin": "simulated"}, expect=201)["id"]
    site.upload(study, table(readouts_h, serials))
    return study


def lamps_of(site: Site, study: int) -> dict[str, int]:
    return {lamp["serial"]: lamp["id"] for lamp in listed(site, f"lamps/?study={study}")}


def readout(lamps: dict[str, int], hours: float) -> list[dict[str, Any]]:
    return [
        {"lamp": lamp, "quantity": "flux_lm", "hours": hours, "value": flux_lm(serial, hours)}
        for serial, lamp in lamps.items()
    ]


def listed(site: Site, path: str) -> list[dict[str, Any]]:
    page = site.api(path)
    rows = page["results"]
    while page["next"]:
        page = site.api(page["next"].partition("/api/v1/")[2])
        rows += page["results"]
    return rows


def pending_runs(site: Site) -> list[dict[str, Any]]:
    return listed(site, "runs/?state=queued") + listed(site, "runs/?state=running")


def await_headline(site: Site, study: int) -> dict[str, Any]:
    def fresh() -> Any:
        lifetime = site.api(f"studies/{study}/lifetime/")
        return lifetime["stale"] is False and lifetime["run"] and lifetime

    return until(fresh)
