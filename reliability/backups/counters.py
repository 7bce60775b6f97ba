"""The highest id that each table has given out. The trail names deleted records by id, so none is used twice."""

from collections.abc import Mapping

from django.db.backends.base.base import BaseDatabaseWrapper

_SEQUENCES = """
    SELECT owner.relname, sequence.oid::regclass::text, coalesce(pg_sequence_last_value(sequence.oid), 0)
    FROM pg_class sequence
    JOIN pg_depend ON objid = sequence.oid AND classid = 'pg_class'::regclass AND deptype IN ('a', 'i')
    JOIN pg_class owner ON owner.oid = refobjid
    WHERE sequence.relkind = 'S' AND pg_table_is_visible(owner.oid)
"""


def last_ids(database: BaseDatabaseWrapper) -> dict[str, int]:
    if not database.introspection.table_names():
        return {}
    with database.cursor() as cursor:
        cursor.execute("SELECT name, seq FROM sqlite_sequence" if database.vendor == "sqlite" else _SEQUENCES)
        return {row[0]: row[-1] for row in cursor.fetchall()}


def raise_last_ids(database: BaseDatabaseWrapper, at_least: Mapping[str, int]) -> None:
    """Never lowers one."""
    now, tables = last_ids(database), database.introspection.table_names()
    behind = {table: last for table, last in at_least.items() if table in tables and last > now.get(table, 0)}
    with database.cursor() as cursor:
        if database.vendor == "sqlite":
            for table, last in behind.items():
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])
        else:
            cursor.execute(_SEQUENCES)
            for table, sequence, _ in cursor.fetchall():
                if table in behind:
                    cursor.execute("SELECT setval(%s, %s)", [sequence, behind[table]])
