"""Keeps a restore and a running LumenLab apart.

The lock is that of an empty SQLite file: it can be shared, works on Windows too, and ends with its process.
"""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from django.conf import settings
from django.db import connection

from reliability.backups.errors import BackupError

_PATIENCE_S = 1
_OTHERS = """SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid() AND usename IS NOT NULL"""


@contextmanager
def sharing_the_lab() -> Iterator[None]:
    refusal = f"The lab in {settings.DATA_DIR} is being restored. Try again when that has ended."
    with _lock("BEGIN; SELECT count(*) FROM sqlite_master", refusal, _PATIENCE_S):
        yield


@contextmanager
def alone_in_the_lab() -> Iterator[None]:
    way_out = "Stop it, and restore again. Nothing was changed."
    # It does not wait, as a waiting restore would turn away the commands that start meanwhile.
    with _lock("BEGIN EXCLUSIVE", f"LumenLab is running on the lab in {settings.DATA_DIR}. {way_out}", 0):
        if connection.vendor == "postgresql" and _others_stay_connected():
            raise BackupError(f"LumenLab or another program is connected to the database. {way_out}")
        yield


@contextmanager
def _lock(statements: str, refusal: str, patience_s: float) -> Iterator[None]:
    path = Path(settings.DATA_DIR) / f"{connection.vendor}-in-use.lock"
    unusable = f"The data folder's {path} cannot be used"
    try:
        lock = sqlite3.connect(path, timeout=patience_s, isolation_level=None)
    except sqlite3.Error as error:
        raise BackupError(f"{unusable}: {error}.") from error
    with closing(lock):
        try:
            lock.executescript(statements)
        except sqlite3.Error as error:
            busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
            raise BackupError(refusal if busy else f"{unusable}: {error}. Delete it.") from error
        yield


def _others_stay_connected() -> bool:
    """Finds a server with another data folder. A connection that has just closed is listed a moment longer."""
    deadline = time.monotonic() + _PATIENCE_S
    with connection.cursor() as cursor:
        while time.monotonic() < deadline:
            cursor.execute(_OTHERS)
            if not cursor.fetchone()[0]:
                return False
            time.sleep(0.05)
    return True
