"""Where backups go, and how a file comes to be whole or absent."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings


def backups_folder() -> Path:
    folder = Path(settings.DATA_DIR) / "backups"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def last_backup_at() -> datetime | None:
    """When `lumenlab backup` last succeeded with this data folder."""
    try:
        return datetime.fromtimestamp(_stamp().stat().st_mtime, UTC)
    except FileNotFoundError:
        return None


def note_backup() -> None:
    _stamp().touch()


def _stamp() -> Path:
    return Path(settings.DATA_DIR) / "last-backup"


def dated(folder: Path, prefix: str, suffix: str) -> Path:
    """A name that is not taken."""
    stem = f"{prefix}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    path, number = folder / f"{stem}{suffix}", 1
    while path.exists():
        number += 1
        path = folder / f"{stem}_{number}{suffix}"
    return path


@contextmanager
def whole_or_absent(path: Path) -> Iterator[Path]:
    """A file to write, readable by its owner alone, which gets the name `path` once it is all on the disk."""
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.", suffix=".partial")
    os.close(descriptor)
    partial = Path(name)
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
