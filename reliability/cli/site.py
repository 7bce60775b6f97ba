"""Sets Django up on the right data folder, and runs a command in it."""

import os
import sqlite3
from argparse import Namespace
from contextlib import closing, nullcontext
from pathlib import Path

import django
from django.core.exceptions import ImproperlyConfigured
from django.db import DatabaseError, OperationalError, connections
from django.utils.module_loading import import_string

from reliability import data_folder
from reliability.backups import schema
from reliability.backups.errors import BackupError
from reliability.backups.in_use import sharing_the_lab
from reliability.cli.errors import CommandError
from reliability.cli.processes import end_with_supervisor


def run(options: Namespace) -> None:
    if options.supervisor:
        end_with_supervisor(options.supervisor)
    _check_addresses()
    os.environ["LUMENLAB_DATA_DIR"] = str(_choose_folder(options))
    os.environ["DJANGO_SETTINGS_MODULE"] = "reliability.cli.settings"
    folder = data_folder.location()
    database = "that DATABASE_URL names" if os.environ.get("DATABASE_URL") else f"in {folder}"
    needs_lab = "username" in options or options.command == "backup"
    if needs_lab and not (os.environ.get("DATABASE_URL") or (folder / data_folder.DATABASE_FILE).exists()):
        raise CommandError(f'There is no lab in {folder}. Run "lumenlab serve" first, or name the lab\'s --data-dir.')
    try:
        data_folder.prepare()
    except OSError as error:
        raise CommandError(f"The data folder {folder} cannot be used: {error}.") from error
    try:
        django.setup()
    except ImproperlyConfigured as error:
        raise CommandError(str(error)) from error
    except ValueError as error:
        if "timezone" not in str(error):
            raise
        raise CommandError("LUMENLAB_TIME_ZONE must be the name of a time zone, such as Europe/London.") from error
    try:
        _run_guarded(options)
    except BackupError as error:
        raise CommandError(str(error)) from error
    except DatabaseError as error:
        # SQLite reports a damaged file with the base class. Any other subclass is a fault of ours.
        if not isinstance(error, OperationalError) and type(error) is not DatabaseError:
            raise
        raise CommandError(f"The database {database} cannot be used: {error}", status=1) from error


def _run_guarded(options: Namespace) -> None:
    # `health` and `beat` never open the database, and `restore` has guards of its own.
    guarded = options.command not in ("health", "beat", "restore")
    with sharing_the_lab() if guarded else nullcontext():
        if guarded:
            schema.refuse_newer(schema.applied_migrations(connections["default"]), "The database")
        import_string(f"reliability.cli.{options.function}")(options)


def _check_addresses() -> None:
    schemes = {"DATABASE_URL": ("postgres://", "postgresql://", "sqlite://"), "REDIS_URL": ("redis://", "rediss://")}
    for name, allowed in schemes.items():
        if os.environ.get(name) and not os.environ[name].startswith(allowed):
            raise CommandError(f"{name} must start with {' or '.join(allowed)}. Mend it, or unset it to do without.")


def _choose_folder(options: Namespace) -> Path:
    """The folder that is named, else the default. A demo has its own default, so it never mixes with a lab."""
    if named := options.data_dir or os.environ.get("LUMENLAB_DATA_DIR"):
        return Path(named)
    lab, demo = data_folder.default_location(), data_folder.default_location(demo=True)
    if options.command == "serve" and options.demo:
        return demo
    if options.command == "token" and not os.environ.get("DATABASE_URL"):
        return next((folder for folder in (lab, demo) if _has_user(folder, options.username)), _first_used(lab, demo))
    return _first_used(lab, demo) if options.command == "reset-password" else lab


def _first_used(*folders: Path) -> Path:
    return next((folder for folder in folders if (folder / data_folder.DATABASE_FILE).exists()), folders[0])


def _has_user(folder: Path, username: str) -> bool:
    # Plain SQL, as Django cannot be set up until the folder is chosen.
    try:
        with closing(sqlite3.connect(f"{(folder / data_folder.DATABASE_FILE).as_uri()}?mode=rw", uri=True)) as database:
            return bool(database.execute("SELECT 1 FROM accounts_user WHERE username = ?", [username]).fetchall())
    except sqlite3.OperationalError:  # no database there, or no tables yet
        return False
