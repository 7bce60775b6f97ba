"""An archive into the database. Both databases can roll back a change of tables, so one transaction does it all."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from django.core.management import call_command
from django.db import DEFAULT_DB_ALIAS, DatabaseError, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.executor import MigrationExecutor
from django.db.models import AutoField

from labtests.audit.triggers import drop_triggers, protect_trail
from reliability.backups import archive, counters, files, rows, schema
from reliability.backups.backup import back_up
from reliability.backups.errors import BackupError
from reliability.backups.in_use import alone_in_the_lab

_FOREIGN_KEYS = """SELECT conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid)
    FROM pg_constraint WHERE contype = 'f' AND conrelid = ANY(%s::regclass[])"""


def restore(path: Path, *, replace: bool = False, say: Callable[[str], None] = print) -> archive.Manifest:
    database = connections[DEFAULT_DB_ALIAS]
    with archive.opened(path) as (file, manifest), alone_in_the_lab():
        present = schema.applied_migrations(database)
        schema.refuse_newer(present, "The database")
        if _has_data(database, schema.tables_after(present)):
            if not replace:
                raise BackupError(
                    "The lab already has users or data. Restore into an empty one, or add --replace, which backs "
                    "this one up and then replaces it. Nothing was changed."
                )
            kept = files.dated(files.backups_folder(), "before-restore", ".zip")
            back_up(kept)
            say(f"The lab that is being replaced was backed up to {kept}")
        try:
            # SQLite's foreign keys can be switched off only outside a transaction. They are checked after the load.
            with database.constraint_checks_disabled(), transaction.atomic():
                _replace(database, present, file, manifest)
        except DatabaseError as error:
            raise BackupError(f"{path} could not be restored: {str(error).strip()}\nNothing was changed.") from error
    return manifest


def _has_data(database: BaseDatabaseWrapper, tables: schema.Tables) -> bool:
    """A new lab has the built-in quantities. A change to them leaves a line in the trail."""
    return any(
        model._base_manager.using(database.alias).exists()
        for name, model in tables.items()
        if name == "accounts_user" or (name.startswith(("labtests_", "analysis_")) and name != "labtests_quantity")
    )


def _replace(
    database: BaseDatabaseWrapper, present: set[schema.MigrationKey], file: ZipFile, manifest: archive.Manifest
) -> None:
    # Labels printed since the backup carry the ids of the lab that is replaced.
    used_here = counters.last_ids(database)
    if present != set(manifest.migrations):
        _for_each(database, "DROP TABLE {}", schema.tables_after(present))
        _migrate(database, manifest.migrations)
    tables = schema.tables_after(manifest.migrations)
    drop_triggers(database.alias)
    _for_each(database, "DELETE FROM {}" if database.vendor == "sqlite" else "TRUNCATE {}", tables)
    with _foreign_keys_checked_after(database, tables):
        for name, table in manifest.tables.items():
            try:
                rows.write_lines(database, tables[name], table.columns, archive.lines_of(file, name))
            except (DatabaseError, ValueError, TypeError, LookupError, AttributeError) as error:
                raise DatabaseError(f"the table {name} has a row that this database refuses: {error}") from error
    last_ids = {
        name: max(manifest.tables[name].last_id, used_here.get(name, 0), _highest_id(database, model))
        for name, model in tables.items()
        if isinstance(model._meta.pk, AutoField)
    }
    counters.raise_last_ids(database, last_ids)
    if not schema.is_current(manifest.migrations) or manifest.release != version("lumenlab"):
        _migrate(database)
        counters.raise_last_ids(database, last_ids)  # SQLite forgets them as it rebuilds a table
        call_command("migrate", interactive=False, skip_checks=True, verbosity=0)  # for what follows any migration
    protect_trail(database.alias)


def _highest_id(database: BaseDatabaseWrapper, model: Any) -> int:
    return model._base_manager.using(database.alias).order_by("-pk").values_list("pk", flat=True).first() or 0


def _for_each(database: BaseDatabaseWrapper, statement: str, tables: schema.Tables) -> None:
    """PostgreSQL wants tables that refer to each other in one statement, and SQLite takes one at a time."""
    names = [database.ops.quote_name(name) for name in tables]
    with database.cursor() as cursor:
        for name in names if database.vendor == "sqlite" or not names else [", ".join(names)]:
            cursor.execute(statement.format(name))


def _migrate(database: BaseDatabaseWrapper, wanted: list[schema.MigrationKey] | None = None) -> None:
    def settle(action: str, *_: Any) -> None:
        # PostgreSQL alters no table that has checks pending from the migration before.
        if action == "apply_success" and database.vendor == "postgresql":
            database.check_constraints()

    executor = MigrationExecutor(database, settle)
    leaves = executor.loader.graph.leaf_nodes()
    plan = [
        step for step in executor.migration_plan(leaves) if not wanted or (step[0].app_label, step[0].name) in wanted
    ]
    executor.migrate(leaves, plan)


@contextmanager
def _foreign_keys_checked_after(database: BaseDatabaseWrapper, tables: schema.Tables) -> Iterator[None]:
    if database.vendor == "sqlite":
        yield
        database.check_constraints()
        return
    # Adding a key checks it with one join, where a deferred one would queue a check for each of millions of rows.
    with database.cursor() as cursor:
        cursor.execute("SET LOCAL statement_timeout = 0")
        cursor.execute(_FOREIGN_KEYS, [list(tables)])
        keys = cursor.fetchall()
        for table, name, _ in keys:
            cursor.execute(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
        yield
        for table, name, definition in keys:
            cursor.execute(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition}")
        cursor.execute(f"ANALYZE {', '.join(map(database.ops.quote_name, tables))}")
