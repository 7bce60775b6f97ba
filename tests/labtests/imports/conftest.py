from unittest import mock

import pytest

from labtests import records
from labtests.imports import Choices, import_file, staging
from labtests.models import Failure, Group, Lamp, MeasurementPoint, Product, Quantity, Stage, Study


@pytest.fixture
def empty(db):
    return records.save(Study(code="E", title="Empty"), by=None)


@pytest.fixture
def put(db):
    return lambda study, text, **choices: import_file(
        study, "a.csv", text.encode(), by=None, choices=Choices(**choices)
    )


@pytest.fixture
def lab_data(db):
    models = (Group, Stage, Lamp, MeasurementPoint, Failure, Product, Quantity)
    return lambda: [list(model.objects.values()) for model in models]


@pytest.fixture
def all_large(monkeypatch):
    """Every file and undo goes to a worker. Gives the calls that would have woken one."""
    monkeypatch.setattr(staging, "LARGE_BYTES", 0)
    monkeypatch.setattr(staging, "LARGE_UNDO", 0)
    with mock.patch("celery.Celery.send_task") as send_task:
        yield send_task
