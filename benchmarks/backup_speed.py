"""Time and memory of moving a simulated lab from SQLite to PostgreSQL and back. For Linux.

python -m benchmarks.backup_speed [--studies 500]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from zipfile import ZipFile

from benchmarks.servers import own_services

READINGS = "labtests_measurementpoint"
# In a process of its own, since a child's peak memory starts at its parent's.
GENERATE = """
import sys, django
django.setup()
from django.db import transaction
from benchmarks.scale_lab import add_studies
with transaction.atomic():
    add_studies(int(sys.argv[1]), 1, lamps=40, readouts=50)
"""


def run(words: list[str], environment: dict[str, str]) -> str:
    started = time.monotonic()
    process = subprocess.Popen([sys.executable, *words], env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{words} failed.")
    return f"{time.monotonic() - started:.0f} | {usage.ru_utime + usage.ru_stime:.0f} | {usage.ru_maxrss / 1024:.0f}"


def readings_in(archive: str) -> dict[str, object]:
    with ZipFile(archive) as file:
        return json.loads(file.read("manifest.json"))["tables"][READINGS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=500, help="of 4000 readings each")
    studies = parser.parse_args().studies
    plain = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")}
    with tempfile.TemporaryDirectory() as folder, own_services() as services:
        first, last = (plain | {"LUMENLAB_DATA_DIR": f"{folder}/{name}"} for name in ("first", "last"))
        there, back = f"{folder}/there.zip", f"{folder}/back.zip"
        run(["-m", "reliability.cli", "migrate"], first)
        run(["-c", GENERATE, str(studies)], first | {"DJANGO_SETTINGS_MODULE": "reliability.settings"})
        print("| Step | Time (s) | CPU of the command (s) | Peak memory (MB) |\n|---|---|---|---|")
        for step, words, environment in [
            ("Back up SQLite", ["backup", there], first),
            ("Restore into PostgreSQL", ["restore", there], first | services),
            ("Back up PostgreSQL", ["backup", back], first | services),
            ("Restore into SQLite", ["restore", back], last),
        ]:
            print(f"| {step} | {run(['-m', 'reliability.cli', *words], environment)} |", flush=True)
        same = readings_in(there) == readings_in(back)
        print(f"\n{readings_in(there)['rows']:,} readings; a backup of {Path(there).stat().st_size / 1e6:.0f} MB.")
        print(f"The readings are {'the same' if same else 'NOT the same'} in both databases.")
    sys.exit(not same)


if __name__ == "__main__":
    main()
