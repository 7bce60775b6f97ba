"""schemathesis against the API's own schema, on a server that this starts on loopback with the demo's data.

python benchmarks/api_conformance.py [--database sqlite | postgres://USER@HOST/postgres] [--only REGEX]

A PostgreSQL user must be able to create databases: the benchmark makes one of its own, and drops it.
"""

import argparse
import os
import sys
import tempfile
import time
from collections import Counter
from contextlib import nullcontext
from pathlib import Path

import django
from databases import own_database

from tests.system.lab import Lab, Site, free_port, until


def measure(computer: Lab, options: argparse.Namespace) -> bool:
    from django.core.management import call_command

    from tests.conformance import lab
    from tests.conformance.fuzzer import Fuzzer

    call_command("migrate", verbosity=0)
    tokens, port = lab.fill(), free_port()
    computer.start("web", "--port", str(port))
    site = Site(f"http://127.0.0.1:{port}")
    until(lambda: site.request("/healthz")[0], computer.output)
    start = time.monotonic()
    fuzzer = Fuzzer(site.url, tokens, options.seed)
    # The server closes a connection whose request it refused unread, which the next request would race.
    fuzzer.session.headers["Connection"] = "close"
    fuzzer.prepare(lab.work)
    fuzzer.run(examples=options.examples, edge_cases=options.edge_cases, only=options.only)

    answers = sum(fuzzer.statuses.values(), Counter())
    by_class = [sum(count for status, count in answers.items() if status // 100 == first) for first in (2, 4, 5)]
    never = [label for label, statuses in fuzzer.statuses.items() if min(statuses) >= 300]
    cells = [len(fuzzer.statuses), len(never), answers.total(), *by_class, len(fuzzer.findings)]
    print(
        "| Operations | Never accepted | Requests | 2xx | 4xx | 5xx | Findings | Time (s) |", "|---" * 8 + "|", sep="\n"
    )
    print("|", " | ".join(f"{cell:,}" for cell in cells), f"| {time.monotonic() - start:.0f} |")
    print(f"\nNever accepted: {', '.join(never) or 'none'}")
    print(f"No 5xx and no mismatch: {'NOT met' if fuzzer.findings else 'met'}")
    if by_class[-1]:
        print(computer.output(), file=sys.stderr)
    return not fuzzer.findings


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", default="postgres://postgres@127.0.0.1:5432/postgres")
    parser.add_argument("--only", default="", help='a pattern for operations, such as "POST .*/lamps/"')
    parser.add_argument("--examples", type=int, default=10, help="generated an operation, valid and invalid each")
    parser.add_argument("--edge-cases", type=int, help="at most this many an operation (default: all)")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    name = f"lumenlab_conformance_{os.getpid()}"
    database = nullcontext("") if options.database == "sqlite" else own_database(options.database, name)
    with database as url, tempfile.TemporaryDirectory() as folder:
        for name in [name for name in os.environ if name.startswith(("LUMENLAB_", "REDIS_URL", "DATABASE_URL"))]:
            del os.environ[name]
        settings = {"LUMENLAB_DATA_DIR": folder, "LUMENLAB_API_REQUESTS_PER_MINUTE": "0"}
        settings |= {"DATABASE_URL": url} if url else {}
        os.environ.update(settings, DJANGO_SETTINGS_MODULE="reliability.settings")
        computer = Lab(Path(folder))
        computer.environment |= settings
        from reliability import data_folder

        data_folder.prepare()
        django.setup()
        try:
            return 0 if measure(computer, options) else 1
        finally:
            computer.stop()


if __name__ == "__main__":
    sys.exit(main())
