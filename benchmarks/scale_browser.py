"""What a user waits for on one study: its charts, and its headline after a save."""

import json
import os
import shutil
import statistics
import time

from playwright.sync_api import sync_playwright
from scale_sites import PATIENCE_S, Site

SAVES = 5
ALL_DRAWN = """() => {
  const charts = [...document.querySelectorAll("[data-chart]")];
  return charts.length && charts.every((chart) => chart.querySelector(".main-svg")) && performance.now();
}"""
ZOOM = """async (share) => {
  const chart = document.querySelector("[data-chart=paths]"), start = performance.now();
  await Plotly.relayout(chart, { "xaxis.range": [0, share * 3600] });
  await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
  return performance.now() - start;
}"""


def chart_times_ms(site: Site, path: str) -> tuple[float, float]:
    """To draw every chart of a page, with an empty cache, and the median to zoom the decay curves."""
    program = os.environ.get("LUMENLAB_TEST_BROWSER") or shutil.which("chromium") or shutil.which("chromium-browser")
    origin, (name, value) = f"http://127.0.0.1:{site.port}", site.cookie.split("=")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        page.context.add_cookies([{"name": name, "value": value, "url": origin}])
        page.goto(origin + path)
        deadline = time.monotonic() + PATIENCE_S
        while not (drawn_ms := page.evaluate(ALL_DRAWN)):
            if time.monotonic() > deadline:
                raise RuntimeError(f"The charts of {path} were not drawn.")
            time.sleep(0.02)
        page.locator("[data-chart=paths]").scroll_into_view_if_needed()
        return drawn_ms, statistics.median(page.evaluate(ZOOM, share / 10) for share in range(9, 2, -1))


def headline_times_s(site: Site, study: int) -> list[float]:
    """From sending a reading until the study's lifetime is no longer stale."""
    listed = json.loads(site.ask(f"/api/v1/measurements/?study={study}&quantity=flux_lm&page_size=5000")[1])["results"]
    last, times = listed[-1], []
    for save in range(1, SAVES + 1):
        reading = {name: last[name] for name in ("lamp", "quantity", "value")} | {"hours": last["hours"] + save}
        start = time.perf_counter()
        site.ask("/api/v1/measurements/", reading)
        while (lifetime := json.loads(site.ask(f"/api/v1/studies/{study}/lifetime/")[1]))["stale"]:
            if time.perf_counter() - start > PATIENCE_S:
                raise RuntimeError("The headline stayed stale.")
            time.sleep(0.1)
        times.append(time.perf_counter() - start)
        if not lifetime["life"]:
            raise RuntimeError(f"The headline has no lifetime: {lifetime}")
    return times
