import hashlib
import json
import os
import sqlite3
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from zipfile import ZipFile

import pytest
from django.db import IntegrityError, connection, connections
from django.db.models import JSONField, Value
from django.db.utils import ConnectionHandler

from labtests import records
from labtests.models import ImportJob, Product, Study
from reliability.backups import rows, upgrades
from reliability.backups.backup import back_up
from reliability.backups.errors import BackupError
from reliability.backups.in_use import alone_in_the_lab, sharing_the_lab
from reliability.backups.restore import restore
from tests.factories import make_step_down_study
from tests.releases import sample_lab
from tests.releases.stored import table_values
from tests.system.lab import Lab

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def own_data_folder(settings, tmp_path):
    settings.DATA_DIR = tmp_path


def rewritten(source, target, change):
    """A copy of an archive after `change(manifest, members)`."""
    with ZipFile(source) as old, ZipFile(target, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        manifest = json.loads(members.pop("manifest.json"))
        change(manifest, members)
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            new.writestr(name, content)
    return target


def test_every_table_is_the_same_after_a_move_to_sqlite_and_back(tmp_path):
    """In the PostgreSQL run, this crosses between the databases in both directions."""
    sample_lab.fill()
    assert sample_lab.empty_tables() == [], "Give each a row in tests/releases/sample_lab.py."
    json_null = ImportJob.objects.create(file_name="a", content=b"", report=Value(None, JSONField()))
    sql_null = ImportJob.objects.create(file_name="b", content=b"", report=None)
    deleted_id = Product.objects.create(model="Gone").pk
    Product.objects.filter(pk=deleted_id).delete()
    before = table_values()

    manifest = back_up(tmp_path / "first.zip")
    assert set(manifest.tables) == set(connection.introspection.table_names())
    assert os.name != "posix" or stat.S_IMODE((tmp_path / "first.zip").stat().st_mode) == 0o600
    elsewhere = Lab(tmp_path)
    moved = elsewhere.run("restore", "first.zip", "--data-dir", "moved")
    assert (moved.returncode, moved.stderr) == (0, "")
    file = tmp_path / "moved" / "lumenlab.sqlite3"
    handler = ConnectionHandler({"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": file}})
    with closing(handler["default"]) as there:
        assert back_up(tmp_path / "second.zip", there).tables == manifest.tables

    later = records.save(Study(code="LATER", title="After the backup"), by=None)
    with pytest.raises(BackupError, match="already has users or data"):
        restore(tmp_path / "second.zip")
    said = []
    restore(tmp_path / "second.zip", replace=True, say=said.append)
    assert table_values() == before
    assert ImportJob.objects.get(report=Value(None, JSONField())) == json_null
    assert sql_null in ImportJob.objects.filter(report__isnull=True)
    with ZipFile(said[0].partition("backed up to ")[2]) as replaced:
        assert b"After the backup" in replaced.read("tables/labtests_study.jsonl")
    assert Product.objects.create(model="New").pk > deleted_id
    assert Study.objects.create(code="NEW", title="New").pk > later.pk
    with pytest.raises(IntegrityError, match="cannot be edited"), connection.cursor() as cursor:
        cursor.execute("DELETE FROM labtests_change")

    with closing(sqlite3.connect(file)) as database, database:
        database.execute("INSERT INTO django_migrations (app, name, applied) VALUES ('labtests', '9999_later', '')")
    stored = file.read_bytes()
    refused = elsewhere.run("serve", "--port", "0", "--data-dir", "moved")
    assert (refused.returncode, "from a newer release" in refused.stderr) == (2, True)
    assert file.read_bytes() == stored


def test_backup_is_one_moment_and_holds_no_writer_up(tmp_path, monkeypatch):
    make_step_down_study()
    before, read_lines, written = table_values(), rows.read_lines, []

    def write():
        with closing(connections["default"]):
            written.append(records.save(Study(code=f"W-{len(written)}", title="Meanwhile"), by=None))

    def read_with_a_write_under_way(database, model):
        for number, line in enumerate(read_lines(database, model)):
            if number == 0:
                writer.submit(write).result(timeout=30)
            yield line

    with ThreadPoolExecutor(1) as writer, monkeypatch.context() as patch:
        patch.setattr(rows, "read_lines", read_with_a_write_under_way)
        back_up(tmp_path / "lab.zip")
    assert Study.objects.count() == 1 + len(written) > 5
    restore(tmp_path / "lab.zip", replace=True, say=len)
    assert table_values() == before


def test_refused_or_failed_restore_changes_nothing(tmp_path):
    make_step_down_study()
    good, bad, lamps = tmp_path / "good.zip", tmp_path / "bad.zip", "tables/labtests_lamp.jsonl"
    back_up(good)
    make_step_down_study("S-2")
    before, whole = table_values(), good.read_bytes()

    def refused(path, cause):
        with pytest.raises(BackupError, match=cause):
            restore(path, replace=True, say=len)

    def vouched(table, content):
        def change(manifest, members):
            members[f"tables/{table}.jsonl"] = content
            manifest["tables"][table] |= {"sha256": hashlib.sha256(content).hexdigest(), "rows": content.count(b"\n")}

        return change

    for content in (b"", b"lamp,hours\n", whole[:-30], whole[: len(whole) // 2]):
        bad.write_bytes(content)
        refused(bad, "damaged, or is not a LumenLab backup")
    refused(tmp_path / "absent.zip", "cannot be read")
    for change, cause in [
        (lambda _, members: members.update({lamps: members[lamps].replace(b"L1", b"L9")}), "lamp does not match"),
        (lambda _, members: members.pop(lamps), "damaged.*labtests_lamp"),
        (lambda manifest, _: manifest["tables"].pop("labtests_lamp"), "labtests_lamp is missing"),
        (lambda manifest, _: manifest.update(format_version=2), "newer release"),
        (lambda manifest, _: manifest.update(release="10.0.0"), "newer release"),
        (lambda manifest, _: manifest["migrations"].append(["labtests", "9999_later"]), "newer release"),
        # These two fail only after the lab has been emptied.
        (vouched("labtests_group", b""), "could not be restored.*foreign key"),
        (vouched("labtests_study", b"[1]\n"), "labtests_study has a row that this database refuses"),
    ]:
        refused(rewritten(good, bad, change), cause)
    with sharing_the_lab(), sharing_the_lab():
        refused(good, "LumenLab is running")
    if connection.vendor == "postgresql":
        with closing(connection.copy()) as other:
            other.connect()
            refused(good, "is connected to the database")
    with alone_in_the_lab(), pytest.raises(BackupError, match="being restored"), sharing_the_lab():
        pass
    assert table_values() == before
    with pytest.raises(IntegrityError, match="cannot be edited"), connection.cursor() as cursor:
        cursor.execute("DELETE FROM labtests_change")


def test_failed_backup_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "lab.zip").write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(BackupError, match="No space left"):
        back_up(tmp_path / "lab.zip")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"lab.zip": b"earlier"}


def test_upgrade_that_fails_again_and_again_keeps_the_copies_from_before(tmp_path):
    (tmp_path / "backups").mkdir()
    for year, migrations in enumerate((10, 11, 12), start=2001):
        (tmp_path / "backups" / f"before-upgrade-{year}0101T000000Z-m{migrations}.sqlite3").touch()
    for _ in range(4):
        upgrades._copy(tmp_path / "lab.sqlite3", 13)
    assert [path.stem[-2:] for path in sorted((tmp_path / "backups").iterdir())] == ["11", "12", "13"]
