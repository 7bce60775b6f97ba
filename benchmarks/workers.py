"""What a second worker process gains, and whether long runs delay a headline. docs/load.md has the method."""

import json
import time
from collections.abc import Iterable
from datetime import datetime
from statistics import median

from servers import Site, running_lab, until
from studies import add_study, await_headline, lamps_of, listed, readout

BATCH, SAVES = 8, 3
TARGET_SPEED_UP, TARGET_DELAY_S = 1.6, 3


def large_study(site: Site) -> int:
    study = add_study(site, "LARGE", range(0, 6000, 200), [f"L{number:02}" for number in range(1, 61)])
    await_headline(site, study)
    return study


def batch_s(site: Site, study: int, count: int = BATCH, resamples: int = 6000) -> float:
    """From the first request to the last ending, by the runs' own records."""
    ids = [site.start_run(study, "wiener", resamples=resamples, seed=seed) for seed in range(count)]
    # Seldom, as the site would take a core's time from the workers.
    until(lambda: time.sleep(1) or site.api(f"runs/{ids[-1]}/")["finished_at"])
    runs = [site.ended(f"runs/{run}/") for run in ids]
    if failed := [run["error"] for run in runs if run["state"] != "succeeded"]:
        raise RuntimeError(failed[0])
    ended = max(datetime.fromisoformat(run["finished_at"]) for run in runs)
    return (ended - datetime.fromisoformat(runs[0]["created_at"])).total_seconds()


def delays_s(site: Site, study: int, readouts_h: Iterable[int]) -> list[float]:
    lamps, delays = lamps_of(site, study), []
    for hours in readouts_h:
        start = time.monotonic()
        site.api("measurements/", json.dumps(readout(lamps, hours)).encode(), expect=201)
        time.sleep(1)  # no headline run starts sooner
        if (lifetime := await_headline(site, study))["state"] != "succeeded":
            raise RuntimeError(lifetime["error"])
        delays.append(time.monotonic() - start)
    return delays


def headline_delays_s(site: Site, large: int) -> dict[str, list[float]]:
    small = add_study(site, "SMALL")
    await_headline(site, small)
    hours = range(3500, 3500 + 2 * SAVES * 500, 500)
    idle = delays_s(site, small, hours[:SAVES])
    long = {site.start_run(large, "cutoff", base_method="wiener", resamples=20_000, seed=seed) for seed in range(6)}

    def running() -> set[int]:
        return long & {run["id"] for run in listed(site, "runs/?state=running")}

    until(lambda: len(running()) == 2)
    busy = delays_s(site, small, hours[SAVES:])
    if not listed(site, "runs/?state=queued"):
        raise RuntimeError("The long runs were over too soon to be in the way.")
    for run in sorted(long, reverse=True):
        site.request(f"/api/v1/runs/{run}/cancel/", b"", Authorization=f"Bearer {site.token}")
    return {"idle": idle, "full of long runs": busy}


def main() -> int:
    batches, delays = {}, {}
    with running_lab(postgres=True, concurrency=None) as (lab, site):
        worker = lab.start("worker", "--concurrency", "1")
        large = large_study(site)
        batch_s(site, large, 1, 200)  # a process's first run loads libraries
        batches[1] = batch_s(site, large)
        worker.terminate()
        worker.wait(30)
        lab.start("worker", "--concurrency", "2")
        batch_s(site, large, 4, 200)
        batches[2] = batch_s(site, large)
        delays["PostgreSQL and Redis"] = headline_delays_s(site, large)
    with running_lab(postgres=False) as (_, site):
        delays["Embedded"] = headline_delays_s(site, large_study(site))

    speed_up = batches[1] / batches[2]
    met = [speed_up >= TARGET_SPEED_UP]
    print(f"| Runs | One process (s) | Two (s) | Times as fast (target {TARGET_SPEED_UP}) | Met |")
    print("|---:|---:|---:|---:|---|")
    print(f"| {BATCH} | {batches[1]:.1f} | {batches[2]:.1f} | {speed_up:.2f} | {'yes' if met[-1] else 'NO'} |\n")
    print(f"| Set-up | Worker | Save to headline, median (s) | Longest (s, target {TARGET_DELAY_S}) | Met |")
    print("|---|---|---:|---:|---|")
    for set_up, cases in delays.items():
        for case, times in cases.items():
            met.append(max(times) <= TARGET_DELAY_S)
            print(f"| {set_up} | {case} | {median(times):.1f} | {max(times):.1f} | {'yes' if met[-1] else 'NO'} |")
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
