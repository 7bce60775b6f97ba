"""A table's rows as lines of JSON that mean the same on SQLite and PostgreSQL, and back. One row at a time."""

import json
from base64 import b64decode, b64encode
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field, Model

from reliability.backups.errors import BackupError

Convert = Callable[[Any], Any]


def _utc(moment: datetime) -> str:
    """SQLite's are in UTC, with no zone."""
    return (moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment).isoformat() + "Z"


# A JSON column travels as its text, which keeps JSON's null apart from SQL's NULL.
_AS_THEY_ARE = ("AutoField", "IntegerField", "FloatField", "CharField", "SlugField", "TextField", "JSONField")
_ENCODE: dict[str, Convert] = {
    "BinaryField": lambda value: b64encode(value).decode(),
    "BooleanField": bool,
    "DateField": lambda value: value.isoformat(),
    "DateTimeField": _utc,
    "UUIDField": lambda value: UUID(str(value)).hex,
}
_DECODE: dict[str, dict[str, Convert]] = {
    "postgresql": {"BinaryField": b64decode},
    # Moments are compared as text there, so they must be spelt as Django spells them.
    "sqlite": {"BinaryField": b64decode, "DateTimeField": lambda text: text.replace("T", " ").removesuffix("Z")},
}
_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def columns_of(model: type[Model]) -> dict[str, str]:
    """Each column's name, and the kind of its values."""
    return {str(field.column): _kind(field) for field in model._meta.local_concrete_fields}


def read_lines(database: BaseDatabaseWrapper, model: type[Model]) -> Generator[bytes, None, None]:
    columns, quote = columns_of(model), database.ops.quote_name
    names = ", ".join(f"CAST({quote(n)} AS text)" if kind == "JSONField" else quote(n) for n, kind in columns.items())
    query = f"SELECT {names} FROM {quote(model._meta.db_table)} ORDER BY {quote(str(model._meta.pk.column))}"
    with (
        database.wrap_database_errors,
        closing(database.connection.cursor()) as cursor,
        closing(cursor.execute(query) if database.vendor == "sqlite" else cursor.stream(query)) as found,
    ):
        for row in _converted(map(list, found), list(columns.values()), _ENCODE):
            yield f"{_to_json(row)}\n".encode()


def write_lines(database: BaseDatabaseWrapper, model: type[Model], columns: list[str], lines: Iterable[bytes]) -> None:
    kinds, quote = columns_of(model), database.ops.quote_name
    into = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    rows = _converted(map(json.loads, lines), [kinds[name] for name in columns], _DECODE[database.vendor])
    with database.wrap_database_errors, closing(database.connection.cursor()) as cursor:
        if database.vendor == "sqlite":
            cursor.executemany(f"INSERT INTO {into} VALUES ({', '.join('?' * len(columns))})", rows)
        else:
            with cursor.copy(f"COPY {into} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)


def _converted(rows: Iterable[list[Any]], kinds: Sequence[str], by_kind: dict[str, Convert]) -> Iterator[list[Any]]:
    converters = [(index, by_kind[kind]) for index, kind in enumerate(kinds) if kind in by_kind]
    for row in rows:
        for index, convert in converters:
            if row[index] is not None:
                row[index] = convert(row[index])
        yield row


def _kind(field: "Field[Any, Any]") -> str:
    if field.is_relation:
        return _kind(field.target_field)  # type: ignore[attr-defined]
    kind = field.get_internal_type()
    if kind not in _ENCODE and not kind.endswith(_AS_THEY_ARE):
        raise BackupError(f"{field} is a {kind}, which {__name__} has yet to learn to back up.")
    return kind
