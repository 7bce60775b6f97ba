import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction

from labtests import records
from labtests.models import Change, Product

EDITS = ["UPDATE labtests_change SET reason = 'x'", "DELETE FROM labtests_change"]
OWN_EDIT = {
    "sqlite": "INSERT OR REPLACE INTO labtests_change SELECT * FROM labtests_change",
    "postgresql": "TRUNCATE labtests_change",
}


def assert_database_refuses():
    for statement in (*EDITS, OWN_EDIT[connection.vendor]):
        with pytest.raises(IntegrityError, match="cannot be edited"), transaction.atomic(), connection.cursor() as sql:
            sql.execute(statement)


def test_nobody_edits_a_line_but_a_restore_may_insert_one(transactional_db):
    records.save(Product(model="A60"), by=None)
    line, stored = Change.objects.get(), Change.objects.values().get()
    for edit in (line.save, line.delete, Change.objects.all().delete, lambda: Change.objects.update(reason="x")):
        with pytest.raises(IntegrityError, match="cannot be edited"):
            edit()
    assert_database_refuses()
    assert Change.objects.values().get() == stored

    call_command("flush", interactive=False, inhibit_post_migrate=True)
    Change.objects.bulk_create([Change(**stored)])
    assert_database_refuses()

    if connection.vendor == "sqlite":  # as a later migration would, which drops the table's triggers
        with connection.schema_editor() as editor:
            editor._remake_table(Change)
    call_command("migrate", verbosity=0, skip_checks=True)
    assert_database_refuses()
    assert Change.objects.get().pk == line.pk
