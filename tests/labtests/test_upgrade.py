"""The data steps that an existing lab goes through."""

from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection

from labtests.models import Study
from labtests.models.study import Status


@pytest.mark.django_db
def test_upgrading_locks_completed_and_archived_studies_and_leaves_their_results_fresh():
    Study.objects.bulk_create(Study(code=status, title=status, status=status, data_version=3) for status in Status)
    step = import_module("labtests.migrations.0004_lock_completed_studies").Migration.operations[0]
    step.code(apps, SimpleNamespace(connection=connection))
    assert list(Study.objects.filter(locked=True).values_list("code", flat=True)) == ["archived", "completed"]
    assert set(Study.objects.values_list("data_version", flat=True)) == {3}
