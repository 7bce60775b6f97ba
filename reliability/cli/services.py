"""The parts of a running LumenLab. A server runs each as a service; `serve` runs them together."""

import hashlib
import shutil
from argparse import Namespace
from importlib import import_module
from pathlib import Path
from typing import Any

from celery import signals
from django.conf import settings
from django.contrib.staticfiles.finders import get_finders
from django.core.management import call_command
from django.db import connection, connections
from django.db.migrations.executor import MigrationExecutor
from django.urls import reverse
from granian import Granian
from granian.constants import HTTPModes, Interfaces
from granian.log import LogLevels

from reliability.accounts.users import setup_key
from reliability.backups.upgrades import safely_upgrading
from reliability.celery import send_sweep
from reliability.cli import lanes
from reliability.cli.address import Address, free_address
from reliability.cli.errors import CommandError

BEAT_HEARTBEAT_FILE = "beat-heartbeat"
_WEB_THREADS = 16


def migrate(options: Namespace) -> None:
    with safely_upgrading(lambda line: print(line, flush=True)):
        call_command("migrate", interactive=False, skip_checks=True, verbosity=int(options.command == "migrate"))


def require_migrated() -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise CommandError('The database\'s tables are missing or out of date. Run "lumenlab migrate" first.')


def web(options: Namespace) -> None:
    address = free_address(options.host, options.port)
    require_migrated()
    import_module(settings.ROOT_URLCONF)  # a broken installation should fail now, not at the first request
    _collect_static_files()
    if not options.supervisor:
        print("\n".join([f"LumenLab is starting at {address.url}/", *first_admin_lines(address)]), flush=True)
    connections.close_all()  # a connection must not cross Granian's fork
    Granian(
        "reliability.wsgi:application",
        address=address.ip,
        port=address.port,
        interface=Interfaces.WSGI,
        http=HTTPModes.http1,
        websockets=False,
        blocking_threads=_WEB_THREADS,
        respawn_failed_workers=True,
        workers_kill_timeout=3,
        log_level=LogLevels.error,
        log_dictconfig={"handlers": {name: _stderr_handler() for name in ("console", "access")}},
    ).serve()


def first_admin_lines(address: Address) -> list[str]:
    if key := setup_key():
        link = address.url + reverse("first-admin", args=[key])
        return ["Create the first admin with this link, which works once:", f"  {link}"]
    return []


def worker(options: Namespace) -> None:
    require_migrated()
    connections.close_all()
    lanes.work(options.concurrency)


def beat(options: Namespace) -> None:
    @signals.after_task_publish.connect(weak=False)
    def note_heartbeat(**_: Any) -> None:
        (settings.DATA_DIR / BEAT_HEARTBEAT_FILE).touch()

    @signals.beat_init.connect(weak=False)
    def sweep_at_start(**_: Any) -> None:
        send_sweep()

    lanes.run_celery("beat", "--scheduler=celery.beat:Scheduler")  # the schedule is fixed, so it needs no file


def _stderr_handler() -> dict[str, str]:
    return {"class": "logging.StreamHandler", "formatter": "generic"}


def _collect_static_files() -> None:
    """Compressing takes seconds, so it is done only when the files have changed."""
    sources = sorted(Path(storage.path(name)) for finder in get_finders() for name, storage in finder.list([]))
    listing = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in sources]
    root = Path(str(settings.STATIC_ROOT))
    stamp = root.with_suffix(".sha256")
    digest = hashlib.sha256(repr(listing).encode()).hexdigest()
    if root.is_dir() and stamp.exists() and stamp.read_text() == digest:
        return
    stamp.unlink(missing_ok=True)
    shutil.rmtree(root, ignore_errors=True)
    call_command("collectstatic", interactive=False, verbosity=0, ignore_patterns=["*.map"])
    stamp.write_text(digest)
