"""One moment of a lab, written to an archive while others go on writing."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.utils import timezone

from reliability.backups import archive, counters, files, rows, schema
from reliability.backups.errors import BackupError


def back_up(path: Path, database: BaseDatabaseWrapper | None = None) -> archive.Manifest:
    """The database may be an older release's, and stays so. Not for use inside a transaction."""
    database = database or connections[DEFAULT_DB_ALIAS]
    if not schema.applied_migrations(database):
        raise BackupError("The database holds no lab to back up. Check --data-dir and DATABASE_URL.")
    try:
        with (
            files.whole_or_absent(path) as partial,
            ZipFile(partial, "w", ZIP_DEFLATED, compresslevel=3) as file,
            _snapshot(database),
        ):
            return _write(database, file)
    except OSError as error:
        raise BackupError(f"{path} cannot be written: {error.strerror}. No backup was made.") from error


def _write(database: BaseDatabaseWrapper, file: ZipFile) -> archive.Manifest:
    migrations = sorted(schema.applied_migrations(database))
    schema.refuse_newer(migrations, "The database")
    manifest = archive.Manifest(
        release=version("lumenlab"), made_at=timezone.now(), database=database.vendor, migrations=migrations, tables={}
    )
    last_ids = counters.last_ids(database)
    for name, model in sorted(schema.tables_after(migrations).items()):
        with closing(rows.read_lines(database, model)) as lines:
            manifest.tables[name] = archive.add_table(file, name, list(rows.columns_of(model)), lines)
        manifest.tables[name].last_id = last_ids.get(name, 0)
    file.writestr(archive.MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


@contextmanager
def _snapshot(database: BaseDatabaseWrapper) -> Iterator[None]:
    """Not `atomic`, which on SQLite takes the one write lock."""
    tables = ", ".join(map(database.ops.quote_name, schema.tables_after(schema.applied_migrations(database))))
    with database.cursor() as cursor:
        try:
            if database.vendor == "sqlite":
                cursor.execute("BEGIN DEFERRED")
            else:
                cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
                cursor.execute("SET LOCAL extra_float_digits = 3; SET LOCAL statement_timeout = 0")
                # Holds up only a migration, whose rewritten table would look empty from this snapshot.
                cursor.execute(f"LOCK TABLE {tables} IN ACCESS SHARE MODE")
            yield
        finally:
            database.rollback()
