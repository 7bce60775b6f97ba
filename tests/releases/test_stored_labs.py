"""The lab that each release stored opens whole today."""

import html
import lzma
import re
import sqlite3
from collections import Counter
from contextlib import closing
from datetime import datetime

import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.db.utils import ConnectionHandler
from django.urls import resolve

from analysis.models import AnalysisRun
from labtests.models import Study
from reliability.accounts.models import User
from reliability.backups import schema
from reliability.backups.backup import back_up
from reliability.backups.restore import restore
from reliability.backups.upgrades import safely_upgrading
from tests.releases import stored

# Worked out anew after each migration, by that release's rules.
REWORKED = {"analysis_judgement"}


def upgrade_in_place(file):
    connection.ensure_connection()
    with closing(sqlite3.connect(file)) as old:
        old.backup(connection.connection)
    said, is_old = [], not schema.is_current(schema.applied_migrations(connection))
    with safely_upgrading(said.append):
        call_command("migrate", verbosity=0)
    assert len(said) == is_old
    for line in said:
        with (
            closing(sqlite3.connect(line.partition("backed up to ")[2])) as copy,
            closing(sqlite3.connect(file)) as old,
        ):
            assert list(copy.iterdump()) == list(old.iterdump())


def archive_of(release, file):
    """The release's own, or else one made of its database as it stands."""
    if (own := stored.FOLDER / release / "backup.zip").exists():
        return own
    with closing(
        ConnectionHandler({"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": file}})["default"]
    ) as old:
        back_up(file.with_suffix(".zip"), old)
    return file.with_suffix(".zip")


def assert_whole(release):
    values = {table: rows for table, rows in stored.read(release, "values").items() if table not in REWORKED}
    lost = list(stored.losses(values, stored.table_values()))
    assert not lost, "\n".join(lost[:50])
    used = max(line["record_id"] for line in values["labtests_change"].values() if line["record_type"] == "study")
    assert not Study.objects.filter(pk=used).exists()
    with transaction.atomic():
        assert Study.objects.create(code="NEW", title="New").pk > used
        transaction.set_rollback(True)


def broken_pages(client):
    """Every study's and run's own page, and one of each other kind that links lead to from them."""
    client.force_login(User.objects.get(username="admin"))
    every = [f"/studies/{pk}/" for pk in Study.objects.order_by("id").values_list("id", flat=True)]
    every += [f"/runs/{pk}/" for pk in AnalysisRun.objects.values_list("id", flat=True)]
    paths, seen = ["/", *every], Counter()
    seen.update(resolve(path).route for path in paths)
    for path in paths:
        page = client.get(path)
        if page.status_code >= 400:
            yield f"{path}: {page.status_code}"
        elif page["Content-Type"].startswith("text/html"):
            for link in map(html.unescape, re.findall(r'href="(/(?!static/|api/)[^"#]*)', page.getvalue().decode())):
                if not seen[route := resolve(link.partition("?")[0]).route]:
                    seen[route] += 1
                    paths.append(link)
    assert len(seen) > 50, "The links no longer lead through the site."


@pytest.mark.parametrize("release", stored.RELEASES)
def test_stored_lab_opens_whole(release, transactional_db, tmp_path, client):
    file = tmp_path / "lab.sqlite3"
    file.write_bytes(lzma.decompress((stored.FOLDER / release / "lab.sqlite3.xz").read_bytes()))
    if connection.vendor == "sqlite":
        upgrade_in_place(file)
        assert_whole(release)
    restore(archive_of(release, file), replace=True, say=len)
    assert_whole(release)

    recorded = stored.read(release, "answers")
    answers = stored.rest_answers(recorded["answers"], datetime.fromisoformat(recorded["at"]))
    lost = list(stored.losses(recorded["answers"], answers, tolerance=1e-6))  # some are computed when asked for
    assert not lost, "\n".join(lost[:50])
    if connection.vendor == "sqlite":  # once is enough, as the values are the same on both
        assert list(broken_pages(client)) == []

    with pytest.raises(IntegrityError, match="cannot be edited"), connection.cursor() as cursor:
        cursor.execute("DELETE FROM labtests_change")


def test_comparison_finds_what_is_lost_and_allows_what_is_added():
    then = {"a": [1.5, {"b": None}], "c": "x"}
    assert list(stored.losses(then, {"a": [1.5, {"b": None, "new": 1}, 3], "c": "x", "d": 0})) == []
    assert list(stored.losses(then, {"a": [1.5000000000000002, {"b": 0}]})) == [
        " a 0: was 1.5, is 1.5000000000000002",
        " a 1 b: was None, is 0",
        " c: gone",
    ]
