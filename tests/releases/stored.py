"""What is kept of a release, and how it is compared with today."""

import hashlib
import json
import lzma
import math
import re
from pathlib import Path
from unittest import mock

from django.apps import apps
from rest_framework.test import APIClient

from reliability.accounts.models import User

FOLDER = Path(__file__).parent
RELEASES = sorted(path.name for path in FOLDER.glob("[0-9]*"))


def read(release, name):
    return json.loads(lzma.decompress((FOLDER / release / f"{name}.json.xz").read_bytes()))


def table_values():
    """Every row by table and key, as the models read it. It shares no code with backups, which it is used to check."""
    return {
        model._meta.db_table: {
            str(row[model._meta.pk.attname]): {name: _plain(value) for name, value in row.items()}
            for row in model._base_manager.values()
        }
        for model in apps.get_models(include_auto_created=True)
    }


def _plain(value):
    if isinstance(value, bytes | memoryview):
        return f"SHA-256 {hashlib.sha256(value).hexdigest()}"
    return value if value is None or isinstance(value, str | int | float | list | dict) else str(value)


def rest_answers(paths, at):
    """What an admin is told at that moment, by path: JSON, the digest of a kept file, or the status of a refusal."""
    client, answers = APIClient(), {}
    client.force_authenticate(User.objects.get(username="admin"))
    with mock.patch("django.utils.timezone.now", return_value=at):
        for path in paths:
            answer = client.get(path)
            if answer.status_code != 200:
                answers[path] = answer.status_code
            elif re.search("/(original|preview)/$", path):
                answers[path] = _plain(answer.getvalue())
            elif answer["Content-Type"] == "application/json":
                answers[path] = json.loads(answer.getvalue())
    return answers


def losses(then, now, place="", tolerance=0.0):
    """Where `now` no longer holds all of `then`. A mapping may gain keys, and a list may gain items at its end."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from losses(value, now[key], f"{place} {key}", tolerance)
            else:
                yield f"{place} {key}: gone"
    elif isinstance(then, list) and isinstance(now, list) and len(now) >= len(then):
        for index, value in enumerate(then):
            yield from losses(value, now[index], f"{place} {index}", tolerance)
    elif then != now and not (type(then) is type(now) is float and math.isclose(then, now, rel_tol=tolerance)):
        yield f"{place}: was {then!r:.200}, is {now!r:.200}"
