"""An import into PostgreSQL, from the file's bytes to the commit, beside a bare COPY of the same rows.

python benchmarks/import_speed.py [postgres://USER@HOST/postgres]

The user must be able to create databases: the benchmark makes one of its own, and drops it. Needs Linux or macOS.
"""

import os
import resource
import statistics
import sys
import tempfile
import time

import django
import numpy as np
from databases import own_database

SIZES = (100_000, 1_000_000)
READOUTS = 100
ROUNDS = 3


def table(readings: int) -> bytes:
    """One reading a row, the slowest shape to read, in four groups of two stages each."""
    noise = np.random.default_rng(0).normal(0, 2, (readings // READOUTS, READOUTS))
    lines = (
        f"L{lamp},G{lamp % 4},{100 * n},{120 - 10 * (lamp % 4) - 20 * (n > 50)},{800 - n + error:.2f}\n"
        for lamp, errors in enumerate(noise)
        for n, error in enumerate(errors)
    )
    return ("lamp,group,hours,junction_c,flux_lm\n" + "".join(lines)).encode()


def one_round(content: bytes, readings: int) -> tuple[float, float]:
    """Seconds for the import and for the COPY, each into the empty table with its indexes and constraints."""
    from django.contrib.auth import get_user_model
    from django.db import connection

    from labtests import records
    from labtests.imports import import_file
    from labtests.models import MeasurementPoint, Study

    user = get_user_model().objects.get_or_create(username="benchmark", role="engineer")[0]
    study = records.save(Study(code=f"B-{Study.objects.count()}", title="Benchmark"), by=user)
    name = MeasurementPoint._meta.db_table
    columns = ", ".join(field.column for field in MeasurementPoint._meta.concrete_fields if not field.primary_key)
    with connection.cursor() as cursor, tempfile.TemporaryFile() as rows:
        cursor.execute(f"TRUNCATE {name} CASCADE")
        start = time.perf_counter()
        import_file(study, "benchmark.csv", content, by=user)
        import_s = time.perf_counter() - start
        if (saved := MeasurementPoint.objects.count()) != readings:
            raise SystemExit(f"The import saved {saved} readings of {readings}.")
        with cursor.copy(f"COPY {name} ({columns}) TO STDOUT") as copy:
            rows.writelines(copy)
        rows.seek(0)
        cursor.execute(f"TRUNCATE {name} CASCADE")
        start = time.perf_counter()
        with cursor.copy(f"COPY {name} ({columns}) FROM STDIN") as copy:
            while block := rows.read(1 << 20):
                copy.write(block)
        return import_s, time.perf_counter() - start


def measure() -> None:
    from django.core.management import call_command

    django.setup()
    call_command("migrate", verbosity=0)
    one_round(table(1000), 1000)  # loads what is loaded late
    contents = {size: table(size) for size in SIZES}
    rounds = [{size: one_round(contents[size], size) for size in SIZES} for _ in range(ROUNDS)]
    medians = {}
    for size in SIZES:
        medians[size], copy_s = (statistics.median(each[size][part] for each in rounds) for part in (0, 1))
        print(
            f"{size:,} readings: import {medians[size]:.2f} s, COPY {copy_s:.2f} s, {medians[size] / copy_s:.1f} times"
        )
    print(f"Ten times the rows take {medians[SIZES[1]] / medians[SIZES[0]]:.1f} times as long")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"Peak memory of the process: {peak / 1e6:.0f} MB")


def main(url: str = "postgres://postgres@127.0.0.1:5432/postgres") -> None:
    with own_database(url, f"lumenlab_benchmark_{os.getpid()}") as database, tempfile.TemporaryDirectory() as folder:
        os.environ.pop("REDIS_URL", None)  # no real worker is to hear of these studies
        os.environ.update(
            DJANGO_SETTINGS_MODULE="reliability.settings",
            DATABASE_URL=database,
            LUMENLAB_DATA_DIR=folder,
        )
        from reliability import data_folder

        data_folder.prepare()
        measure()


if __name__ == "__main__":
    main(*sys.argv[1:])
