"""What a page costs does not grow with the lab."""

import re

from django.contrib.staticfiles.storage import staticfiles_storage
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from benchmarks.scale_lab import generate
from benchmarks.scale_pages import addresses


def test_query_counts_do_not_grow_with_the_lab(client_as):
    client = client_as("admin")

    def counts(study):
        found = {}
        for name, path in addresses(study).items():
            with CaptureQueriesContext(connection) as queries:
                response = client.get(path)
            assert response.status_code == 200, name
            assert not re.search(rb'<script[^>]* src="[^"]*plotly', response.content), name
            found[name] = len(queries)
        return found

    few = counts(generate(2, running=1, lamps=6, readouts=6)[-1])
    many = counts(generate(6, running=3, lamps=10, readouts=8)[-1])
    assert {"measurements/", "runs/", "bookings/", "dashboard/"} <= few.keys()
    assert {name: (few[name], count) for name, count in many.items() if count > few[name]} == {}


def test_modules_import_each_other_by_names_that_browsers_may_keep(settings, tmp_path):
    settings.STATIC_ROOT = tmp_path
    settings.STATICFILES_FINDERS = ["django.contrib.staticfiles.finders.FileSystemFinder"]
    settings.STORAGES = {"staticfiles": {"BACKEND": "reliability.static_files.ServedStorage"}}
    call_command("collectstatic", interactive=False, verbosity=0)
    modules = [tmp_path / name for name in staticfiles_storage.hashed_files.values() if name.endswith(".js")]
    imported = [each.parent / name for each in modules for name in re.findall(r'"(\.[^"]+\.js)"', each.read_text())]
    assert len(imported) > 20
    assert {path.resolve() for path in imported} <= set(modules)
    assert (tmp_path / f"{staticfiles_storage.stored_name('js/grid/main.js')}.gz").exists()
