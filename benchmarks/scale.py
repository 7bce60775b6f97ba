"""Pages, lists and exports of a lab with 2,000,000 readings, beside those of a lab with a tenth of them.

It makes three PostgreSQL databases and starts its own servers on loopback. It drops and stops them all at the end.
"""

import argparse
import json
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
from databases import own_database
from scale_browser import chart_times_ms, headline_times_s
from scale_sites import Lab, Site, export_peak_mb, prepare

STUDIES, READINGS = (50, 500), 2_000_000
MOST_RATIO, MOST_P95_MS, MOST_HEADLINE_S, MOST_MORE_MB = 1.5, 200, 3, 10
# Lamps and readouts of the studies in the third lab, whose ids are 1, 2 and 3.
SINGLE_STUDIES = ((500, 100), (50, 100), (10, 20))
WIDE, TENTH, TEN_LAMPS = 1, 2, 3
PARTS = ("pages", "paging", "exports", "chart", "headline")


def heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|{'---|' * len(names)}")


def row(*cells: object) -> None:
    shown = [("yes" if cell else "**no**") if isinstance(cell, bool | np.bool_) else str(cell) for cell in cells]
    print(f"| {' | '.join(shown)} |", flush=True)


def pages(sites: list[Site], addresses: list[dict[str, str]], rounds: int) -> None:
    """The two labs take turns, so that a drift in the machine's speed meets both."""
    heading("Page", "Rows", "Tenth (ms)", "Whole (ms)", "Ratio", "p95 (ms)", "Ratio met", "p95 met")
    for name in addresses[0]:
        asked = [(site, paths[name]) for site, paths in zip(sites, addresses, strict=True)]
        label = name if name[0].isupper() else f"`{name}`"
        few, many = compare(label, asked, rounds)
        if 0 < few < many and not name[0].isupper():
            site, path = asked[1]
            shorter = f"{path}{'&' if '?' in path else '?'}page_size={few}"
            compare(f"{label}, equal rows", [asked[0], (site, shorter)], rounds)


def compare(label: str, asked: list[tuple[Site, str]], rounds: int) -> tuple[int, int]:
    """Prints a row, and gives the rows on each of the two pages."""
    few, many = (rows_of(site.ask(path)[1]) for site, path in asked)
    times = np.array([[site.ask(path)[0] for site, path in asked] for _ in range(rounds)])
    (small, large), p95 = np.median(times, axis=0), np.percentile(times[:, 1], 95)
    figures = f"{small:.0f}", f"{large:.0f}", f"{large / small:.2f}", f"{p95:.0f}"
    row(label, few if few == many else f"{few} / {many}", *figures, large <= MOST_RATIO * small, p95 < MOST_P95_MS)
    return few, many


def rows_of(body: bytes) -> int:
    if body.startswith((b"{", b"[")):
        answer = json.loads(body)
        return len(answer["results"] if isinstance(answer, dict) else answer)
    return body.count(b"<tr") or body.partition(b"<main")[2].count(b"<li")


def paging(site: Site, rounds: int) -> None:
    """Follows `next` from the first reading, and from cursors in the middle and near the end."""
    heading("Readings, 1000 a page, from id", "A page (ms)", "Times the first", "Met")
    starts = (0, READINGS // 2, READINGS - 1000 * rounds)
    paths, times = [site.measurements_after(start) for start in starts], []
    for _ in range(rounds):
        elapsed_ms, bodies = zip(*map(site.ask, paths), strict=True)
        times.append(elapsed_ms)
        paths = ["/api/v1/measurements/?" + urlsplit(json.loads(body)["next"] or "").query for body in bodies]
    medians = np.median(times, axis=0)
    for start, page_ms in zip(starts, medians, strict=True):
        row(f"{start:,}", f"{page_ms:.0f}", f"{page_ms / medians[0]:.2f}", page_ms <= MOST_RATIO * medians[0])


def exports(small: Lab, large: Lab, single: Lab) -> None:
    asked = [(single, study, file_type) for file_type in ("csv", "xlsx") for study in (TENTH, WIDE)]
    with ThreadPoolExecutor() as pool:
        jobs = [*asked, (small, None, "csv"), (large, None, "csv")]
        peaks = list(pool.map(lambda job: job[0].call(export_peak_mb, *job[1:]), jobs))
    heading("Export", "Tenth (MB)", "Whole (MB)", "Met")
    names = ("Study of 100,000 readings, CSV", "Study of 100,000 readings, XLSX", "Audit trail, CSV")
    for name, tenth, whole in zip(names, peaks[::2], peaks[1::2], strict=True):
        row(name, f"{tenth:.1f}", f"{whole:.1f}", whole <= tenth + MOST_MORE_MB)


def single_studies(site: Site, parts: list[str]) -> None:
    heading("One study", "Figure", "Met")
    if "chart" in parts:
        path = f"/studies/{WIDE}/"
        row("500 lamps, 100 readouts: the page", f"{len(site.ask(path)[1]) / 1000:.0f} kB", "")
        drawn_ms, zoom_ms = chart_times_ms(site, path)
        row("From asking for it to all charts drawn (3 s)", f"{drawn_ms / 1000:.1f} s", drawn_ms <= 3000)
        row("Zooming the decay curves (200 ms)", f"{zoom_ms:.0f} ms", zoom_ms <= 200)
    if "headline" in parts:
        first_s, *later_s = headline_times_s(site, TEN_LAMPS)
        row("Ten lamps: from the first save to a fresh headline (3 s)", f"{first_s:.1f} s", first_s <= MOST_HEADLINE_S)
        row(f"The slowest of {len(later_s)} more (3 s)", f"{max(later_s):.1f} s", max(later_s) <= MOST_HEADLINE_S)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url", nargs="?", default="postgres://postgres@127.0.0.1:5432/postgres")
    parser.add_argument("--keep", action="store_true", help="keep and reuse lumenlab_scale_small, _large and _single")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--rounds", type=int, default=20, choices=range(2, 201), metavar="2..200")
    parser.add_argument("--running", type=int, nargs=2, default=(10, 10), help="running studies in each of the labs")
    options = parser.parse_args()
    contents = {
        "small": [{"studies": STUDIES[0], "running": options.running[0]}],
        "large": [{"studies": STUDIES[1], "running": options.running[1]}],
        "single": [{"studies": 1, "running": 1, "lamps": n, "readouts": times} for n, times in SINGLE_STUDIES],
    }
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        prefix = "lumenlab_scale" if options.keep else f"lumenlab_scale_{os.getpid()}"
        urls = [
            stack.enter_context(own_database(options.url, f"{prefix}_{name}", keep=options.keep)) for name in contents
        ]
        small, large, single = labs = [Lab(url, folder) for url in urls]
        small.call(os.getpid)  # makes the data folder, which the three share
        with ThreadPoolExecutor() as pool:
            keys, addresses = zip(
                *pool.map(lambda lab, of: lab.call(prepare, of), labs, contents.values()), strict=True
            )
        if {"pages", "paging"} & set(options.only):
            with small.served("web", *keys[0]) as tenth, large.served("web", *keys[1]) as whole:
                if "pages" in options.only:
                    pages([tenth, whole], list(addresses[:2]), options.rounds)
                if "paging" in options.only:
                    paging(whole, options.rounds)
        if "exports" in options.only:
            exports(small, large, single)
        if {"chart", "headline"} & set(options.only):
            with single.served("serve", *keys[2]) as site:
                single_studies(site, options.only)


if __name__ == "__main__":
    main()
