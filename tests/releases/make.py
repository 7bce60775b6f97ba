"""`python -m tests.releases.make`: keep a lab, its REST answers and the schema of pyproject.toml's version."""

import json
import lzma
import os
import re
import sys
import tomllib
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import django

# Between them and the demo's own, a stored result of each method that these studies can support.
OTHER_METHODS = ("mixed-effects", "wiener", "gamma", "cutoff", "auto")
# These describe the product and not the lab, and their wording may change.
NOT_RECORDED = re.compile(r"/api/v1/(schema|methods|templates|acceleration/presets)/")
RECORDS_A_ROUTE = 2


def main():
    release = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    folder, has_backups = Path(__file__).with_name(release), find_spec("reliability.backups")
    if folder.exists():
        sys.exit(f"{folder} exists. A release's folder is never made again; delete it only if that is not yet out.")
    if has_backups and version("lumenlab") != release:
        sys.exit(f"The installed version is {version('lumenlab')}, not {release}. Run `pip install -e .` first.")
    os.environ.pop("LUMENLAB_TEST_DATABASE", None)
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    make_lab()
    kept = record()
    folder.mkdir()
    for name, content in kept.items():
        (folder / f"{name}.xz").write_bytes(lzma.compress(content, preset=9))
    if has_backups:
        from reliability.backups.backup import back_up

        back_up(folder / "backup.zip")
    print(f"Made {folder}")


def make_lab():
    from django.core.management import call_command

    from analysis.demo import load_demo
    from tests import worker
    from tests.releases import sample_lab

    call_command("migrate", verbosity=0)
    study = sample_lab.fill()
    load_demo()
    rest = sample_lab.Rest(sample_lab.User.objects.get(username="admin"))
    for method in OTHER_METHODS:
        rest.add("runs", study=study.pk, method=method, options={})
    worker.work()
    sample_lab.delete_newest(rest)
    assert not sample_lab.empty_tables(), f"sample_lab.py leaves {sample_lab.empty_tables()} empty."


def record():
    from django.db import connection
    from django.utils import timezone
    from drf_spectacular.generators import SchemaGenerator
    from drf_spectacular.renderers import OpenApiJsonRenderer

    from tests.releases import stored

    schema, now = OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True)), timezone.now()
    answers = stored.rest_answers(paths_of(json.loads(schema), now), now)
    answers = {path: answer for path, answer in answers.items() if not isinstance(answer, int)}
    answers.pop("/api/v1/status/", None)  # it describes the computer, not what the lab stored
    connection.cursor().execute("VACUUM")
    return {
        "lab.sqlite3": connection.connection.serialize(),
        "openapi.json": schema,
        "answers.json": json.dumps({"at": now.isoformat(), "answers": answers}, indent=1).encode(),
        "values.json": json.dumps(stored.table_values(), indent=1).encode(),
    }


def paths_of(schema, now):
    """Each route that can be read, for the first records of its list."""
    from tests.releases import stored

    for route, operations in schema["paths"].items():
        if "get" not in operations or NOT_RECORDED.match(route):
            continue
        if "{" not in route:
            yield route
            continue
        listing, key = re.match(r"(.*?)\{(\w+)\}", route).groups()
        listed = stored.rest_answers([listing], now)[listing]
        for record in listed["results"][:RECORDS_A_ROUTE] if isinstance(listed, dict) else [{key: 1}]:
            yield re.sub(r"\{\w+\}", "1", route.replace(f"{{{key}}}", str(record.get(key, 1))))


if __name__ == "__main__":
    main()
