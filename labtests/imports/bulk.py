"""Writing many rows without making a model object of each, which costs far more than the database does."""

from collections.abc import Callable
from itertools import repeat
from typing import Any

import pandas as pd
from django.db import connection, models

CHUNK_ROWS = 20_000


def insert(template: models.Model, rows: pd.DataFrame, on_chunk: Callable[[int], None] | None = None) -> None:
    """Insert `rows`, whose columns are named as the database's. NaN is NULL, and `template` gives all other fields."""
    shared = {
        str(field.column): field.get_db_prep_save(getattr(template, field.attname), connection)
        for field in template._meta.concrete_fields
        if not field.primary_key and field.column not in rows
    }
    shared = {name: value for name, value in shared.items() if value is not None}
    names = [*rows.columns, *shared]
    quote = connection.ops.quote_name
    target = f"{quote(template._meta.db_table)} ({', '.join(map(quote, names))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        for start in range(0, len(rows), CHUNK_ROWS):
            chunk = _tuples(rows.iloc[start : start + CHUNK_ROWS], *shared.values())
            if connection.vendor == "postgresql":
                with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in chunk:
                        copy.write_row(row)
            else:
                cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(names))})", chunk)
            if on_chunk:
                on_chunk(min(start + CHUNK_ROWS, len(rows)))


def delete(model: type[models.Model], column: str, value: int) -> None:
    """Delete the rows with this value. Nothing may refer to them: the database refuses if anything does."""
    quote = connection.ops.quote_name
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {quote(model._meta.db_table)} WHERE {quote(column)} = %s", [value])


def _tuples(rows: pd.DataFrame, *shared: Any) -> list[tuple[Any, ...]]:
    columns = [
        (column.astype(object).where(column.notna(), None) if column.hasnans else column).tolist()
        for _, column in rows.items()
    ]
    return list(zip(*columns, *map(repeat, shared), strict=False))
