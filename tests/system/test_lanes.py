"""The lanes of the embedded worker. Those on Redis are tested with the faults, whose servers they share."""

import os
import signal
import sqlite3
from contextlib import closing

from tests.system.lab import PASSWORD, children, living, until


def test_headlines_are_refreshed_while_long_work_fills_the_worker(lab):
    browser = lab.home / "browser that never finishes"
    browser.write_text("#!/bin/sh\nexec sleep 280\n")
    browser.chmod(0o755)
    lab.environment["LUMENLAB_BROWSER"] = str(browser)
    server, site = lab.serve()
    site.submit(lab.printed(r"(/accounts/setup/\S+)"), username="admin", password1=PASSWORD, password2=PASSWORD)
    site.token = lab.token("admin")

    def refresh(code):
        study = site.known_study(code)
        site.assert_known_life(until(lambda: site.api(f"studies/{study}/lifetime/")["run"], lab.output))
        return study

    (database,) = lab.home.rglob("lumenlab.sqlite3")
    with closing(sqlite3.connect(database)) as importing:
        importing.execute("BEGIN IMMEDIATE")
        assert site.api("studies/")["results"] == []  # a token's first use is noted, but not waited for
    study = refresh("FIRST")
    (worker,) = (pid for pid, _, _, command in living() if pid in children(server) and " worker " in command)
    (quick_lane,) = (pid for pid, parent, _, _ in living() if parent == worker)
    jobs = [site.api(f"studies/{study}/report/?file_type=pdf&paper={paper}", expect=202) for paper in ("a4", "letter")]

    def job_states():
        return [site.api(f"jobs/{job['id']}/")["state"] for job in jobs]

    until(lambda: job_states() == ["running"] * 2, job_states)
    waiting = site.start_run(study)
    refresh("BESIDE")
    os.kill(quick_lane, signal.SIGKILL)  # it comes back as it always starts on Windows and macOS
    refresh("AFTER")
    assert (job_states(), site.api(f"runs/{waiting}/")["state"]) == (["running"] * 2, "queued")

    for job in jobs:
        site.api(f"jobs/{job['id']}/cancel/", {})
    site.assert_known_life(waiting)
    assert "Traceback" not in lab.output()
