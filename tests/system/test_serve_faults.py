"""`serve`, on SQLite, ended in the midst of its work."""

import os

import pytest

from tests.system.lab import IMPATIENT, PASSWORD, await_end, family, kill_family, known_lives, until

# Like a browser, it has a child; unlike one, it never finishes.
ENDLESS_BROWSER = '#!/bin/sh\nsleep 600 &\ntouch "$HOME/printing"\nwait\n'


@pytest.fixture
def terminal():
    keyboard, far_end = os.openpty()
    yield keyboard, far_end
    os.close(keyboard)
    os.close(far_end)


def test_ctrl_c_and_a_power_failure_leave_no_process_and_no_work_half_done(lab, terminal):
    keyboard, far_end = terminal
    browser, scratch = lab.home / "browser", lab.home / "scratch"
    browser.write_text(ENDLESS_BROWSER)
    browser.chmod(0o700)
    scratch.mkdir()
    lab.environment |= IMPATIENT | {"LUMENLAB_BROWSER": str(browser), "TMPDIR": str(scratch)}
    server, site = lab.serve(terminal=far_end)
    site.submit(lab.printed(r"(/accounts/setup/\S+)"), username="admin", password1=PASSWORD, password2=PASSWORD)
    site.token = token = lab.token("admin")
    study = site.known_study("INTERRUPTED", copies=7)
    undisturbed = site.ended(f"runs/{site.start_run(study, 'gamma', resamples=200)}/")
    pdf = site.api(f"runs/{undisturbed['id']}/report/?file_type=pdf", expect=202)["id"]
    until((lab.home / "printing").exists, lab.output)
    run = site.start_run(study, "gamma", resamples=20_000)
    site.await_progress(run)

    processes = family(server)
    os.write(keyboard, b"\x03")
    assert server.wait(30) == 0
    await_end(processes)
    assert "Traceback" not in lab.output()
    assert not list(scratch.glob("lumenlab-pdf-*"))

    browser.unlink()
    server, site = lab.serve()
    site.token = token
    assert "does not find the program" in site.ended(f"jobs/{pdf}/")["error"]
    assert site.ended(f"runs/{run}/")["life"]["B50"]["estimate"] == undisturbed["life"]["B50"]["estimate"]

    large, file = site.new_study("POWER"), known_lives(copies=20, every_h=6)
    processes = family(server)
    job = f"import-jobs/{site.upload(large, file, expect=202)['id']}/"
    seen = until(lambda: (answer := site.api(job))["progress"] >= 0.45 and answer)  # from here on it writes
    kill_family(server, processes)
    assert seen["state"] == "running", "The import was over before the fault could strike."
    assert lab.count("labtests_measurementpoint") == len(known_lives(copies=7)) - 1

    server, site = lab.serve()
    site.token = token
    assert site.ended(job)["result"]["counts"]["readings"] == len(file) - 1
    assert lab.count("labtests_measurementpoint") == len(known_lives(copies=7)) + len(file) - 2
    kill_family(server)  # or it would wait for the headline of all those readings
