"""`make test`: every test on SQLite, then the database tests on PostgreSQL. Arguments go to pytest."""

import os
import subprocess
import sys
from contextlib import suppress

import pytest
from playwright.sync_api import sync_playwright

from tests import services


def has_browser():
    with sync_playwright() as playwright:
        return services.find_chromium(playwright) is not None


def get_browser():
    if has_browser() or os.environ.get("LUMENLAB_TEST_BROWSER"):
        return
    print("No Chromium was found, so Playwright is asked for its own.", flush=True)
    with suppress(subprocess.TimeoutExpired):
        install = [sys.executable, "-m", "playwright", "install", "--no-shell", "chromium"]
        subprocess.run(install, timeout=180, capture_output=True)


def run_pytest(database, *arguments):
    print(f"\nTests on {database}", flush=True)
    environment = {"OPENBLAS_NUM_THREADS": "1"} | os.environ | {"LUMENLAB_TEST_DATABASE": database.lower()}
    command = [sys.executable, "-m", "pytest", "-q", "-n", "auto", "--maxprocesses=4", "--dist=worksteal", *arguments]
    return subprocess.run(command, env=environment).returncode


def main(arguments):
    get_browser()
    no_postgres = services.postgres_problem()
    gaps = {
        "the browser tests": None if has_browser() else services.NO_BROWSER,
        "the database tests on PostgreSQL": no_postgres,
        "the tests of the server's commands": no_postgres or services.redis_server_problem(),
        "the test of the rate limit in Redis": services.redis_problem(),
    }
    failed = run_pytest("SQLite", *arguments) != pytest.ExitCode.OK
    if not no_postgres:
        allowed = [pytest.ExitCode.OK, *([pytest.ExitCode.NO_TESTS_COLLECTED] if arguments else [])]
        failed |= run_pytest("PostgreSQL", "-m", "database", *arguments) not in allowed
    for tests, reason in gaps.items():
        if reason:
            print(f"{'CI must not skip' if services.IN_CI else 'Skipped'} {tests}: {reason}")
            failed |= services.IN_CI
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
