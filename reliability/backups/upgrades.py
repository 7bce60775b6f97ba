"""What surrounds a migration of the embedded database."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from django.db import DEFAULT_DB_ALIAS, connections

from reliability.backups import counters, files, schema
from reliability.backups.errors import BackupError

KEPT_COPIES = 3
_PREFIX = "before-upgrade"


@contextmanager
def safely_upgrading(say: Callable[[str], None]) -> Iterator[None]:
    """Around `migrate`. Does nothing on PostgreSQL, or where there is nothing to lose or nothing to migrate."""
    database = connections[DEFAULT_DB_ALIAS]
    file, applied = schema.sqlite_file(database), schema.applied_migrations(database)
    if not file or not applied or schema.is_current(applied):
        yield
        return
    say(f"Upgrading the database. It was first backed up to {_copy(file, len(applied))}")
    # SQLite alters a table by rebuilding it, and so forgets the ids of deleted rows above the last one.
    last_ids = counters.last_ids(database)
    try:
        yield
    finally:
        counters.raise_last_ids(database, last_ids)


def _copy(file: Path, migrations: int) -> Path:
    """A plain database, since the release to go back to may not read today's archives."""
    suffix = f"-m{migrations}.sqlite3"
    try:
        path = files.dated(files.backups_folder(), _PREFIX, suffix)
        with (
            files.whole_or_absent(path) as partial,
            closing(sqlite3.connect(file)) as source,
            closing(sqlite3.connect(partial)) as target,
        ):
            source.backup(target)
    except (OSError, sqlite3.Error) as error:
        raise BackupError(
            f"The database {file} needs an upgrade, but could not be backed up first: {error}. "
            "See that the data folder can be written to and has room for a copy. Nothing was changed."
        ) from error
    # One copy of each state, or an upgrade that fails at every start would push out the copy from before it.
    earlier = sorted(set(path.parent.glob(f"{_PREFIX}-*-m*.sqlite3")) - {path}, reverse=True)
    kept = [copy for copy in earlier if not copy.name.endswith(suffix)][: KEPT_COPIES - 1]
    for copy in set(earlier) - set(kept):
        copy.unlink()
    return path
