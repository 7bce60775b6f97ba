"""Triggers with which the database itself refuses to change or remove a line of the trail.

They are set after every `migrate`, not by one migration: SQLite alters a table by rebuilding it, which drops them.
"""

from typing import Any

from django.db import connections, transaction

REFUSAL = "The audit trail cannot be edited."
_TABLE = "labtests_change"

_ABORT = f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
_TRIGGERS = {
    "sqlite": {
        "change_never_updated": f"BEFORE UPDATE ON {_TABLE} {_ABORT}",
        "change_never_deleted": f"BEFORE DELETE ON {_TABLE} {_ABORT}",
        # INSERT OR REPLACE removes the old row without firing the trigger above.
        "change_never_replaced": (
            f"BEFORE INSERT ON {_TABLE} WHEN EXISTS (SELECT 1 FROM {_TABLE} WHERE id = NEW.id) {_ABORT}"
        ),
    },
    "postgresql": {
        "change_never_edited": f"BEFORE UPDATE OR DELETE ON {_TABLE} FOR EACH ROW EXECUTE FUNCTION refuse_trail_edit()",
        "change_never_truncated": f"BEFORE TRUNCATE ON {_TABLE} EXECUTE FUNCTION refuse_trail_edit()",
    },
}
_FUNCTION = f"""CREATE OR REPLACE FUNCTION refuse_trail_edit() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'integrity_constraint_violation'; END $$"""
_PRESENT = {
    "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'",
    "postgresql": f"SELECT tgname FROM pg_trigger WHERE tgrelid = '{_TABLE}'::regclass",
}


def protect_trail(using: str, **kwargs: Any) -> None:
    """Add those that are missing."""
    connection = connections[using]
    if _TABLE not in connection.introspection.table_names():
        return
    with transaction.atomic(using), connection.cursor() as cursor:
        cursor.execute(_PRESENT[connection.vendor])
        present = {name for (name,) in cursor.fetchall()}
        missing = {name: rule for name, rule in _TRIGGERS[connection.vendor].items() if name not in present}
        if missing and connection.vendor == "postgresql":
            cursor.execute(_FUNCTION)
        for name, rule in missing.items():
            cursor.execute(f"CREATE TRIGGER {name} {rule}")


def drop_triggers(using: str) -> None:
    """Only for emptying the whole database."""
    connection = connections[using]
    of_table = f" ON {_TABLE}" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for name in _TRIGGERS[connection.vendor]:
            cursor.execute(f"DROP TRIGGER IF EXISTS {name}{of_table}")
