"""Which tables a database has, judged by the migrations that it has had."""

from collections.abc import Collection
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model

from reliability.backups.errors import BackupError

MigrationKey = tuple[str, str]
Tables = dict[str, type[Model]]


def sqlite_file(database: BaseDatabaseWrapper) -> Path | None:
    return Path(database.settings_dict["NAME"]) if database.vendor == "sqlite" else None


def applied_migrations(database: BaseDatabaseWrapper) -> set[MigrationKey]:
    if (file := sqlite_file(database)) and not file.exists():  # connecting would create it
        return set()
    if "django_migrations" not in database.introspection.table_names():
        return set()
    with database.cursor() as cursor:
        cursor.execute("SELECT app, name FROM django_migrations")
        return set(cursor.fetchall())


def is_current(migrations: Collection[MigrationKey]) -> bool:
    return all(key in migrations for key in _loader().graph.nodes)


def refuse_newer(migrations: Collection[MigrationKey], what: str) -> None:
    known = _loader().disk_migrations
    replaced = {tuple(key) for migration in known.values() for key in migration.replaces}
    if unknown := sorted(set(migrations) - set(known) - replaced):
        raise BackupError(
            f"{what} is from a newer release than this LumenLab {version('lumenlab')}, which does not know its "
            f"migration {'.'.join(unknown[0])}. Install the newer release. Nothing was changed."
        )


def tables_after(migrations: Collection[MigrationKey]) -> Tables:
    """Every table by its name, with the model that it had then. The record of migrations is among them."""
    return _tables_after(frozenset(migrations)) if migrations else {}


@cache
def _tables_after(migrations: frozenset[MigrationKey]) -> Tables:
    state = _loader().project_state(sorted(migrations & set(_loader().graph.nodes)))
    models: list[Any] = [*state.apps.get_models(include_auto_created=True), MigrationRecorder.Migration]
    return {model._meta.db_table: model for model in models if model._meta.managed and not model._meta.proxy}


@cache
def _loader() -> MigrationLoader:
    return MigrationLoader(None)
