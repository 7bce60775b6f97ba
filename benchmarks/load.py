"""Many users at once, on servers that this starts on loopback. docs/load.md has the method.

python benchmarks/load.py [--set-up server|embedded] [--seconds 120]
"""

import argparse
import itertools
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from load_user import Record, Study, User
from servers import PASSWORD, Site, running_lab
from studies import FIRST_HOURS, add_study, await_headline, lamps_of, listed, pending_runs

USERS = {"server": 20, "embedded": 5}
TITLES = {"server": "PostgreSQL and Redis", "embedded": "Embedded"}
LONGEST_S = 600
DRAIN_S = 300


def measure(set_up: str, seconds: int) -> bool:
    with running_lab(postgres=set_up == "server") as (lab, site):
        users = _sign_in(site, USERS[set_up])
        shared, *others = studies = [_study(site, number) for number in range(1 + (len(users) + 1) // 2)]
        for study in studies:
            await_headline(site, study.id)
        end = time.monotonic() + seconds
        with ThreadPoolExecutor(len(users)) as pool:
            theirs = ([shared, others[place // 2], others[place // 2]] for place in range(len(users)))
            list(pool.map(User.work, users, theirs, itertools.repeat(end)))
        stopped = time.monotonic()
        while pending_runs(site) and time.monotonic() < stopped + DRAIN_S:
            time.sleep(1)
        drained_s = time.monotonic() - stopped
        records = [user.record for user in users]
        faults = _faults(site, studies, records, lab.output())
        log = lab.output()
    print(f"\n### {TITLES[set_up]}: {len(users)} users for {seconds} s\n")
    _print_latencies(records)
    values, runs = (sum(len(getattr(record, name)) for record in records) for name in ("values", "runs"))
    print(f"\n{values:,} values and {runs} runs acknowledged; the queue was empty {drained_s:.0f} s after the end.\n")
    print("| Must be 0 | Count | Met |\n|---|---:|---|")
    for name, count in faults.items():
        print(f"| {name} | {count} | {'NO' if count else 'yes'} |")
    if any(faults.values()):
        print("", *[line for record in records for line in record.surprises][:20], log[-5000:], sep="\n")
    return not any(faults.values())


def _sign_in(site: Site, count: int) -> list[User]:
    admin, users = User(site.url, "admin"), []
    for number in range(count):
        name = f"engineer{number}"
        admin.submit("/users/new/", username=name, role="engineer", password1=PASSWORD, password2=PASSWORD)
        users.append(User(site.url, name))
        users[-1].fetch_token()
    return users


def _study(site: Site, number: int) -> Study:
    study = add_study(site, f"LOAD-{number}")
    return Study(study, lamps_of(site, study), itertools.count(FIRST_HOURS[-1] + 20, 20))


def _faults(site: Site, studies: list[Study], records: list[Record], log: str) -> dict[str, int]:
    readings = listed(site, f"measurements/?page_size=5000&hours_min={FIRST_HOURS[-1] + 1}")
    stored = Counter(((each["study"], each["serial"], each["hours"]), each["value"]) for each in readings)
    acknowledged = Counter(item for record in records for item in record.values.items())
    states = {run["id"]: run["state"] for run in listed(site, "runs/?page_size=1000")}
    asked = {run for record in records for run in record.runs}
    lifetimes = [site.api(f"studies/{study.id}/lifetime/") for study in studies]
    crashes = sum(status >= 500 for record in records for _, status, _ in record.answers)
    return {
        "5xx answers": crashes,
        "Other refusals, and requests without an answer": sum(len(record.surprises) for record in records) - crashes,
        '"database is locked" in answers and logs': sum(r.locked for r in records) + log.count("database is locked"),
        "Tracebacks in the logs": log.count("Traceback"),
        "Acknowledged values that are missing or differ": (acknowledged - stored).total(),
        "Values stored twice, or never acknowledged": (stored - acknowledged).total(),
        "Runs that did not succeed": sum(states.get(run) != "succeeded" for run in asked | set(states)),
        "Headlines that are stale or failed": sum(each["stale"] or each["state"] != "succeeded" for each in lifetimes),
    }


def _print_latencies(records: list[Record]) -> None:
    times_ms = defaultdict(list)
    for action, _, seconds in sorted(answer for record in records for answer in record.answers):
        times_ms[action].append(1000 * seconds)
    times_ms["All"] = list(itertools.chain(*times_ms.values()))
    print("| Request | Count | Median (ms) | 95th percentile (ms) | Longest (ms) |\n|---|---:|---:|---:|---:|")
    for action, times in times_ms.items():
        figures = " | ".join(f"{figure:,.0f}" for figure in np.percentile(times, [50, 95, 100]))
        print(f"| {action} | {len(times)} | {figures} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set-up", choices=list(USERS), help="default: both")
    parser.add_argument("--seconds", type=int, default=120, help=f"of load, from 10 to {LONGEST_S} (default: 120)")
    options = parser.parse_args()
    if not 10 <= options.seconds <= LONGEST_S:
        parser.error(f"--seconds must be from 10 to {LONGEST_S}")
    met = [measure(set_up, options.seconds) for set_up in ([options.set_up] if options.set_up else USERS)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
