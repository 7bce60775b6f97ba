"""`lumenlab backup` and `lumenlab restore`."""

import signal
from argparse import Namespace
from pathlib import Path
from zipfile import is_zipfile

from django.conf import settings
from django.db import connection

from reliability.backups import archive, files
from reliability.backups.backup import back_up
from reliability.backups.restore import restore as restore_archive
from reliability.cli.errors import CommandError

_COUNTED = {
    "studies": "labtests_study",
    "readings": "labtests_measurementpoint",
    "attachments": "labtests_attachment",
    "lines of the audit trail": "labtests_change",
}


def backup(options: Namespace) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that no partial file stays behind
    path = Path(options.file).expanduser().resolve() if options.file else files.backups_folder()
    if path.is_dir():
        path = files.dated(path, "lumenlab", ".zip")
    elif options.file.endswith(("/", "\\")):
        raise CommandError(f"There is no folder {path}. Make it first. No backup was made.")
    elif path.exists() and not (path.is_file() and (is_zipfile(path) or not path.stat().st_size)):
        raise CommandError(f"{path} exists, and is not a backup. Choose another name. No backup was made.")
    elif path.exists() and path.stat().st_size and not options.overwrite:
        raise CommandError(f"{path} exists. Choose another name, or add --overwrite. No backup was made.")
    manifest = back_up(path)
    files.note_backup()
    print(f"Backed up {_lab()} to {path} ({path.stat().st_size / 1e6:,.2f} MB).\n{_contents(manifest)}")


def restore(options: Namespace) -> None:
    path = Path(options.file).expanduser().resolve()
    if options.check:
        with archive.opened(path) as (_, manifest):
            print(f"{path} is whole, and this release can restore it.\n{_contents(manifest)}")
    else:
        manifest = restore_archive(path, replace=options.replace)
        print(f"Restored {path} as {_lab()}.\n{_contents(manifest)}")


def _lab() -> str:
    if connection.vendor == "sqlite":
        return f"the lab in {Path(connection.settings_dict['NAME']).parent}"
    return f'the lab in the PostgreSQL database "{settings.DATABASES["default"]["NAME"]}"'


def _contents(manifest: archive.Manifest) -> str:
    counts = [f"{kind} {manifest.tables[name].rows:,}" for kind, name in _COUNTED.items() if name in manifest.tables]
    return f"As of {manifest.made_at:%Y-%m-%d %H:%M:%S} UTC: {'; '.join(counts)}."
