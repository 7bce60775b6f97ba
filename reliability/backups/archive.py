"""The backup's file: a ZIP of one member a table, and a manifest that describes and vouches for them."""

import hashlib
import io
import json
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Literal
from zipfile import BadZipFile, ZipFile

from pydantic import AwareDatetime, BaseModel, Field, NonNegativeInt

from reliability.backups import rows, schema
from reliability.backups.errors import BackupError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
_BUFFER_BYTES = 1 << 20
# What zipfile raises depends on which byte is wrong: a flag can make a member look encrypted, an offset negative.
_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError)


class Table(BaseModel):
    columns: list[str]
    rows: NonNegativeInt
    sha256: str
    last_id: NonNegativeInt = 0


class Manifest(BaseModel):
    format: Literal["lumenlab-backup"] = "lumenlab-backup"
    format_version: int = FORMAT_VERSION
    release: str
    made_at: AwareDatetime
    database: str
    migrations: list[schema.MigrationKey] = Field(min_length=1)
    tables: dict[str, Table]


def add_table(archive: ZipFile, name: str, columns: list[str], lines: Iterable[bytes]) -> Table:
    digest, count = hashlib.sha256(), 0
    with io.BufferedWriter(archive.open(_member(name), "w", force_zip64=True), _BUFFER_BYTES) as member:
        for line in lines:
            member.write(line)
            digest.update(line)
            count += 1
    return Table(columns=columns, rows=count, sha256=digest.hexdigest())


def lines_of(archive: ZipFile, name: str) -> Iterator[bytes]:
    with io.BufferedReader(archive.open(_member(name)), _BUFFER_BYTES) as member:  # type: ignore[type-var]
        yield from member


@contextmanager
def opened(path: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    """An archive that has been read through and found whole, and that this release can restore."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise BackupError(f"{path} cannot be read: {error.strerror}. Name a file of `lumenlab backup`.") from error
    with file:
        if file.peek(16).startswith(b"SQLite format 3"):
            raise BackupError(
                f"{path} is a SQLite database, not an archive. To use it, put it in an empty data folder as "
                "lumenlab.sqlite3. Nothing was changed."
            )
        try:
            archive = ZipFile(file)
            manifest = _manifest(archive, path)
            _check_tables(archive, manifest)
        except _DAMAGE as error:
            cause = (str(error.args[0] if isinstance(error, KeyError) else error) or "it ends early").splitlines()[0]
            raise BackupError(
                f"{path} is damaged, or is not a LumenLab backup ({cause}). Use another copy. Nothing was changed."
            ) from error
        with archive:
            yield archive, manifest


def _manifest(archive: ZipFile, path: Path) -> Manifest:
    text = archive.read(MANIFEST)
    # These two first, since a later format may differ in everything else.
    head = json.loads(text)
    if not isinstance(head, dict) or not isinstance(head.get("format_version"), int):
        raise ValueError("its manifest names no format")
    release, ours = str(head.get("release")), version("lumenlab")
    if head["format_version"] > FORMAT_VERSION or _numbers(release) > _numbers(ours):
        raise BackupError(
            f"{path} is from a newer release ({release}, format {head['format_version']}) than this LumenLab {ours}. "
            "Install that release or a later one. Nothing was changed."
        )
    manifest = Manifest.model_validate_json(text)
    schema.refuse_newer(manifest.migrations, str(path))
    return manifest


def _check_tables(archive: ZipFile, manifest: Manifest) -> None:
    models = schema.tables_after(manifest.migrations)
    if odd := set(models) ^ set(manifest.tables):
        raise ValueError(f"the table {min(odd)} is missing or unknown")
    for name, table in manifest.tables.items():
        if sorted(table.columns) != sorted(rows.columns_of(models[name])):
            raise ValueError(f"the table {name} has the wrong columns")
        digest, count = hashlib.sha256(), 0
        with archive.open(_member(name)) as member:
            while block := member.read(_BUFFER_BYTES):
                digest.update(block)
                count += block.count(b"\n")
        if (digest.hexdigest(), count) != (table.sha256, table.rows):
            raise ValueError(f"the table {name} does not match its checksum")


def _member(table: str) -> str:
    return f"tables/{table}.jsonl"


def _numbers(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]
